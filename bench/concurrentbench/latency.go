package concurrentbench

import (
	"io"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/choicepool/choicepool/bench/harness"
	"github.com/choicepool/choicepool/pool"
)

// The figures that the latency table takes from the sorted times of all calls.
var statistics = map[string]func(sorted []time.Duration) float64{
	"mean": func(sorted []time.Duration) float64 {
		var sum time.Duration
		for _, d := range sorted {
			sum += d
		}
		return float64(sum) / float64(len(sorted))
	},
	"99.9%":   func(sorted []time.Duration) float64 { return float64(sorted[len(sorted)*999/1000]) },
	"longest": func(sorted []time.Duration) float64 { return float64(sorted[len(sorted)-1]) },
}

func latencyTable() harness.Table {
	table := harness.Table{
		Name: "pool-concurrent-latency", N: largePool,
		Caption: "The time of a single call, with one reading of the clock, while goroutines each acquire 8 of 2^20 IDs and release 8. " +
			"Under snapshots, one goroutine does so in a pool that has 2^26 IDs in use, in a million runs, and another saves it without pause.",
		Workloads: harness.Timed("mean", "99.9%", "longest"),
	}
	row := func(name string, prepare func() func() []time.Duration) {
		table.Contenders = append(table.Contenders, harness.Contender{Name: name, Prepare: func(workload string) harness.Case {
			sample := prepare()
			return harness.Case{Run: func(t *harness.Timer) {
				times := sample()
				slices.Sort(times)
				t.Report(statistics[workload](times))
			}}
		}})
	}
	for _, crowd := range []struct {
		name       string
		goroutines int
	}{{", 2 goroutines", 2}, {", 64 goroutines", 64}} {
		for _, d := range []design{bitmapDesign, anyDesign, cyclicDesign, channelDesign} {
			row(d.name+crowd.name, func() func() []time.Duration {
				a := d.build(largePool)
				return func() []time.Duration { return timeCalls(a, crowd.goroutines) }
			})
		}
	}
	row("choicepool under snapshots", underSnapshots)
	return table
}

// timeCalls returns the time of each call of a run.
func timeCalls(a allocator, goroutines int) []time.Duration {
	times := make([]time.Duration, 1<<17)
	share := len(times) / goroutines
	harness.Together(goroutines, func(i int) {
		u, ids, began := a(i, goroutines), make([]uint32, held, padded), time.Now()
		var last time.Duration
		for call := range share {
			if id := ids[call%held:][:1]; call/held%2 == 0 {
				u.acquireEach(id)
			} else {
				u.releaseEach(id)
			}
			now := time.Since(began)
			times[i*share+call], last = now-last, now
		}
	})
	return times
}

func underSnapshots() func() []time.Duration {
	const runs, length = 1 << 20, 64
	p, run := newPool(1<<27, pool.Any), make([]uint32, length+1)
	for range runs {
		harness.Check(p.AcquireN(run))
	}
	for i := range uint32(runs) {
		harness.Check(p.Release(i * (length + 1)))
	}
	return func() (times []time.Duration) {
		var saved atomic.Bool
		var saver sync.WaitGroup
		saver.Go(func() {
			for range 2 {
				harness.Must(p.WriteTo(io.Discard))
			}
			saved.Store(true)
		})
		defer saver.Wait()
		for len(times) == 0 || !saved.Load() {
			times = append(times, timeCalls(sharedByAll(p), 1)...)
		}
		return times
	}
}
