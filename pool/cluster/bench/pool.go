package main

import (
	"context"
	"math/rand/v2"

	"github.com/choicepool/choicepool/bench/harness"
	"github.com/choicepool/choicepool/pool"
	"github.com/choicepool/choicepool/pool/cluster"
)

// An allocator has a loop for each kind of call, so that the calls are direct.
type allocator struct {
	acquireEach, releaseEach func(ids []uint32)
	close                    func()
}

func poolTable() harness.Table {
	const ids, pairs, churn = 1 << 20, 1 << 18, "10,000 held"
	goroutines := map[string]int{"1 goroutine": 1, "2 goroutines": 2, "64 goroutines": 64}
	table := harness.Table{
		Name: "cluster-pool", N: ids, Baseline: "pool.Concurrent",
		Caption: "2^20 IDs, in blocks of 1,024: elapsed time per acquire and release. Each goroutine acquires 8 and releases 8. " +
			"In the last column one goroutine holds 10,000, and replaces 8 at a time, drawn at random.",
		Workloads: harness.Timed("1 goroutine", "2 goroutines", "64 goroutines", churn),
	}
	add := func(name string, build func(last uint32) allocator) {
		table.Contenders = append(table.Contenders, harness.Contender{Name: name, Prepare: func(workload string) harness.Case {
			a := build(ids - 1)
			run := func() { a.share(goroutines[workload], pairs) }
			if workload == churn {
				run = a.churn(10_000, pairs)
			}
			run() // fetches the blocks
			return harness.Case{Close: a.close, Run: func(t *harness.Timer) {
				t.Start()
				run()
				t.Stop(pairs)
			}}
		}})
	}
	add(table.Baseline, local)
	add("cluster.Pool", leased)
	return table
}

const burst = 8

func (a allocator) share(goroutines, pairs int) {
	harness.Together(goroutines, func(int) {
		ids := make([]uint32, burst, 64) // no two goroutines write to one cache line
		for range pairs / burst / goroutines {
			a.acquireEach(ids)
			a.releaseEach(ids)
		}
	})
}

func (a allocator) churn(n, pairs int) (run func()) {
	held, random := make([]uint32, n), rand.New(rand.NewPCG(1, 2))
	a.acquireEach(held)
	random.Shuffle(n, func(i, j int) { held[i], held[j] = held[j], held[i] })
	return func() {
		for range pairs / burst {
			ids := held[random.IntN(n-burst):][:burst]
			a.releaseEach(ids)
			a.acquireEach(ids)
		}
	}
}

// Go inlines no call into a closure whose enclosing function was itself inlined.
//
//go:noinline
func local(last uint32) allocator {
	p := harness.Must(pool.NewConcurrent(0, last))
	return allocator{
		acquireEach: func(ids []uint32) {
			for i := range ids {
				ids[i] = harness.Must(p.Acquire())
			}
		},
		releaseEach: func(ids []uint32) {
			for _, id := range ids {
				harness.Check(p.Release(id))
			}
		},
		close: func() { harness.Check(p.Close()) },
	}
}

//go:noinline
func leased(last uint32) allocator {
	s := startServer(1)
	ctx, cancel := context.WithCancel(context.Background()) // as a request's would be
	p := harness.Must(cluster.NewPool(ctx, s.clients[0], "bench", 0, last))
	return allocator{
		acquireEach: func(ids []uint32) {
			for i := range ids {
				ids[i] = harness.Must(p.Acquire(ctx))
			}
		},
		releaseEach: func(ids []uint32) {
			for _, id := range ids {
				harness.Check(p.Release(id))
			}
		},
		close: func() {
			cancel()
			harness.Check(p.Close())
			s.close()
		},
	}
}
