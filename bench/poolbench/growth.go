package poolbench

import (
	"math"
	"math/rand/v2"
	"runtime"
	"slices"

	"github.com/choicepool/choicepool/bench/harness"
	"github.com/choicepool/choicepool/pool"
)

// The uses in this file are those that would make a plain bitmap large or slow. Each
// is measured at a size and at multiples of it.

var scales = map[string]int{"as named": 1, "10 times": 10, "100 times": 100}

func newPool[T pool.ID](last T, order pool.Order) *pool.Pool[T] {
	return harness.Must(pool.New(0, last, pool.WithOrder(order)))
}

// heldBy returns the bytes that the pools which build returns hold, on the heap or off it.
func heldBy[T pool.ID](build func() []*pool.Pool[T]) float64 {
	before := liveHeap()
	pools := build()
	grown, stated := max(liveHeap(), before)-before, uint64(0)
	for _, p := range pools {
		stated += p.Stats().Bytes
	}
	runtime.KeepAlive(pools)
	return float64(max(grown, stated)) / float64(len(pools))
}

func heldAfter[T pool.ID](last T, order pool.Order, use func(p *pool.Pool[T])) float64 {
	return heldBy(func() []*pool.Pool[T] {
		p := newPool(last, order)
		use(p)
		return []*pool.Pool[T]{p}
	})
}

func acquireMany[T pool.ID](p *pool.Pool[T], count int) {
	for range count {
		harness.Must(p.Acquire())
	}
}

func pairs(p *pool.Pool[uint32], count int) {
	for range count {
		harness.Check(p.Release(harness.Must(p.Acquire())))
	}
}

func reserveAndSave(p *pool.Pool[uint64], scale int) []byte {
	harness.Check(p.ReserveRange(1000, 999+uint64(scale)<<31))
	return harness.Must(p.MarshalBinary())
}

func growthMemoryTable() harness.Table {
	row := func(name string, bytes func(scale int) float64) harness.Contender {
		return harness.Contender{Name: name, Prepare: func(workload string) harness.Case {
			return harness.Case{Run: func(t *harness.Timer) { t.Report(bytes(scales[workload])) }}
		}}
	}
	return harness.Table{
		Name: "pool-growth-memory", N: 1 << 32,
		Caption:   "The memory of a pool after each use, and after one with 10 times the number that comes last in its name.",
		Workloads: harness.InUnit(harness.Bytes, "as named", "10 times"),
		Contenders: []harness.Contender{
			row("Random over uint32, 100,000 acquired", func(scale int) float64 {
				return heldAfter(math.MaxUint32, pool.Random, func(p *pool.Pool[uint32]) { acquireMany(p, scale*100_000) })
			}),
			row("Random over uint32, none held, 10^6 pairs", func(scale int) float64 {
				return heldAfter(math.MaxUint32, pool.Random, func(p *pool.Pool[uint32]) { pairs(p, scale*1_000_000) })
			}),
			row("Cyclic over uint32, one held, 2^30 pairs", func(scale int) float64 {
				return heldAfter(math.MaxUint32, pool.Cyclic, func(p *pool.Pool[uint32]) { acquireMany(p, 1); pairs(p, scale<<30) })
			}),
			row("ReserveRange of 2^31", func(scale int) float64 {
				// A process's first snapshot also makes the checksum's table, which is not the pool's.
				reserveAndSave(newPool[uint64](1<<40, pool.Any), 1)
				return heldAfter(1<<40, pool.Any, func(p *pool.Pool[uint64]) { reserveAndSave(p, scale) })
			}),
			row("The snapshot of that", func(scale int) float64 {
				return float64(len(reserveAndSave(newPool[uint64](1<<40, pool.Any), scale)))
			}),
			row("2^24 IDs, one held, each of 100,000 pools", func(scale int) float64 {
				return heldBy(func() []*pool.Pool[uint32] {
					pools := make([]*pool.Pool[uint32], scale*100_000)
					for i := range pools {
						pools[i] = newPool[uint32](1<<24-1, pool.Any)
						acquireMany(pools[i], 1)
					}
					return pools
				})
			}),
		},
	}
}

