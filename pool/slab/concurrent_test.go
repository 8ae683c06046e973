package slab

import (
	"errors"
	"runtime"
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
	fill(t, &c.shared.slab, values)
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
	for _, stayers := range []int{10, 500, 6000} {
		c, err := NewConcurrent[int](20000)
		must(t, err)
		fill(t, &c.shared.slab, stayers)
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
	h := fill(t, &c.shared.slab, 1)[0]
	func() {
		defer func() { _ = recover() }()
		_ = c.Update(h, func(*int) { panic("in the caller's code") })
	}()
	if !c.shared.gate.main.TryLock() {
		t.Fatal("the lock is still held")
	}
	c.shared.gate.main.Unlock()
	c.Clear()
	wantError(t, c.Update(h, func(*int) { t.Error("called for a stale handle") }), ErrStale)
}

func TestZeroConcurrentIsClosed(t *testing.T) {
	var c Concurrent[int]
	_, inserted := c.Insert(1)
	_, waited := c.ClaimWait(t.Context(), 0, 0)
	for _, err := range []error{inserted, waited, c.SetState(1, 0), c.Transition(1, 0, 0), c.Update(1, nil)} {
		wantError(t, err, ErrClosed)
	}
	_, got := c.Get(0)
	_, removed := c.Remove(0)
	_, hasState := c.State(0)
	_, picked := c.Pick(0)
	_, claimed := c.Claim(0, 0)
	if got || removed || hasState || picked || claimed || c.Len()+c.Cap()+c.Count(0)+c.MoveAll(0, 0) != 0 {
		t.Error("it has values or room")
	}
	for range c.All() {
		t.Error("a loop finds a value")
	}
	must(t, c.Close())
}

// openLanes opens every lane of a gate, as a long spell of reads would.
func openLanes(g *gate) {
	g.main.Lock()
	defer g.main.Unlock()
	g.makeLanes()
	lanes := *g.lanes.Load()
	for v := range view(views) {
		for i := range lanes {
			g.open(&lanes[i], v)
		}
	}
}

func TestReadsNeedNoSharedLock(t *testing.T) {
	c, err := NewConcurrent[int](10, WithStates(2))
	must(t, err)
	h := fill(t, &c.shared.slab, 1)[0]
	c.shared.gate.makeLanes()
	for range calmReads + 1 {
		c.shared.gate.read(valuesView).Unlock()
	}
	if len(c.shared.gate.opened[valuesView]) == 0 {
		t.Error("reads open no lane")
	}

	openLanes(&c.shared.gate)
	other := c.shared.gate.read(statesView) // a reader that has stalled
	c.shared.gate.main.Lock()
	_, got := c.Get(h)
	_, hasState := c.State(h)
	for range c.All() {
		got = got && c.Len() == 1 && c.Cap() == 10 && c.Count(0) == 1
	}
	c.shared.gate.main.Unlock()
	other.Unlock()

	must(t, c.Transition(h, 0, 1))
	c.shared.gate.main.Lock()
	if _, still := c.Get(h); !got || !hasState || !still {
		t.Error("a read has failed")
	}
	c.shared.gate.main.Unlock()
}

func TestReadersNeverSeeHalfAChange(t *testing.T) {
	c, err := NewConcurrent[[32]int](20000, WithStates(2))
	must(t, err)
	h, err := c.Insert([32]int{})
	must(t, err)
	var done atomic.Bool
	inParallel(5, func(id int) {
		for id > 0 && !done.Load() {
			v, ok := c.Get(h)
			if count := c.Count(0); !ok || v[0] != v[31] || count > 4000 {
				t.Errorf("Get = %v, %t; Count = %d", v, ok, count)
				return
			}
			runtime.Gosched()
		}
		for round := 0; id == 0 && round < 300; round++ {
			openLanes(&c.shared.gate)
			wantError(t, c.Update(h, func(v *[32]int) {
				for i := range v {
					if v[i]++; i == 16 {
						runtime.Gosched()
					}
				}
			}), nil)
			// A search that settles these sends their chunks to sleep.
			var passing []Handle
			for len(passing) < 2000 && round%50 == 0 {
				p, _ := c.Insert([32]int{})
				passing = append(passing, p)
			}
			for _, p := range passing {
				c.Remove(p)
			}
			openLanes(&c.shared.gate)
			c.Claim(0, 1)
			openLanes(&c.shared.gate)
			c.MoveAll(1, 0)
		}
		done.Store(true)
	})
}
