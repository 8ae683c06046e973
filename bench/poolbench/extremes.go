package poolbench

import (
	"math"
	"slices"
	"time"

	"github.com/choicepool/choicepool/bench/harness"
	"github.com/choicepool/choicepool/pool"
)

// hugeTable shows that cost follows use.
func hugeTable() harness.Table {
	const n = math.MaxUint64
	return harness.Table{
		Name: "pool-huge", N: n,
		Caption:   "A pool of 2^64-1 IDs, as for an IPv6 /64: the constructor; then, with its last ID reserved and 1,000 acquired, a whole loop over All, and memory.",
		Workloads: append(harness.Timed("new", "All"), harness.InUnit(harness.Bytes, "memory")...),
		Contenders: eachOrder(func(order pool.Order, workload string) harness.Case {
			return prepareHuge(func() *pool.Pool[uint64] { return newPool[uint64](n-1, order) }, workload)
		}),
	}
}

func prepareHuge(build func() *pool.Pool[uint64], workload string) harness.Case {
	if workload == "new" {
		return harness.Case{Run: func(t *harness.Timer) {
			t.Start()
			p := build()
			t.Stop(1)
			harness.Check(p.Close())
		}}
	}
	p := build()
	harness.Check(p.Reserve(p.Cap() - 1))
	for range 1000 {
		harness.Must(p.Acquire())
	}
	return harness.Case{
		Close: func() { harness.Check(p.Close()) },
		Run: func(t *harness.Timer) {
			if workload == "memory" {
				t.Report(float64(p.Stats().Bytes))
				return
			}
			var sum uint64
			t.Start()
			for id := range p.All() {
				sum += id
			}
			t.Stop(1)
			harness.Keep(sum)
		},
	}
}

// A reserver is an allocator that can also take the IDs from..to-1 by name.
type reserver interface {
	reserveEach(from, to uint32)
}

func (p choicePool) reserveEach(from, to uint32) {
	for id := from; id < to; id++ {
		harness.Check(p.Reserve(id))
	}
}

func (f *nextFit) reserveEach(from, to uint32) {
	f.inUse.SetRange(uint(from), uint(to))
}

func longestCallTable() harness.Table {
	const (
		n     = 1 << 27
		calls = 1000
		gap   = calls / 2 // free IDs in front of the reserved ones
	)
	reserved := map[string]uint32{"2^10 reserved": 1 << 10, "2^18 reserved": 1 << 18, "2^26 reserved": 1 << 26}
	return harness.Table{
		Name: "pool-longest", N: n,
		Caption: "The longest of the first 1,000 acquires in a pool of 2^27 IDs, when a stretch of IDs from 500 up was reserved one by one. " +
			"Each call counts with its best time of three, which leaves out the system's interruptions, and includes reading the clock.",
		Workloads: harness.Timed("2^10 reserved", "2^18 reserved", "2^26 reserved"),
		Contenders: contenders([]design{anyOrder, lowestOrder, cyclicOrder, nextFitDesign}, func(d design, workload string) harness.Case {
			return harness.Case{Run: func(t *harness.Timer) {
				best := slices.Repeat([]time.Duration{time.Hour}, calls)
				for range 3 {
					a, twin := d.build(n), d.build(1<<16)
					a.(reserver).reserveEach(gap, gap+reserved[workload])
					// A long setup leaves the code of Acquire and of the clock cold.
					twin.(reserver).reserveEach(gap, 2*gap)
					timeAcquires(twin, make([]time.Duration, calls))
					timeAcquires(a, best)
					a.close()
					twin.close()
				}
				t.Report(float64(slices.Max(best)))
			}}
		}),
	}
}

// timeAcquires lowers each entry of best to the time of one more acquire.
func timeAcquires(a allocator, best []time.Duration) {
	id := make([]uint32, 1)
	for i := range best {
		began := time.Now()
		a.acquireEach(id)
		best[i] = min(best[i], time.Since(began))
	}
}
