package poolbench

import (
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"github.com/choicepool/choicepool/bench/harness"
	"github.com/choicepool/choicepool/pool"
)

func costTable() harness.Table {
	const n = 1 << 20
	sizes := map[string]int{"new, 2^16": 1 << 16, "new, 2^20": n, "new, 2^26": 1 << 26}
	return harness.Table{
		Name: "pool-cost", N: n,
		Caption: "The constructor's time; then, at 2^20 IDs, memory when a random 1% is free, " +
			"and heap allocations in 1,000 releases and acquires.",
		Workloads: append(harness.Timed("new, 2^16", "new, 2^20", "new, 2^26"), harness.InUnit(harness.Number, "bits per ID", "allocations")...),
		Contenders: contenders(headline, func(d design, workload string) harness.Case {
			switch workload {
			case "bits per ID":
				return harness.Case{Run: func(t *harness.Timer) { t.Report(8 * float64(footprint(d, n)) / n) }}
			case "allocations":
				return harness.Case{Run: func(t *harness.Timer) { t.Report(allocations(d, n)) }}
			}
			return construct(d, sizes[workload])
		}),
	}
}

func denseTable() harness.Table {
	const n = 1 << 20
	stages := []string{"full", "after all were released", "after Trim"}
	bits := func(order pool.Order, stage int) float64 {
		ids := make([]uint32, n)
		defer runtime.KeepAlive(ids)
		return 8 * heldAfter(n-1, order, func(p *pool.Pool[uint32]) {
			choicePool{p}.acquireEach(ids)
			if stage > 0 {
				choicePool{p}.releaseEach(draw(rand.New(rand.NewPCG(1, 0)), ids, n))
			}
			if stage > 1 {
				p.Trim()
			}
		}) / n
	}
	return harness.Table{
		Name: "pool-dense", N: n, Caption: "Bits for each ID of a pool of 2^20.", Workloads: harness.InUnit(harness.Number, stages...),
		Contenders: eachOrder(func(order pool.Order, workload string) harness.Case {
			return harness.Case{Run: func(t *harness.Timer) { t.Report(bits(order, slices.Index(stages, workload))) }}
		}),
	}
}

func construct(d design, n int) harness.Case {
	if !d.holds(n) {
		return tooSlow
	}
	return harness.Case{Run: func(t *harness.Timer) {
		t.Start()
		a := d.build(n)
		t.Stop(1)
		a.close()
	}}
}

// footprint returns the bytes of an allocator that was filled and then lost a
// random hundredth of its IDs. Many more would take Docker's list minutes.
func footprint(d design, n int) uint64 {
	ids, rng := make([]uint32, n), rand.New(rand.NewPCG(1, 0))
	before := liveHeap()
	a := d.build(n)
	defer a.close()
	a.acquireEach(ids)
	a.releaseEach(draw(rng, ids, n/100))
	bytes := max(liveHeap(), before) - before
	runtime.KeepAlive(ids)
	if p, ok := a.(choicePool); ok {
		return max(bytes, p.Stats().Bytes) // the heap's figure lacks mapped pages
	}
	return bytes
}

func liveHeap() uint64 {
	runtime.GC() // the first only moves what a sync.Pool holds to its victim cache
	return uint64(harness.LiveHeap())
}

func allocations(d design, n int) float64 {
	const pairs = 1000
	a, held, rng := d.build(n), make([]uint32, n/2), rand.New(rand.NewPCG(1, 0))
	defer a.close()
	a.acquireEach(held)
	return testing.AllocsPerRun(5, func() {
		victims := draw(rng, held, pairs)
		a.releaseEach(victims)
		a.acquireEach(victims)
	})
}
