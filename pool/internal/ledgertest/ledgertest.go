// Package ledgertest is the one suite of scenarios that every store of a ledger
// must pass, with a checker of histories.
package ledgertest

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"sync"
	"testing"
	"time"

	"github.com/choicepool/choicepool/pool"
	"github.com/choicepool/choicepool/pool/ledger"
)

// A Backend is a kind of store.
type Backend struct {
	// New makes an empty place for records, such as a file's name.
	New func(t *testing.T) Place
	// Shared says that several stores may be open on one place at once.
	Shared bool
}

// A Place opens a store on the same records each time.
type Place func(ctx context.Context) (ledger.Store[int64], error)

type scenario struct {
	name string
	run  func(*scene)
}

// Run runs every scenario that the back end allows.
func Run(t *testing.T, b Backend) {
	groups := [][]scenario{callScenarios, timeScenarios, faultScenarios}
	if b.Shared {
		groups = append(groups, sharedScenarios)
	}
	for _, group := range groups {
		for _, s := range group {
			t.Run(s.name, func(t *testing.T) {
				ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
				defer cancel()
				s.run(&scene{T: t, ctx: ctx, backend: b, place: b.New(t)})
			})
		}
	}
}

// A scene is a scenario's test and place.
type scene struct {
	*testing.T
	ctx     context.Context
	backend Backend
	place   Place
}

// A handle is a ledger whose store can be made to misbehave, with calls that
// fail the test unless they go as expected.
type handle struct {
	*ledger.Ledger[int64]
	s     *scene
	store *faulty
}

func (s *scene) pool(first, last int64, opts ...pool.Option) *pool.Pool[int64] {
	s.Helper()
	ids, err := pool.New(first, last, opts...)
	s.is(err, nil)
	return ids
}

// open opens a ledger that hands out the lowest of first..last.
func (s *scene) open(first, last int64, opts ...ledger.Option) handle {
	s.Helper()
	return s.openOver(s.pool(first, last, pool.WithOrder(pool.Lowest)), opts...)
}

func (s *scene) openOver(ids *pool.Pool[int64], opts ...ledger.Option) handle {
	s.Helper()
	store, err := s.place(s.ctx)
	s.is(err, nil)
	f := &faulty{Store: store}
	l, err := ledger.New(s.ctx, f, ids, opts...)
	s.is(err, nil)
	s.Cleanup(func() {
		if err := l.Close(); err != nil {
			s.Error(err)
		}
	})
	return handle{l, s, f}
}

func (s *scene) is(err, want error) {
	s.Helper()
	if !errors.Is(err, want) {
		s.Fatalf("got the error %v, want %v", err, want)
	}
}

// crowd calls do for 0..n-1, all at once, and fails if one does.
func (s *scene) crowd(n int, do func(i int) error) {
	s.Helper()
	errs := make([]error, n)
	var all sync.WaitGroup
	for i := range n {
		all.Go(func() { errs[i] = do(i) })
	}
	all.Wait()
	s.is(errors.Join(errs...), nil)
}

func name(i int) string { return fmt.Sprint("owner-", i) }

func nobody(string) bool { return false }

func (h handle) acquire(owner string, want int64) {
	h.s.Helper()
	if id, err := h.Acquire(h.s.ctx, owner); id != want || err != nil {
		h.s.Fatalf("Acquire(%q) = %d, %v, want %d", owner, id, err, want)
	}
}

func (h handle) refuse(owner string, want error) {
	h.s.Helper()
	_, err := h.Acquire(h.s.ctx, owner)
	h.s.is(err, want)
}

func (h handle) reserve(owner string, id int64, want error) {
	h.s.Helper()
	h.s.is(h.Reserve(h.s.ctx, owner, id), want)
}

func (h handle) release(owner string) {
	h.s.Helper()
	h.s.is(h.Release(h.s.ctx, owner), nil)
}

func (h handle) close() {
	h.s.Helper()
	h.s.is(h.Close(), nil)
}

func (h handle) entries() (entries []ledger.Entry[int64]) {
	h.s.Helper()
	for e, err := range h.Entries(h.s.ctx) {
		h.s.is(err, nil)
		if len(entries) > 0 && e.ID <= entries[len(entries)-1].ID {
			h.s.Fatalf("Entries gave %v after %v", e, entries)
		}
		entries = append(entries, e)
	}
	return entries
}

// holders maps IDs to their owners.
type holders map[int64]string

func holdersOf(entries []ledger.Entry[int64]) holders {
	all := holders{}
	for _, e := range entries {
		all[e.ID] = e.Owner
	}
	return all
}

// holds checks all three ways to read a ledger.
func (h handle) holds(want holders) {
	h.s.Helper()
	if got := holdersOf(h.entries()); !maps.Equal(got, want) {
		h.s.Fatalf("the entries are %#v, want %#v", got, want)
	}
	for id, owner := range want {
		if got, ok, err := h.Lookup(h.s.ctx, owner); got != id || !ok || err != nil {
			h.s.Fatalf("Lookup(%q) = %d, %t, %v, want %d", owner, got, ok, err, id)
		}
		if got, ok, err := h.Owner(h.s.ctx, id); got != owner || !ok || err != nil {
			h.s.Fatalf("Owner(%d) = %q, %t, %v, want %q", id, got, ok, err, owner)
		}
	}
}

func (h handle) sweeps(minAge time.Duration, alive func(string) bool, want holders) {
	h.s.Helper()
	swept, err := h.Sweep(h.s.ctx, minAge, alive)
	if got := holdersOf(swept); err != nil || len(swept) != len(want) || !maps.Equal(got, want) {
		h.s.Fatalf("Sweep = %v, %v, want %v", swept, err, want)
	}
}
