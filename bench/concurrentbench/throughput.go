package concurrentbench

import (
	"fmt"
	"math/rand/v2"
	"runtime"

	"github.com/choicepool/choicepool/bench/harness"
)

const (
	largePool   = 1 << 20
	pairsPerRun = 1 << 18
	held        = 8  // by each goroutine
	padded      = 64 // IDs of room, so that no two goroutines write to one cache line
)

func largeTable() harness.Table {
	roomy := func(name string, goroutines int) column {
		return column{name, func(d design) harness.Case { return sharing(d.build(largePool), goroutines) }}
	}
	crowded := func(name string, goroutines int) column {
		return column{name, func(d design) harness.Case { return sharing(nearlyFull(d, largePool, 1024), goroutines) }}
	}
	return crossed(harness.Table{
		Name: "pool-concurrent", N: largePool,
		Caption: "2^20 IDs shared by goroutines that each acquire 8 and release 8: elapsed time per acquire and release. " +
			"In handoff, one goroutine acquires and another releases. Nearly full leaves 1,024 IDs free, at random places.",
	}, []design{bitmapDesign, anyDesign, cyclicDesign, listDesign, channelDesign}, []column{
		roomy("1 goroutine", 1), roomy("2 goroutines", 2), roomy("64 goroutines", 64),
		{"handoff", func(d design) harness.Case { return handingOff(d.build(largePool)) }},
		crowded("nearly full, 1", 1), crowded("nearly full, 64", 64),
	})
}

func smallTable() harness.Table {
	var columns []column
	for _, ids := range []int{64, 1000, 65535} {
		for _, goroutines := range []int{1, 2, 64} {
			columns = append(columns, column{fmt.Sprintf("%d by %d", ids, goroutines), func(d design) harness.Case {
				return sharing(d.build(ids), goroutines)
			}})
		}
	}
	return crossed(harness.Table{
		Name: "pool-concurrent-small", N: 65535,
		Caption: "So many IDs shared by so many goroutines, which each acquire 8 and release 8: elapsed time per acquire and release. " +
			"One that finds no ID releases what it has and yields.",
	}, []design{channelDesign, anyDesign, lowestDesign, cyclicDesign, randomDesign}, columns)
}

// nearlyFull returns an allocator with only so many IDs free, picked at random.
func nearlyFull(d design, ids, free int) allocator {
	a, all := d.build(ids), make([]uint32, ids)
	u := a(0, 1)
	u.acquireEach(all)
	random := rand.New(rand.NewPCG(1, 2))
	for i := range free {
		j := i + random.IntN(ids-i)
		all[i], all[j] = all[j], all[i]
	}
	u.releaseEach(all[:free])
	return a
}

func sharing(a allocator, goroutines int) harness.Case {
	return harness.Case{Run: func(t *harness.Timer) {
		t.Start()
		harness.Together(goroutines, func(i int) { churn(a(i, goroutines), pairsPerRun/goroutines) })
		t.Stop(pairsPerRun)
	}}
}

// churn acquires and releases so many IDs, 8 at a time.
func churn(u user, pairs int) {
	ids := make([]uint32, held, padded)
	for pairs > 0 {
		got := u.acquireEach(ids)
		u.releaseEach(ids[:got])
		if pairs -= got; got < held {
			runtime.Gosched()
		}
	}
}

// handingOff passes the IDs in batches, so that the channels cost little beside
// the allocator.
func handingOff(a allocator) harness.Case {
	const batch, inFlight = 256, 16
	taker, giver := a(0, 2), a(1, 2)
	empty := make(chan []uint32, inFlight)
	for range inFlight {
		empty <- make([]uint32, batch)
	}
	return harness.Case{Run: func(t *harness.Timer) {
		full := make(chan []uint32, inFlight)
		t.Start()
		go func() {
			defer close(full)
			for range pairsPerRun / batch {
				ids := <-empty
				taker.acquireEach(ids)
				full <- ids
			}
		}()
		for ids := range full {
			giver.releaseEach(ids)
			empty <- ids
		}
		t.Stop(pairsPerRun)
	}}
}
