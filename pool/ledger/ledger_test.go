package ledger_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/choicepool/choicepool/internal/testkit/misuse"
	"github.com/choicepool/choicepool/pool"
	"github.com/choicepool/choicepool/pool/ledger"
)

func lowest[T pool.ID](t *testing.T, first, last T) *pool.Pool[T] {
	t.Helper()
	ids, err := pool.New(first, last, pool.WithOrder(pool.Lowest))
	if err != nil {
		t.Fatal(err)
	}
	return ids
}

func mustAcquire[T pool.ID](t *testing.T, l *ledger.Ledger[T], owner string, want T) {
	t.Helper()
	if id, err := l.Acquire(t.Context(), owner); id != want || err != nil {
		t.Fatalf("Acquire(%q) = %d, %v, want %d", owner, id, err, want)
	}
}

func wantError(t *testing.T, err, kind error, text string) {
	t.Helper()
	if !errors.Is(err, kind) || !strings.Contains(fmt.Sprint(err), text) {
		t.Fatalf("got the error %v, want %v with %q", err, kind, text)
	}
}

func TestBadArguments(t *testing.T) {
	_, err := ledger.New(t.Context(), newMemory(9), nil)
	wantError(t, err, pool.ErrClosed, "pool")
	ids := lowest[int64](t, 1, 9)
	_, err = ledger.New(t.Context(), newMemory(9), ids, ledger.WithCooldown(-time.Second))
	wantError(t, err, pool.ErrOutOfRange, "-1s")

	l, err := ledger.New(t.Context(), newMemory(9), ids, nil)
	wantError(t, err, nil, "")
	_, err = l.Sweep(t.Context(), 0, nil)
	wantError(t, err, pool.ErrOutOfRange, "function")
	_, err = l.Sweep(t.Context(), -1, func(string) bool { return false })
	wantError(t, err, pool.ErrOutOfRange, "negative")

	wantError(t, l.Close(), nil, "")
	_, err = ledger.New(t.Context(), newMemory(9), ids)
	wantError(t, err, pool.ErrClosed, "one of its own")
}

func TestZeroLedgerIsClosed(t *testing.T) {
	var l ledger.Ledger[int]
	wantError(t, l.Release(t.Context(), "a"), pool.ErrClosed, "")
	if err := l.Close(); err != nil || l.String() != "ledger (closed)" {
		t.Errorf("%v: %v", &l, err)
	}
}

func TestPrintsAsOneLineAndNoticesACopy(t *testing.T) {
	onMemory(t, func(t *testing.T, _ *memory, l *ledger.Ledger[int64]) {
		if got := fmt.Sprint(l); got != "ledger (1 held)" {
			t.Errorf("printed as %q", got)
		}
		misuse.WantPanic(t, func() { _, _ = misuse.CopyOf(l).Acquire(t.Context(), "b") }, "copied")
	})
}
