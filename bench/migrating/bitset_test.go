package migrating

import (
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/bits-and-blooms/bitset"

	"github.com/choicepool/choicepool/bench/harness"
	"github.com/choicepool/choicepool/pool"
)

func TestBitset(t *testing.T) {
	check(t, "bitset", func(r *rand.Rand, n int) table {
		theirs, ours := bitset.New(uint(n)), harness.Must(pool.New(0, uint(n-1), pool.WithOrder(pool.Lowest)))
		some := func() uint { return r.UintN(theirs.Len()) }
		take := func(from uint) (uint, bool) {
			id, ok := theirs.NextClear(from)
			if ok {
				theirs.Set(id)
			}
			return id, ok
		}
		return table{
			"New(n)": nil,
			"NextClear(0), then Set": func() {
				want, ok := take(0)
				got, err := ours.Acquire()
				sameChoice(want, ok, got, err)
			},
			"NextClear(i), then Set": func() {
				i := some()
				want, ok := take(i)
				got, err := ours.AcquireIn(i, theirs.Len()-1)
				sameChoice(want, ok, got, err)
			},
			"Set(id)": func() {
				id := some()
				same(!theirs.Test(id), succeeded(ours.Reserve(id), pool.ErrInUse))
				theirs.Set(id)
			},
			"Set(id) past the end": func() {
				id := theirs.Len() + r.UintN(3)
				theirs.Set(id)
				harness.Check(errors.Join(ours.Resize(id), ours.Reserve(id)))
			},
			"SetRange(start, end)": func() {
				start := some()
				end := min(start+1+r.UintN(80), theirs.Len())
				overlaps := theirs.OnesBetween(start, end) > 0
				theirs.SetRange(start, end)
				same(!overlaps, succeeded(ours.ReserveRange(start, end-1), pool.ErrInUse))
				for overlaps {
					_, err := ours.AcquireIn(start, end-1)
					overlaps = succeeded(err, pool.ErrExhausted)
				}
			},
			"Clear(id)": func() {
				id := some()
				same(theirs.Test(id), succeeded(ours.Release(id), pool.ErrNotInUse))
				theirs.Clear(id)
			},
			"Test(id)": func() { id := some(); same(theirs.Test(id), ours.InUse(id)) },
			"Count()":  func() { same(uint64(theirs.Count()), ours.Len()) },
			"OnesBetween(start, end)": func() {
				a, b := some(), some()
				same(uint64(theirs.OnesBetween(min(a, b), max(a, b)+1)), harness.Must(ours.CountIn(min(a, b), max(a, b))))
			},
			"EachSet()": func() { sameIDs(slices.Collect(theirs.EachSet()), slices.Collect(ours.All())) },
			"ClearAll()": func() {
				if r.IntN(20) == 0 {
					theirs.ClearAll()
					ours.Reset()
				}
			},
		}
	})
}
