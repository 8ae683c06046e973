package slab

import (
	"errors"
	"sync"
	"testing"

	"go.uber.org/atomic"
)

func inParallel(goroutines int, work func(id int)) {
	var group sync.WaitGroup
	for id := range goroutines {
		group.Go(func() { work(id) })
	}
	group.Wait()
}

func TestOneSlotForEachGoroutineIsEnough(t *testing.T) {
	const goroutines = 16
	c, err := NewConcurrent[int](goroutines, WithStates(2))
	must(t, err)
	var handles sync.Map
	inParallel(goroutines, func(id int) {
		for round := range 200 {
			h, err := c.Insert(id)
			_, repeated := handles.LoadOrStore(h, true)
			err = errors.Join(err, c.SetState(h, 1), c.Update(h, func(v *int) { *v += round }))
			state, _ := c.State(h)
			copied, _ := c.Get(h)
			removed, _ := c.Remove(h)
			if err != nil || repeated || state != 1 || copied != id+round || removed != copied {
				t.Errorf("error %v, repeated handle %t, state %d, values %d and %d, want %d", err, repeated, state, copied, removed, id+round)
				return
			}
			c.Shrink()
		}
	})
	if c.Len() != 0 || c.Cap() != goroutines {
		t.Errorf("Len, Cap = %d, %d", c.Len(), c.Cap())
	}
}

func TestEachValueIsClaimedOnce(t *testing.T) {
	const values = 2000
	c, err := NewConcurrent[int](values, WithStates(2))
	must(t, err)
	fill(t, c.slab, values)
	var claimed, removed atomic.Int64
	inParallel(8, func(int) {
		for h, ok := c.Pick(0); ok; h, ok = c.Pick(0) {
			if c.Transition(h, 0, 1) == nil {
				claimed.Inc()
			}
		}
		for h := range c.InState(1) {
			if _, ok := c.Remove(h); ok {
				removed.Inc()
			}
		}
	})
	if claimed.Load() != values || removed.Load() != values || c.Count(1) != 0 {
		t.Errorf("%d claims and %d removals of %d values", claimed.Load(), removed.Load(), values)
	}
}

func TestOverlappingLoopsSeeWhatStays(t *testing.T) {
	for _, stayers := range []int{10, 500} {
		c, err := NewConcurrent[int](1000)
		must(t, err)
		fill(t, c.slab, stayers)
		inParallel(8, func(int) {
			seen := make([]int, stayers)
			for _, v := range c.All() {
				if v >= 0 {
					seen[v]++
				}
				passing, _ := c.Insert(-1)
				c.Remove(passing)
			}
			for v, times := range seen {
				if times != 1 {
					t.Errorf("value %d came %d times", v, times)
				}
			}
		})
	}
}

func TestCloseAmongCalls(t *testing.T) {
	c, err := NewConcurrent[int](1 << 20)
	must(t, err)
	inParallel(8, func(id int) {
		for round := 0; ; round++ {
			h, err := c.Insert(id)
			if err != nil {
				wantError(t, err, ErrClosed)
				return
			}
			c.Remove(h)
			if round == 100 {
				wantError(t, c.Close(), nil)
			}
		}
	})
	wantError(t, c.Update(1, func(*int) {}), ErrClosed)
}

func TestPanicInUpdateFreesTheLock(t *testing.T) {
	c, err := NewConcurrent[int](1)
	must(t, err)
	h := fill(t, c.slab, 1)[0]
	func() {
		defer func() { _ = recover() }()
		_ = c.Update(h, func(*int) { panic("in the caller's code") })
	}()
	if !c.mu.TryLock() {
		t.Fatal("the lock is still held")
	}
	c.mu.Unlock()
	c.Clear()
	wantError(t, c.Update(h, func(*int) { t.Error("called for a stale handle") }), ErrStale)
}
