package pool_test

import (
	"context"
	"errors"
	"math/bits"
	"math/rand/v2"
	"runtime"
	"sync"
	"testing"

	"github.com/anishathalye/porcupine"
	"go.uber.org/atomic"

	"github.com/choicepool/choicepool/pool"
)

func eachOrder(t *testing.T, scenario func(*testing.T, pool.Option)) {
	for _, order := range orders {
		t.Run(order.String(), func(t *testing.T) { scenario(t, pool.WithOrder(order)) })
	}
}

func together(n int, work func(worker int)) {
	var group sync.WaitGroup
	for worker := range n {
		group.Go(func() { work(worker) })
	}
	group.Wait()
}

// spacing puts each ID that nearlyFull leaves free in a shard of its own.
const spacing = 4096

// nearlyFull returns a pool in which only the IDs 0, step, ... (n-1)*step are free.
func nearlyFull(t *testing.T, order pool.Option, n, step int) *pool.Concurrent[int] {
	p := must(pool.NewConcurrent(0, n*step-1, order))
	for i := 0; i < n && step > 1; i++ {
		wantErr(t, nil, p.ReserveRange(i*step+1, (i+1)*step-1))
	}
	return p
}

// A call and its result, as sets of the IDs that can change hands.
type (
	call struct {
		acquire       int // how many
		give, reserve uint
	}
	result struct {
		got, inUse uint
		peak       int
		err        error
	}
	state struct {
		inUse uint
		peak  int
	}
)

func linearizable(ids int) porcupine.Model {
	return porcupine.Model{
		Init: func() any { return state{} },
		Step: func(before, input, output any) (bool, any) {
			s, c, r := before.(state), input.(call), output.(result)
			var want error
			switch {
			case c.acquire > ids-bits.OnesCount(s.inUse):
				want = pool.ErrExhausted
			case c.give&^s.inUse != 0:
				want = pool.ErrNotInUse
			case c.reserve&s.inUse != 0:
				want = pool.ErrInUse
			case c == call{} && r.peak >= 0:
				return r.peak == s.peak && int(r.inUse) == bits.OnesCount(s.inUse), s
			case c == call{}:
				return r.inUse == s.inUse, s
			default:
				ok := r.err == nil && bits.OnesCount(r.got) == c.acquire && r.got&s.inUse == 0
				s.inUse = s.inUse&^c.give | c.reserve | r.got
				return ok, state{s.inUse, max(s.peak, bits.OnesCount(s.inUse))}
			}
			return errors.Is(r.err, want), s
		},
	}
}

func randomCall(p *pool.Concurrent[int], ids int, random *rand.Rand) (c call, r result) {
	i, j := random.IntN(ids), random.IntN(ids-1)
	j = (i + 1 + j) % ids
	others := ids * (spacing - 1)
	switch op := random.IntN(32); {
	case op < 11:
		id, err := p.Acquire()
		return call{acquire: 1}, result{got: 1 << (id / spacing), err: err}
	case op < 24:
		return call{give: 1 << i}, result{err: p.Release(i * spacing)}
	case op < 26:
		return call{reserve: 1 << i}, result{err: p.Reserve(i * spacing)}
	case op < 27:
		var got [2]int
		err := p.AcquireN(got[:])
		return call{acquire: 2}, result{got: 1<<(got[0]/spacing) | 1<<(got[1]/spacing), err: err}
	case op < 29:
		return call{give: 1<<i | 1<<j}, result{err: p.ReleaseN([]int{i * spacing, j * spacing})}
	case op < 31:
		stats := p.Stats()
		return call{}, result{inUse: uint(int(stats.InUse) - others), peak: int(stats.Peak) - others}
	default:
		if err := p.Resize(ids*spacing - 1); err != nil { // swaps every shard under the others' feet
			panic(err)
		}
		var snapshot pool.Pool[int]
		r = result{peak: -1, err: snapshot.UnmarshalBinary(must(p.MarshalBinary()))}
		for i := range ids {
			if snapshot.InUse(i * spacing) {
				r.inUse |= 1 << i
			}
		}
		return call{}, r
	}
}

