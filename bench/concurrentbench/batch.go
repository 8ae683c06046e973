package concurrentbench

import (
	"github.com/choicepool/choicepool/bench/harness"
	"github.com/choicepool/choicepool/pool"
)

// A batchedPool makes one call where a concurrentPool makes one for each ID.
type batchedPool struct{ *pool.Concurrent[uint32] }

func (p batchedPool) acquireEach(dst []uint32) int {
	harness.Check(p.AcquireN(dst))
	return len(dst)
}

func (p batchedPool) releaseEach(ids []uint32) { harness.Check(p.ReleaseN(ids)) }

func batchTable() harness.Table {
	type shape struct {
		name  string
		order pool.Order
		run   func(allocator) harness.Case
	}
	by := func(goroutines int) func(allocator) harness.Case {
		return func(a allocator) harness.Case { return sharing(a, goroutines) }
	}
	table := harness.Table{
		Name: "pool-concurrent-batch", N: 65535, Baseline: "single calls",
		Caption: "65,535 IDs in an order, shared by so many goroutines, which each acquire 8 and release 8: elapsed time per ID. " +
			"Handoff passes 256 at a time from one goroutine to another. In mixed, 64 goroutines release IDs that others got.",
	}
	byName := map[string]shape{}
	for _, s := range []shape{
		{"Any, 1", pool.Any, by(1)}, {"Any, 2", pool.Any, by(2)}, {"Any, 64", pool.Any, by(64)},
		{"Any, handoff", pool.Any, handingOff}, {"Any, mixed", pool.Any, mixing},
		{"Lowest, 64", pool.Lowest, by(64)}, {"Cyclic, 64", pool.Cyclic, by(64)}, {"Random, 64", pool.Random, by(64)},
	} {
		byName[s.name] = s
		table.Workloads = append(table.Workloads, harness.Workload{Name: s.name})
	}
	row := func(name string, as func(concurrentPool) user) harness.Contender {
		return harness.Contender{Name: name, Prepare: func(workload string) harness.Case {
			s := byName[workload]
			return s.run(sharedByAll(as(newPool(65535, s.order))))
		}}
	}
	table.Contenders = []harness.Contender{
		row(table.Baseline, func(p concurrentPool) user { return p }),
		row("AcquireN and ReleaseN", func(p concurrentPool) user { return batchedPool(p) }),
	}
	return table
}

// mixing has each goroutine exchange half of its 8 IDs with a common heap before it
// releases them.
func mixing(a allocator) harness.Case {
	const goroutines = 64
	heap := make(chan [held / 2]uint32, 2*goroutines)
	for range goroutines {
		var half [held / 2]uint32
		a(0, 1).acquireEach(half[:])
		heap <- half
	}
	return harness.Case{Run: func(t *harness.Timer) {
		t.Start()
		harness.Together(goroutines, func(i int) {
			u, ids := a(i, goroutines), make([]uint32, held, padded)
			for range pairsPerRun / goroutines / held {
				u.acquireEach(ids)
				heap <- [held / 2]uint32(ids)
				*(*[held / 2]uint32)(ids) = <-heap
				u.releaseEach(ids)
			}
		})
		t.Stop(pairsPerRun)
	}}
}
