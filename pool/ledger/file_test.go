//go:build !wasm && !plan9

package ledger_test

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/choicepool/choicepool/pool"
	"github.com/choicepool/choicepool/pool/internal/ledgertest"
	"github.com/choicepool/choicepool/pool/ledger"
)

func newPath(t *testing.T) string { return filepath.Join(t.TempDir(), "ids.ledger") }

func open[T pool.ID](t *testing.T, path string, first, last T, opts ...ledger.Option) *ledger.Ledger[T] {
	t.Helper()
	l, err := ledger.Open(t.Context(), path, lowest(t, first, last), opts...)
	wantError(t, err, nil, "")
	t.Cleanup(func() { wantError(t, l.Close(), nil, "") })
	return l
}

func holders[T pool.ID](t *testing.T, l *ledger.Ledger[T]) map[string]T {
	t.Helper()
	all := map[string]T{}
	for e, err := range l.Entries(t.Context()) {
		wantError(t, err, nil, "")
		all[e.Owner] = e.ID
	}
	return all
}

func TestFileStore(t *testing.T) {
	t.Parallel()
	ledgertest.Run(t, ledgertest.Backend{New: func(t *testing.T) ledgertest.Place {
		path := newPath(t)
		return func(ctx context.Context) (ledger.Store[int64], error) { return ledger.OpenFile(ctx, path) }
	}})
}

func TestOpenWaitsForItsTurn(t *testing.T) {
	path := newPath(t)
	first, ids := open(t, path, 1, 9), lowest(t, 1, 9)
	mustAcquire(t, first, "a", 1)

	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
	defer cancel()
	_, err := ledger.Open(ctx, path, ids)
	wantError(t, err, context.DeadlineExceeded, "")

	time.AfterFunc(20*time.Millisecond, func() { first.Close() })
	second, err := ledger.Open(t.Context(), path, ids)
	wantError(t, err, nil, "")
	defer second.Close()
	mustAcquire(t, second, "b", 2)
}

func TestManyMakeOneFileAndLeaveNoOther(t *testing.T) {
	const makers = 12
	path := newPath(t)
	var all sync.WaitGroup
	for i := range makers {
		ids := lowest(t, 1, 99)
		all.Go(func() {
			l, err := ledger.Open(t.Context(), path, ids)
			if err == nil {
				_, err = l.Acquire(t.Context(), fmt.Sprint(i))
				err = errors.Join(err, l.Close())
			}
			if err != nil {
				t.Error(err)
			}
		})
	}
	all.Wait()
	files, err := os.ReadDir(filepath.Dir(path))
	if got := holders(t, open(t, path, 1, 99)); len(got) != makers || len(files) != 1 || err != nil {
		t.Errorf("entries %v, files %v, %v", got, files, err)
	}
}

func TestBadPaths(t *testing.T) {
	dir := t.TempDir()
	for _, path := range []string{"", filepath.Join(dir, "missing", "ids")} {
		_, err := ledger.Open(t.Context(), path, lowest(t, 1, 9))
		wantError(t, err, fs.ErrNotExist, path)
	}
	if _, err := ledger.Open(t.Context(), dir, lowest(t, 1, 9)); !strings.Contains(fmt.Sprint(err), "not a regular file") {
		t.Errorf("a directory: %v", err)
	}
	_, err := ledger.Open[int](t.Context(), filepath.Join(dir, "ids"), nil)
	wantError(t, err, pool.ErrClosed, "")
	if files, _ := os.ReadDir(dir); len(files) > 0 {
		t.Errorf("made %v", files)
	}
}

func TestCommitWhoseLastSyncFails(t *testing.T) {
	path := newPath(t)
	store, err := ledger.OpenFile(t.Context(), path)
	wantError(t, err, nil, "")
	l, err := ledger.New(t.Context(), ledger.FailLastSync(store), lowest[int64](t, 1, 9))
	wantError(t, err, nil, "")
	if _, err := l.Acquire(t.Context(), "a"); err == nil {
		t.Fatal("the commit did not fail")
	}
	mustAcquire(t, l, "b", 2)
	mustAcquire(t, l, "a", 1)
	wantError(t, l.Close(), nil, "")
	mustAcquire(t, open(t, path, 1, 9), "c", 3)
}

// The check of the pages must accept every tree that bbolt leaves behind.
func TestFileStaysSoundAsItGrowsAndShrinks(t *testing.T) {
	path, held := newPath(t), 0
	for round := range 8 {
		ids, err := pool.New(0, 1<<20, pool.WithOrder(pool.Random))
		wantError(t, err, nil, "")
		l, err := ledger.Open(t.Context(), path, ids)
		wantError(t, err, nil, "")
		if got := len(holders(t, l)); got != held {
			t.Fatalf("round %d: %d entries, want %d", round, got, held)
		}
		fill(t, l, 1500, func(i int) string { return fmt.Sprintf("%d-%0*d", round, 1+i%1000, i) })
		swept, err := l.Sweep(t.Context(), 0, func(owner string) bool { return int(owner[len(owner)-1]-'0') < round%4*3 })
		wantError(t, errors.Join(err, l.Close()), nil, "")
		held += 1500 - len(swept)
	}
}

// fill acquires n IDs at once.
func fill[T pool.ID](t *testing.T, l *ledger.Ledger[T], n int, owner func(int) string) {
	var all sync.WaitGroup
	for i := range n {
		all.Go(func() {
			if _, err := l.Acquire(t.Context(), owner(i)); err != nil {
				t.Error(err)
			}
		})
	}
	all.Wait()
}
