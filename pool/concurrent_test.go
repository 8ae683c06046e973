package pool_test

import (
	"errors"
	"fmt"
	"runtime"
	"sync"
	"testing"

	"go.uber.org/atomic"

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
	p := must(pool.NewConcurrent(0, 1<<16))
	ids := make([]int, 20_000)
	wantErr(t, nil, p.AcquireN(ids))
	var wins atomic.Int32
	together(2, func(int) {
		for _, id := range ids {
			if p.Release(id) == nil {
				wins.Inc()
			}
		}
	})
	if int(wins.Load()) != len(ids) || p.Len() != 0 {
		t.Errorf("%d releases of %d IDs succeeded, and %d are left", wins.Load(), len(ids), p.Len())
	}
}

// Each shard sees its own high point at another time.
func TestPeakIsExactAcrossShards(t *testing.T) {
	p := must(pool.NewConcurrent(0, 8*spacing-1))
	for shard := 7; shard >= 0; shard-- {
		wantErr(t, nil, p.ReserveRange(shard*spacing, shard*spacing+99), p.ReleaseRange(shard*spacing, shard*spacing+99))
		for range 100 + shard%2 {
			must(p.Acquire())
		}
		for id := range p.All() {
			wantErr(t, nil, p.Release(id))
		}
	}
	if peak := p.Stats().Peak; peak != 101 {
		t.Errorf("the peak is %d", peak)
	}
}

func TestCloseUnderLoad(t *testing.T) {
	for range 50 {
		p := must(pool.NewConcurrent(0, 1<<26))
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
