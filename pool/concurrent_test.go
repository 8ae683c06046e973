package pool_test

import (
	"errors"
	"fmt"
	"runtime"
	"slices"
	"sync"
	"testing"

	"go.uber.org/atomic"

	"github.com/choicepool/choicepool/internal/invariants"
	"github.com/choicepool/choicepool/internal/testkit/misuse"
	"github.com/choicepool/choicepool/pool"
)

func eachOrder(t *testing.T, scenario func(*testing.T, pool.Option)) {
	eachProcs(t, func(t *testing.T) {
		for _, order := range orders {
			t.Run(order.String(), func(t *testing.T) { scenario(t, pool.WithOrder(order)) })
		}
	})
}

// eachProcs runs a scenario with one processor, with two, and with more than most
// machines have, so that the system interrupts the holders of locks.
func eachProcs(t *testing.T, scenario func(*testing.T)) {
	for _, procs := range []int{1, 2, 64} {
		t.Run(fmt.Sprint("GOMAXPROCS=", procs), func(t *testing.T) {
			if runtime.GOARCH == "wasm" && procs > 1 {
				t.Skip("wasm has one thread")
			}
			defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(procs))
			scenario(t)
		})
	}
}

func together(n int, work func(worker int)) {
	var group sync.WaitGroup
	for worker := range n {
		group.Go(func() { work(worker) })
	}
	group.Wait()
}

// spacing puts each ID that nearlyFull leaves free in a word of its own.
const spacing = 4096

// nearlyFull returns a pool in which only the IDs 0, step, ... (n-1)*step are free.
func nearlyFull(t *testing.T, order pool.Option, n, step int) *pool.Concurrent[int] {
	p := must(pool.NewConcurrent(0, n*step-1, order))
	for i := 0; i < n && step > 1; i++ {
		wantErr(t, nil, p.ReserveRange(i*step+1, (i+1)*step-1))
	}
	return p
}

func TestLostRaceIsNotExhaustion(t *testing.T) {
	eachOrder(t, func(t *testing.T, order pool.Option) {
		for _, step := range []int{1, spacing / 8} {
			p := nearlyFull(t, order, 64, step)
			var holders [64]atomic.Int32
			together(64, func(int) {
				for i := range 200 {
					if i%50 == 0 {
						pool.StartLanes(p)
					}
					id, err := p.Acquire()
					if err != nil || holders[id/step].Inc() != 1 {
						t.Errorf("Acquire() = %d, %v", id, err)
						return
					}
					if i%8 == 0 {
						runtime.Gosched()
					}
					holders[id/step].Dec()
					if err := p.Release(id); err != nil {
						t.Error(err)
					}
				}
			})
		}
	})
}

func TestOneOfTwoReleasesWins(t *testing.T) {
	for _, inLanes := range []bool{false, true} {
		p, ids := must(pool.NewConcurrent(0, 1<<16)), make([]int, 20_000)
		for i := range ids {
			if inLanes {
				pool.StartLanes(p)
			}
			ids[i] = must(p.Acquire())
		}
		var wins atomic.Int32
		together(2, func(int) {
			for _, id := range slices.Backward(ids) {
				if p.Release(id) == nil {
					wins.Inc()
				}
			}
		})
		if int(wins.Load()) != len(ids) || p.Len() != 0 {
			t.Errorf("%d releases of %d IDs succeeded, and %d are left", wins.Load(), len(ids), p.Len())
		}
	}
}

// Each lane sees its own high point at another time.
func TestPeakIsExactAcrossLanes(t *testing.T) {
	p := must(pool.NewConcurrent(0, 1<<16))
	pool.StartLanes(p)
	for depth := range 8 {
		atDepth(depth, func() {
			ids := make([]int, 100+depth%2)
			for i := range ids {
				ids[i] = must(p.Acquire())
			}
			for _, id := range ids {
				wantErr(t, nil, p.Release(id))
			}
		})
	}
	if on, peak := pool.LanesAreOn(p), p.Stats().Peak; !on || peak != 101 {
		t.Errorf("the peak is %d, and the lanes are on: %v", peak, on)
	}
}

