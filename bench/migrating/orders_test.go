package migrating

import (
	"math/rand/v2"
	"testing"

	"github.com/bits-and-blooms/bitset"
	"github.com/cilium/cilium/pkg/idpool"
	kubernetes "github.com/cilium/cilium/pkg/ipam/service/allocator"
	docker "github.com/docker/docker/libnetwork/bitmap"

	"github.com/choicepool/choicepool/bench/harness"
	"github.com/choicepool/choicepool/pool"
)

// A peer hands out the IDs 0..n-1.
type peer struct {
	acquire func() (id int, ok bool)
	release func(id int)
}

func fromKubernetes(m *kubernetes.AllocationBitmap) peer { return peer{m.AllocateNext, m.Release} }

func fromCilium(n int) peer {
	p := idpool.NewIDPool(1, idpool.ID(n))
	return peer{
		func() (int, bool) { id := p.AllocateID(); return int(id) - 1, id != idpool.NoID },
		func(id int) { p.Insert(idpool.ID(id + 1)) },
	}
}

func fromDocker(n int, serial bool) peer {
	b := docker.New(uint64(n))
	return peer{
		func() (int, bool) { id, err := b.SetAny(serial); return int(id), err == nil },
		func(id int) { harness.Check(b.Unset(uint64(id))) },
	}
}

func fromBitset(n int, withCursor bool) peer {
	b, cursor := bitset.New(uint(n)), uint(0)
	return peer{
		func() (int, bool) {
			id, ok := b.NextClear(cursor)
			if !ok {
				id, ok = b.NextClear(0)
			}
			if ok {
				if b.Set(id); withCursor {
					cursor = id + 1
				}
			}
			return int(id), ok
		},
		func(id int) { b.Clear(uint(id)) },
	}
}

func TestOrders(t *testing.T) {
	check(t, "From", func(r *rand.Rand, n int) table {
		like := func(order pool.Order, theirs peer) row {
			ours := harness.Must(pool.NewConcurrent(0, n-1, pool.WithOrder(order)))
			return func() {
				if id := r.IntN(n); r.IntN(3) == 0 {
					theirs.release(id)
					succeeded(ours.Release(id), pool.ErrNotInUse)
					return
				}
				want, ok := theirs.acquire()
				if order == pool.Random {
					follow(ours, want, ok)
					return
				}
				got, err := ours.Acquire()
				sameChoice(want, ok, got, err)
			}
		}
		return table{
			"Kubernetes, NewAllocationMap":           like(pool.Random, fromKubernetes(kubernetes.NewAllocationMap(n, ""))),
			"Kubernetes, NewContiguousAllocationMap": like(pool.Lowest, fromKubernetes(kubernetes.NewContiguousAllocationMap(n, ""))),
			"Cilium, idpool":                         like(pool.Random, fromCilium(n)),
			"Docker, SetAny(false)":                  like(pool.Lowest, fromDocker(n, false)),
			"Docker, SetAny(true)":                   like(pool.Cyclic, fromDocker(n, true)),
			"bitset, NextClear(0)":                   like(pool.Lowest, fromBitset(n, false)),
			"bitset, NextClear(cursor)":              like(pool.Cyclic, fromBitset(n, true)),
		}
	})
}
