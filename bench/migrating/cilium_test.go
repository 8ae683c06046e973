package migrating

import (
	"errors"
	"math/rand/v2"
	"testing"

	"github.com/cilium/cilium/pkg/idpool"

	"github.com/choicepool/choicepool/bench/harness"
	"github.com/choicepool/choicepool/pool"
)

func TestCilium(t *testing.T) {
	const first = 20
	check(t, "Cilium", func(r *rand.Rand, n int) table {
		last := idpool.ID(first + n - 1)
		theirs, ours, leased := idpool.NewIDPool(first, last), randomPool(first, last), map[idpool.ID]bool{}
		some := func() idpool.ID { return 1 + idpool.ID(r.Uint64N(uint64(last+first))) }
		endLease := func(id idpool.ID) bool {
			defer delete(leased, id)
			return leased[id]
		}
		insert := func(id idpool.ID) bool {
			if leased[id] {
				return false
			}
			err := ours.Release(id)
			if errors.Is(err, pool.ErrOutOfRange) {
				err = ours.Include(id, id)
			}
			return succeeded(err, pool.ErrNotInUse)
		}
		return table{
			"NewIDPool(min, max)": nil,
			"AllocateID()":        func() { id := theirs.AllocateID(); follow(ours, id, id != idpool.NoID) },
			"Insert(id)":          func() { id := some(); same(theirs.Insert(id), insert(id)) },
			"Remove(id)": func() {
				id := some()
				endLease(id)
				same(theirs.Remove(id), succeeded(ours.Reserve(id), pool.ErrInUse, pool.ErrOutOfRange))
			},
			"LeaseAvailableID()": func() {
				id := theirs.LeaseAvailableID()
				follow(ours, id, id != idpool.NoID)
				leased[id] = id != idpool.NoID
			},
			"Use(id)": func() { id := some(); same(theirs.Use(id), endLease(id)) },
			"Release(id)": func() {
				id := some()
				ended := endLease(id)
				if same(theirs.Release(id), ended); ended {
					harness.Check(ours.Release(id))
				}
			},
		}
	})
}
