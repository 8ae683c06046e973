package slabbench

import (
	"context"
	"runtime"

	"github.com/jackc/puddle/v2"

	"github.com/choicepool/choicepool/bench/harness"
	"github.com/choicepool/choicepool/pool/slab"
)

const lendable = 16

// A borrower borrows an entry, reads it and returns it, so many times. If it is
// to yield, it lets other goroutines run while it has the entry.
type borrower func(ctx context.Context, times int, yield bool) uint64

func borrowTable() harness.Table {
	contender := func(name string, build func() borrower) harness.Contender {
		return harness.Contender{Name: name, Prepare: func(workload string) harness.Case {
			borrow, goroutines := build(), 64
			if workload == "1 goroutine" {
				goroutines = 1
			}
			return harness.Case{Run: func(t *harness.Timer) {
				together(t, goroutines, 1<<15, func(times int) uint64 {
					ctx, cancel := context.WithCancel(context.Background())
					defer cancel()
					return borrow(ctx, times, workload == "64 that wait")
				})
			}}
		}}
	}
	return harness.Table{
		Name: "slab-borrow",
		Caption: "Goroutines borrow one of 16 entries under a context, read it and return it: elapsed time per loan. " +
			"In the last column they yield while they have it, so that most have to wait. The channel checks no return.",
		N:         lendable,
		Baseline:  "puddle",
		Workloads: harness.Timed("1 goroutine", "64 goroutines", "64 that wait"),
		Contenders: []harness.Contender{
			contender("slab.Concurrent", slabBorrower),
			contender("puddle", puddleBorrower),
			contender("buffered channel", channelBorrower),
		},
	}
}

func slabBorrower() borrower {
	const free, lent = 0, 1
	entries := harness.Must(slab.NewConcurrent[*value](lendable, slab.WithStates(2)))
	for range lendable {
		harness.Must(entries.Insert(new(value)))
	}
	return func(ctx context.Context, times int, yield bool) (sum uint64) {
		for range times {
			h := harness.Must(entries.ClaimWait(ctx, free, lent))
			v, _ := entries.Get(h)
			if sum += v.id; yield {
				runtime.Gosched()
			}
			harness.Check(entries.Transition(h, lent, free))
		}
		return sum
	}
}

func puddleBorrower() borrower {
	entries := harness.Must(puddle.NewPool(&puddle.Config[*value]{
		Constructor: func(context.Context) (*value, error) { return new(value), nil },
		Destructor:  func(*value) {},
		MaxSize:     lendable,
	}))
	for range lendable {
		harness.Check(entries.CreateResource(context.Background()))
	}
	return func(ctx context.Context, times int, yield bool) (sum uint64) {
		for range times {
			entry := harness.Must(entries.Acquire(ctx))
			if sum += entry.Value().id; yield {
				runtime.Gosched()
			}
			entry.ReleaseUnused() // Release would also read the clock
		}
		return sum
	}
}

func channelBorrower() borrower {
	entries := make(chan *value, lendable)
	for range lendable {
		entries <- new(value)
	}
	return func(ctx context.Context, times int, yield bool) (sum uint64) {
		for range times {
			select {
			case v := <-entries:
				if sum += v.id; yield {
					runtime.Gosched()
				}
				entries <- v
			case <-ctx.Done():
				panic(ctx.Err())
			}
		}
		return sum
	}
}
