package concurrentbench

import (
	"context"
	"runtime"

	"golang.org/x/sync/semaphore"

	"github.com/choicepool/choicepool/bench/harness"
	"github.com/choicepool/choicepool/pool"
)

// A lender waits for an ID, calls hold, and releases the ID.
type lender func(ctx context.Context, hold func())

func channelLender(ids int) lender {
	c := newChannel(ids)
	return func(ctx context.Context, hold func()) {
		select {
		case id := <-c:
			hold()
			c <- id
		case <-ctx.Done():
			panic(ctx.Err())
		}
	}
}

func poolLender(ids int) lender {
	p := newPool(ids, pool.Any)
	return func(ctx context.Context, hold func()) {
		id := harness.Must(p.AcquireWait(ctx))
		hold()
		harness.Check(p.Release(id))
	}
}

func semaphoreLender(ids int) lender {
	s := semaphore.NewWeighted(int64(ids))
	return func(ctx context.Context, hold func()) {
		harness.Check(s.Acquire(ctx, 1))
		hold()
		s.Release(1)
	}
}

func waitTable() harness.Table {
	const ids, goroutines, turns = 16, 256, 128
	holds := map[string]func(){"releases at once": func() {}, "yields while it holds": runtime.Gosched}
	row := func(name string, build func(int) lender) harness.Contender {
		return harness.Contender{Name: name, Prepare: func(workload string) harness.Case {
			lend, hold := build(ids), holds[workload]
			return harness.Case{Run: func(t *harness.Timer) {
				t.Start()
				harness.Together(goroutines, func(int) {
					ctx, cancel := context.WithCancel(context.Background())
					defer cancel()
					for range turns {
						lend(ctx, hold)
					}
				})
				t.Stop(goroutines * turns)
			}}
		}}
	}
	return harness.Table{
		Name: "pool-concurrent-wait", N: ids, Baseline: "channel with a context",
		Caption: "256 goroutines wait for 16 IDs, each with a context that can be canceled: elapsed time per wait and release. " +
			"The semaphore only counts, and names no ID.",
		Workloads: harness.Timed("releases at once", "yields while it holds"),
		Contenders: []harness.Contender{
			row("channel with a context", channelLender), row("choicepool", poolLender), row("x/sync/semaphore", semaphoreLender),
		},
	}
}
