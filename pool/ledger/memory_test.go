package ledger_test

import (
	"context"
	"errors"
	"maps"
	"runtime"
	"slices"
	"sync"
	"testing"
	"testing/synctest"

	"github.com/choicepool/choicepool/pool"
	"github.com/choicepool/choicepool/pool/internal/ledgertest"
	"github.com/choicepool/choicepool/pool/ledger"
)

// A memory is the plainest store that many ledgers can share.
type memory struct {
	mu      sync.Mutex
	records map[int64]ledger.Record[int64]
	owners  map[string]bool
	last    *int64
	log     [][]ledger.Record[int64] // what each revision wrote, from revision 1
	keep    int64                    // a watch that is further behind fails
	grown   chan struct{}
	loadErr error
}

func newMemory(keep int64) *memory {
	return &memory{
		records: map[int64]ledger.Record[int64]{}, owners: map[string]bool{},
		log: make([][]ledger.Record[int64], 1), keep: keep, grown: make(chan struct{}),
	}
}

func (m *memory) Load(context.Context) (ledger.Snapshot[int64], error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	return ledger.Snapshot[int64]{Rev: int64(len(m.log)), Records: slices.Collect(maps.Values(m.records)), Last: m.last}, m.loadErr
}

func (m *memory) Watch(ctx context.Context, after int64, apply func(int64, []ledger.Record[int64])) error {
	for {
		m.mu.Lock()
		log, grown := m.log, m.grown
		m.mu.Unlock()
		if int64(len(log))-after > m.keep {
			return errors.New("compacted")
		}
		for ; after < int64(len(log)); after++ {
			apply(after+1, log[after])
		}
		select {
		case <-grown:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

func (m *memory) Head(context.Context) (int64, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	return int64(len(m.log)), nil
}

func (m *memory) Commit(_ context.Context, b ledger.Batch[int64]) (int64, []bool, error) {
	runtime.Gosched() // lets other ledgers plan on the same records
	m.mu.Lock()
	defer m.mu.Unlock()
	rev, made := int64(len(m.log)+1), make([]bool, len(b.Changes))
	var written []ledger.Record[int64]
	for i, c := range b.Changes {
		if m.records[c.Old.ID].Rev != c.Old.Rev || c.Old.Owner == "" && m.owners[c.New.Owner] {
			continue
		}
		c.New.Rev, made[i] = rev, true
		written = append(written, c.New)
		if delete(m.owners, c.Old.Owner); c.New.Owner != "" {
			m.owners[c.New.Owner] = true
		}
		if m.records[c.New.ID] = c.New; c.New.Time.IsZero() {
			delete(m.records, c.New.ID)
		}
	}
	if b.Last != nil {
		m.last = b.Last
	}
	m.log = append(m.log, written)
	close(m.grown)
	m.grown = make(chan struct{})
	return rev, made, nil
}

func (m *memory) Limit() int   { return 50 }
func (m *memory) Close() error { return nil }

func TestSharedStore(t *testing.T) {
	t.Parallel()
	for name, keep := range map[string]int64{"whole history": 1 << 60, "compacted history": 2} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			ledgertest.Run(t, ledgertest.Backend{Shared: true, New: func(*testing.T) ledgertest.Place {
				m := newMemory(keep)
				return func(context.Context) (ledger.Store[int64], error) { return m, nil }
			}})
		})
	}
}

// onMemory runs a test on a fake clock, with a ledger of 1..9 in which "a" holds 1.
func onMemory(t *testing.T, test func(*testing.T, *memory, *ledger.Ledger[int64])) {
	synctest.Test(t, func(t *testing.T) {
		m := newMemory(1 << 60)
		l, err := ledger.New(t.Context(), m, lowest[int64](t, 1, 9))
		if err != nil {
			t.Fatal(err)
		}
		defer l.Close()
		mustAcquire(t, l, "a", 1)
		synctest.Wait()
		test(t, m, l)
	})
}

func TestStoreThatContradictsItselfIsReported(t *testing.T) {
	onMemory(t, func(t *testing.T, m *memory, l *ledger.Ledger[int64]) {
		m.owners["b"] = true // with no record
		_, err := l.Acquire(t.Context(), "b")
		wantError(t, err, pool.ErrCorrupt, `"b"`)
		mustAcquire(t, l, "c", 2)
	})
}

func TestStoreIsRestoredFromABackup(t *testing.T) {
	onMemory(t, func(t *testing.T, m *memory, l *ledger.Ledger[int64]) {
		mustAcquire(t, l, "b", 2)
		synctest.Wait()
		m.log, m.records, m.owners = m.log[:1:1], map[int64]ledger.Record[int64]{}, map[string]bool{}
		mustAcquire(t, l, "c", 3)
		mustAcquire(t, l, "d", 1)
	})
}

func TestFailedLoadReachesTheCallerAndIsTriedAgain(t *testing.T) {
	onMemory(t, func(t *testing.T, m *memory, l *ledger.Ledger[int64]) {
		m.keep, m.loadErr = 0, pool.ErrVersion
		mustAcquire(t, l, "b", 2)
		_, _, err := l.Lookup(t.Context(), "b")
		wantError(t, err, pool.ErrVersion, "")
		m.mu.Lock()
		m.loadErr = nil
		m.mu.Unlock()
		mustAcquire(t, l, "c", 3)
	})
}

func TestOwnerWithTwoRecordsIsRefused(t *testing.T) {
	onMemory(t, func(t *testing.T, m *memory, _ *ledger.Ledger[int64]) {
		m.records[2] = ledger.Record[int64]{ID: 2, Owner: "a", Time: m.records[1].Time, Rev: 1}
		_, err := ledger.New(t.Context(), m, lowest[int64](t, 1, 9))
		wantError(t, err, pool.ErrCorrupt, "two IDs")
	})
}