// The goroutines share nothing but the pool, so under -race a Release that did not
// happen before the next Acquire of its ID would be reported.
func TestLanesPassOnWhatAHolderWrote(t *testing.T) {
	eachProcs(t, func(t *testing.T) {
		const workers, rounds, held = 16, 1000, 4
		p, turns := must(pool.NewConcurrent(0, 1023)), make([]int, 1024)
		together(workers, func(worker int) {
			var ids [held]int
			for round := range rounds {
				if round%100 == 0 {
					pool.StartLanes(p)
					runtime.Gosched()
				}
				if err := useIDs(p, ids[:], turns, worker%2 == 0); err != nil {
					t.Error(err)
					return
				}
			}
		})
		sum := 0
		for _, n := range turns {
			sum += n
		}
		if stats := p.Stats(); sum != workers*rounds*held || stats.InUse != 0 || stats.Peak > workers*held {
			t.Errorf("%d turns were counted, and left %v", sum, stats)
		}
	})
}

// useIDs acquires IDs, counts a turn for each and releases them.
func useIDs(p *pool.Concurrent[int], ids, turns []int, batch bool) (err error) {
	if batch {
		if err = p.AcquireN(ids); err != nil {
			return err
		}
	}
	for i := range ids {
		if !batch {
			ids[i] = must(p.Acquire())
		}
		turns[ids[i]]++
	}
	if batch {
		return p.ReleaseN(ids)
	}
	for i := 0; i < len(ids) && err == nil; i++ {
		err = p.Release(ids[i])
	}
	return err
}

func TestLanesAllocateNothing(t *testing.T) {
	if invariants.Enabled {
		t.Skip("the checks allocate")
	}
	p, turns := must(pool.NewConcurrent(0, 1023)), make([]int, 1024)
	round := func() {
		var ids [8]int
		for _, batch := range []bool{false, true} {
			pool.StartLanes(p)
			p.Len() // closes them, so that the next call takes the pool's lock
			if useIDs(p, ids[:], turns, batch) != nil {
				t.Error("a call failed")
			}
		}
	}
	for range 100 {
		round()
	}
	if allocs := testing.AllocsPerRun(100, round); allocs > 0 {
		t.Errorf("%v allocations", allocs)
	}
}

func TestWhatGivesBackTheLanesMemory(t *testing.T) {
	for name, call := range map[string]func(*pool.Concurrent[int]){
		"Trim":   (*pool.Concurrent[int]).Trim,
		"a load": func(p *pool.Concurrent[int]) { wantErr(t, nil, p.UnmarshalBinary(must(p.MarshalBinary()))) },
	} {
		p := must(pool.NewConcurrent(0, 1<<20))
		pool.StartLanes(p)
		id, before := must(p.Acquire()), p.Stats().Bytes
		if call(p); before < 4096 || p.Stats().Bytes > 1024 {
			t.Errorf("%s takes the pool from %d to %d bytes", name, before, p.Stats().Bytes)
		}
		wantUsed(t, p, id)
	}
}

func TestACopyWithLanesPanics(t *testing.T) {
	p := must(pool.NewConcurrent(0, 1023))
	pool.StartLanes(p)
	id := must(p.Acquire())
	wantErr(t, nil, p.Release(must(p.Acquire())))
	duplicate := misuse.CopyOf(p)
	for name, call := range map[string]func() error{
		"Acquire":     func() error { return errOf(duplicate.Acquire()) },
		"AcquireWait": func() error { return errOf(duplicate.AcquireWait(t.Context())) },
		"AcquireN":    func() error { return duplicate.AcquireN(make([]int, 1)) },
		"Release":     func() error { return duplicate.Release(id) },
		"ReleaseN":    func() error { return duplicate.ReleaseN([]int{id}) },
		"InUse":       func() error { duplicate.InUse(id); return nil },
	} {
		t.Run(name, func(t *testing.T) { misuse.WantPanic(t, func() { _ = call() }, "Concurrent was copied") })
	}
	wantUsed(t, p, id)
}

func TestCloseUnderLoad(t *testing.T) {
	for round := range 50 {
		p := must(pool.NewConcurrent(0, 1<<26))
		if round%2 == 0 {
			pool.StartLanes(p)
		}
		together(4, func(worker int) {
			for i := 0; worker > 0 || i < 100; i++ {
				id, err := p.Acquire()
				if p.InUse(id); err == nil {
					err = p.Release(id)
				}
				if err != nil {
					if !errors.Is(err, pool.ErrClosed) {
						t.Error(err)
					}
					return
				}
				runtime.Gosched()
			}
			if err := p.Close(); err != nil {
				t.Error(err)
			}
		})
	}
}
