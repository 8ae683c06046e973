package pool_test

import (
	"context"
	"runtime"
	"testing"

	"github.com/choicepool/choicepool/pool"
)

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
			"Include":      {func(p *pool.Concurrent[int]) error { return p.Include(5, 5) }, waited{id: 5}},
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

func TestWaitersAreServedInTurn(t *testing.T) { eachOrder(t, waitersAreServedInTurn) }

func waitersAreServedInTurn(t *testing.T, order pool.Option) {
	p := nearlyFull(t, order, 4, spacing)
	held := drain(t, p)
	pool.StartLanes(p)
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

func TestCanceledWaiterLosesNoID(t *testing.T) { eachProcs(t, canceledWaiterLosesNoID) }

func canceledWaiterLosesNoID(t *testing.T) {
	p := must(pool.NewConcurrent(1, 1))
	for round := range 500 {
		if round%4 < 2 {
			pool.StartLanes(p)
		}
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

// If a waiter were forgotten while the lanes come and go, this would hang.
func TestEveryWaiterIsServed(t *testing.T) {
	eachOrder(t, func(t *testing.T, order pool.Option) {
		const ids, step = 4, 64
		p := nearlyFull(t, order, ids, step)
		var turns [ids]int // each guarded by its ID alone
		together(32, func(worker int) {
			for i := range 100 {
				if worker%4 == 0 {
					pool.StartLanes(p)
				}
				id := must(p.AcquireWait(t.Context()))
				seen := turns[id/step]
				if i%4 == 0 {
					runtime.Gosched()
				}
				turns[id/step] = seen + 1
				if err := p.Release(id); err != nil {
					t.Error(err)
				}
			}
		})
		if stats := p.Stats(); turns[0]+turns[1]+turns[2]+turns[3] != 32*100 || stats.InUse != stats.Capacity-ids || stats.Failed > 0 {
			t.Errorf("the IDs had %v turns, and left %v", turns, stats)
		}
	})
}