func growthTimeTable() harness.Table {
	row := func(name string, prepare func(scale int) func(t *harness.Timer)) harness.Contender {
		return harness.Contender{Name: name, Prepare: func(workload string) harness.Case {
			return harness.Case{Run: prepare(scales[workload])}
		}}
	}
	return harness.Table{
		Name: "pool-growth-time", N: 1 << 24,
		Caption:   "The time of each step, and its time with 10 and 100 times the number that comes last in its name.",
		Workloads: harness.Timed("as named", "10 times", "100 times"),
		Contenders: []harness.Contender{
			row("A new pool, its snapshot after ReserveRange of 2^31", timeReserveAndSave),
			row("ReleaseRange and AcquireRun of 1 to 8 IDs, among 5,000 runs", timeRuns),
			row("Release and AcquireIn under Any, one free of 2^24", timeAcquireIn(pool.Any)),
			row("The same under Lowest", timeAcquireIn(pool.Lowest)),
			row("Resize by 64 and AcquireN of those, up to 10^5", timeResize),
			row("Two of Release, a Reserve and an Acquire, among 10^5 held", timeTurns(1)),
			row("The same calls, with 1,000 of Reserve at a time", timeTurns(1000)),
		},
	}
}

func timeReserveAndSave(scale int) func(t *harness.Timer) {
	return func(t *harness.Timer) {
		t.Start()
		reserveAndSave(newPool[uint64](1<<40, pool.Any), scale)
		t.Stop(1)
	}
}

func timeRuns(scale int) func(t *harness.Timer) {
	type run struct{ first, length uint64 }
	p, live, rng := newPool[uint64](1<<32, pool.Any), make([]run, 5000*scale), rand.New(rand.NewPCG(1, 0))
	acquire := func() run {
		length := 1 + rng.Uint64N(8)
		return run{harness.Must(p.AcquireRun(length)), length}
	}
	replace := func(runs []run) {
		for i, r := range runs {
			harness.Check(p.ReleaseRange(r.first, r.first+r.length-1))
			runs[i] = acquire()
		}
	}
	for i := range live {
		live[i] = acquire()
	}
	replace(draw(rng, live, len(live)))
	return func(t *harness.Timer) {
		victims := draw(rng, live, chunk)
		t.Start()
		replace(victims)
		t.Stop(chunk)
	}
}

func timeAcquireIn(order pool.Order) func(scale int) func(t *harness.Timer) {
	return func(scale int) func(t *harness.Timer) {
		if scale > 10 {
			return nil
		}
		n := uint32(scale << 24)
		p := newPool(n-1, order)
		acquireMany(p, int(n))
		return func(t *harness.Timer) {
			t.Start()
			for range chunk {
				harness.Check(p.Release(rand.Uint32N(n)))
				harness.Must(p.AcquireIn(0, n-1))
			}
			t.Stop(chunk)
		}
	}
}

func timeResize(scale int) func(t *harness.Timer) {
	return func(t *harness.Timer) {
		p, ids, steps := newPool[int](0, pool.Any), make([]int, 64), scale*100_000/64
		t.Start()
		for step := range steps {
			harness.Check(p.Resize(64*step + 63))
			harness.Check(p.AcquireN(ids))
		}
		t.Stop(steps)
		harness.Check(p.Close())
	}
}

// timeTurns churns a pool that is half full. Each turn releases two sets of IDs, takes
// the first again by name, and replaces the second.
func timeTurns(each int) func(scale int) func(t *harness.Timer) {
	return func(scale int) func(t *harness.Timer) {
		held, rng := make([]uint32, scale*100_000), rand.New(rand.NewPCG(1, 0))
		p := choicePool{newPool(uint32(2*len(held)), pool.Any)}
		p.acquireEach(held)
		return func(t *harness.Timer) {
			victims := draw(rng, held, 4000)
			t.Start()
			for ids := range slices.Chunk(victims, 2*each) {
				p.releaseEach(ids)
				for _, id := range ids[:each] {
					harness.Check(p.Reserve(id))
				}
				p.acquireEach(ids[each:])
			}
			t.Stop(len(victims) / 2)
		}
	}
}
