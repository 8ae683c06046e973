//go:build !wasm && !plan9

package fuzz

import (
	"errors"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/choicepool/choicepool/internal/testkit/model"
	"github.com/choicepool/choicepool/pool"
	"github.com/choicepool/choicepool/pool/ledger"
)

// FuzzLedger plays calls on a real file, which it opens again and again with
// other ranges, orders and cooldowns. The clock is fake, so every time is exact.
func FuzzLedger(f *testing.F) {
	fuzzScripts(f, func(t *testing.T, s *model.Script) {
		path := filepath.Join(t.TempDir(), "ids")
		synctest.Test(t, func(t *testing.T) {
			r := &ledgerRun{T: t, script: s, path: path, want: model.NewLedger(), last: lowestLedgerID - 1}
			r.open()
			defer func() { r.is(r.ledger.Close(), nil) }()
			// Most steps wait for the disk.
			for steps := 0; s.More() && steps < 60; steps++ {
				r.step()
				r.compare()
			}
		})
	})
}

const lowestLedgerID, ledgerIDs = -3, 8

var ledgerOwners = []string{"a", "b", "c", "d", "a\x00", "\xff", strings.Repeat("x", 1024)}

type ledgerRun struct {
	*testing.T
	script *model.Script
	path   string
	want   *model.Ledger

	ledger   *ledger.Ledger[int64]
	ids      []int64 // the pool's
	order    pool.Order
	cooldown time.Duration
	last     int64 // the last ID that a cyclic ledger chose
}

func (r *ledgerRun) is(err, want error) {
	r.Helper()
	if !errors.Is(err, want) {
		r.Fatalf("got the error %v, want %v", err, want)
	}
}

func (r *ledgerRun) seconds() time.Duration { return time.Duration(r.script.Below(4)) * time.Second }

func (r *ledgerRun) open() {
	r.ids = nil
	for i, mask := 0, max(1, r.script.Byte()); i < ledgerIDs; i++ {
		if mask>>i&1 != 0 {
			r.ids = append(r.ids, lowestLedgerID+int64(i))
		}
	}
	r.order, r.cooldown = pool.Order(r.script.Below(4)), r.seconds()
	ids, err := pool.New(r.ids[0], r.ids[0], pool.WithOrder(r.order))
	r.is(err, nil)
	for _, id := range r.ids {
		r.is(ids.Include(id, id), nil)
	}
	r.ledger, err = ledger.Open(r.Context(), r.path, ids, ledger.WithCooldown(r.cooldown))
	r.is(err, nil)
}

func (r *ledgerRun) step() {
	op, owner := r.script.Below(12), ledgerOwners[r.script.Below(uint64(len(ledgerOwners)))]
	switch op {
	case 0, 1, 2, 3:
		r.acquire(owner)
	case 4, 5:
		r.reserve(owner, lowestLedgerID+int64(r.script.Below(ledgerIDs)))
	case 6, 7:
		r.is(r.ledger.Release(r.Context(), owner), nil)
		r.want.Release(owner, time.Now().Add(r.cooldown))
	case 8:
		r.sweep(r.seconds(), r.script.Byte())
	case 9:
		r.is(r.ledger.Close(), nil)
		r.open()
	default:
		time.Sleep(r.seconds())
	}
}

func (r *ledgerRun) acquire(owner string) {
	got, err := r.ledger.Acquire(r.Context(), owner)
	allowed := r.want.Free(r.ids, time.Now())
	switch id, holds := r.want.Lookup(owner); {
	case holds:
		allowed = []int64{id}
	case len(allowed) == 0:
		r.is(err, pool.ErrExhausted)
		return
	case r.order == pool.Lowest:
		allowed = allowed[:1]
	case r.order == pool.Cyclic:
		next, _ := slices.BinarySearch(allowed, r.last+1)
		r.last = allowed[next%len(allowed)]
		allowed = []int64{r.last}
	}
	if r.is(err, nil); !slices.Contains(allowed, got) {
		r.Fatalf("Acquire gave %d in the order %v, want one of %v", got, r.order, allowed)
	}
	r.want.Give(owner, got, time.Now())
}

func (r *ledgerRun) reserve(owner string, id int64) {
	var want error
	_, held := r.want.Entries[id]
	switch own, holds := r.want.Lookup(owner); {
	case holds && own == id:
	case holds || held:
		want = pool.ErrInUse
	case !slices.Contains(r.ids, id):
		want = pool.ErrOutOfRange
	}
	if r.is(r.ledger.Reserve(r.Context(), owner, id), want); want == nil {
		r.want.Give(owner, id, time.Now())
	}
}

func (r *ledgerRun) sweep(minAge time.Duration, living byte) {
	alive := func(owner string) bool { return living>>slices.Index(ledgerOwners, owner)&1 != 0 }
	got, err := r.ledger.Sweep(r.Context(), minAge, alive)
	r.is(err, nil)
	var want []ledger.Entry[int64]
	for _, e := range r.entries() {
		if time.Since(e.Since) >= minAge && !alive(e.Owner) {
			want = append(want, e)
			r.want.Release(e.Owner, time.Now().Add(r.cooldown))
		}
	}
	r.same(got, want)
}

// entries returns the model's.
func (r *ledgerRun) entries() (all []ledger.Entry[int64]) {
	for _, id := range r.want.Held() {
		all = append(all, ledger.Entry[int64]{ID: id, Owner: r.want.Entries[id].Owner, Since: r.want.Entries[id].Since})
	}
	return all
}

func (r *ledgerRun) same(got, want []ledger.Entry[int64]) {
	r.Helper()
	if !slices.EqualFunc(got, want, func(a, b ledger.Entry[int64]) bool {
		return a.ID == b.ID && a.Owner == b.Owner && a.Since.Equal(b.Since)
	}) {
		r.Fatalf("got the entries %v, want %v", got, want)
	}
}

func (r *ledgerRun) compare() {
	var got []ledger.Entry[int64]
	for e, err := range r.ledger.Entries(r.Context()) {
		r.is(err, nil)
		got = append(got, e)
	}
	r.same(got, r.entries())
	for _, owner := range ledgerOwners {
		want, holds := r.want.Lookup(owner)
		if id, ok, err := r.ledger.Lookup(r.Context(), owner); id != want || ok != holds || err != nil {
			r.Fatalf("Lookup(%q) = %d, %t, %v, want %d, %t", owner, id, ok, err, want, holds)
		}
	}
	for id := int64(lowestLedgerID); id < lowestLedgerID+ledgerIDs; id++ {
		want, held := r.want.Entries[id]
		if owner, ok, err := r.ledger.Owner(r.Context(), id); owner != want.Owner || ok != held || err != nil {
			r.Fatalf("Owner(%d) = %q, %t, %v, want %q", id, owner, ok, err, want.Owner)
		}
	}
}