func TestHistoriesAreLinearizable(t *testing.T) {
	const ids, workers, calls = 6, 4, 60
	eachOrder(t, func(t *testing.T, order pool.Option) {
		for round := range uint64(25) {
			p := nearlyFull(t, order, ids, spacing)
			var clock atomic.Int32
			history := make([]porcupine.Operation, workers*calls)
			together(workers, func(worker int) {
				random := rand.New(rand.NewPCG(round, uint64(worker)))
				for i := range calls {
					start := int64(clock.Inc())
					if random.IntN(4) == 0 {
						runtime.Gosched()
					}
					c, r := randomCall(p, ids, random)
					history[worker*calls+i] = porcupine.Operation{ClientId: worker, Call: start, Input: c, Output: r, Return: int64(clock.Inc())}
				}
			})
			if !porcupine.CheckOperations(linearizable(ids), history) {
				t.Fatalf("no order explains %+v", history)
			}
		}
	})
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

type waited struct {
	id  int
	err error
}

// wait starts an AcquireWait and returns once it is in the queue.
func wait(ctx context.Context, p *pool.Concurrent[int]) <-chan waited {
	done, before := make(chan waited, 1), p.Stats().Waits
	go func() {
		id, err := p.AcquireWait(ctx)
		done <- waited{id, err}
	}()
	for p.Stats().Waits == before {
		runtime.Gosched()
	}
	return done
}

func TestWhatWakesAWaiter(t *testing.T) {
	eachOrder(t, func(t *testing.T, order pool.Option) {
		empty := must(must(pool.New(7, 7, order)).MarshalBinary())
		for name, c := range map[string]struct {
			wake func(p *pool.Concurrent[int]) error
			want waited
		}{
			"Release":      {func(p *pool.Concurrent[int]) error { return p.Release(1) }, waited{id: 1}},
			"ReleaseN":     {func(p *pool.Concurrent[int]) error { return p.ReleaseN([]int{1}) }, waited{id: 1}},
			"ReleaseRange": {func(p *pool.Concurrent[int]) error { return p.ReleaseRange(1, 1) }, waited{id: 1}},
			"Reset":        {func(p *pool.Concurrent[int]) error { p.Reset(); return nil }, waited{id: 1}},
			"Resize":       {func(p *pool.Concurrent[int]) error { return p.Resize(2) }, waited{id: 2}},
			"a load":       {func(p *pool.Concurrent[int]) error { return p.UnmarshalBinary(empty) }, waited{id: 7}},
			"Kubernetes":   {func(p *pool.Concurrent[int]) error { return p.UnmarshalKubernetes(nil) }, waited{id: 1}},
			"Close":        {(*pool.Concurrent[int]).Close, waited{err: pool.ErrClosed}},
		} {
			p := must(pool.NewConcurrent(1, 1, order))
			must(p.AcquireWait(t.Context()))
			first, second := wait(t.Context(), p), wait(t.Context(), p)
			wantErr(t, nil, c.wake(p))
			if got := <-first; got != c.want {
				t.Errorf("after %s got %v, want %v", name, got, c.want)
			}
			wantErr(t, nil, p.Close())
			wantErr(t, pool.ErrClosed, (<-second).err, errOf(p.AcquireWait(t.Context())))
		}
	})
}

func TestWaitersAreServedInTurn(t *testing.T) {
	p := nearlyFull(t, nil, 4, spacing)
	held := drain(t, p)
	impatient, cancel := context.WithCancel(t.Context())
	first, gone, second, last := wait(t.Context(), p), wait(impatient, p), wait(t.Context(), p), wait(impatient, p)
	cancel()
	wantErr(t, context.Canceled, (<-gone).err, (<-last).err)
	for i, next := range []<-chan waited{first, second, wait(t.Context(), p)} {
		wantErr(t, nil, p.Release(held[i]))
		wantErr(t, pool.ErrExhausted, errOf(p.Acquire())) // no one passes the queue
		if got := <-next; got != (waited{id: held[i]}) {
			t.Fatalf("waiter %d got %v", i, got)
		}
	}
	wantErr(t, nil, p.Release(held[3]))
	wantErr(t, context.Canceled, errOf(p.AcquireWait(impatient))) // although an ID is free
	if stats := p.Stats(); stats.Waits != 5 || stats.InUse != stats.Capacity-1 {
		t.Errorf("got %v", stats)
	}
}

func TestCanceledWaiterLosesNoID(t *testing.T) {
	p := must(pool.NewConcurrent(1, 1))
	for round := range 1000 {
		must(p.Acquire())
		ctx, cancel := context.WithCancel(t.Context())
		done := wait(ctx, p)
		together(2, func(worker int) {
			if worker == round%2 {
				cancel()
			} else if err := p.Release(1); err != nil {
				t.Error(err)
			}
		})
		if got := <-done; got.err == nil {
			wantErr(t, nil, p.Release(got.id))
		}
		wantUsed(t, p)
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
