package slab

import (
	"context"
	"runtime"
	"slices"
	"testing"
	"testing/synctest"

	"go.uber.org/atomic"
)

// A claimant is a goroutine in ClaimWait.
type claimant struct {
	cancel func()
	done   bool
	handle Handle
	err    error
}

// await starts a claimant in a bubble, and lets it run until it waits.
func await(t *testing.T, c *Concurrent[int], from, to State) *claimant {
	ctx, cancel := context.WithCancel(t.Context())
	w := &claimant{cancel: cancel}
	go func() {
		w.handle, w.err = c.ClaimWait(ctx, from, to)
		w.done = true
	}()
	synctest.Wait()
	return w
}

// wantDone checks that just the first n claimants have returned.
func wantDone(t *testing.T, claimants []*claimant, n int) {
	t.Helper()
	synctest.Wait()
	for i, w := range claimants {
		if w.done != (i < n) || w.err != nil {
			t.Fatalf("claimant %d: done %t, error %v; want the first %d done", i, w.done, w.err, n)
		}
	}
}

// inBubble runs a test on a slab with three values in state 2.
func inBubble(t *testing.T, test func(t *testing.T, c *Concurrent[int], handles []Handle)) {
	synctest.Test(t, func(t *testing.T) {
		c, err := NewConcurrent[int](10, WithStates(4))
		must(t, err)
		handles := fill(t, &c.shared.slab, 3)
		c.MoveAll(0, 2)
		test(t, c, handles)
		must(t, c.shared.slab.fault())
	})
}

func TestEveryWayIntoAStateServesTheLongestWaiter(t *testing.T) {
	for name, way := range map[string]struct {
		enter  func(c *Concurrent[int], h Handle)
		served int
	}{
		"Insert":     {func(c *Concurrent[int], _ Handle) { _, _ = c.Insert(0) }, 1},
		"SetState":   {func(c *Concurrent[int], h Handle) { _ = c.SetState(h, 0) }, 1},
		"Transition": {func(c *Concurrent[int], h Handle) { _ = c.Transition(h, 2, 0) }, 1},
		"refused":    {func(c *Concurrent[int], h Handle) { _ = c.Transition(h, 3, 0) }, 0},
		"Claim":      {func(c *Concurrent[int], _ Handle) { c.Claim(2, 0) }, 1},
		"ClaimWait":  {func(c *Concurrent[int], _ Handle) { _, _ = c.ClaimWait(context.Background(), 2, 0) }, 1},
		"MoveAll":    {func(c *Concurrent[int], _ Handle) { c.MoveAll(2, 0) }, 3},
	} {
		t.Run(name, func(t *testing.T) {
			inBubble(t, func(t *testing.T, c *Concurrent[int], handles []Handle) {
				var line []*claimant
				for range 4 {
					line = append(line, await(t, c, 0, 1))
				}
				way.enter(c, handles[0])
				if _, ok := c.Claim(0, 3); ok {
					t.Error("a latecomer has passed the line")
				}
				wantDone(t, line, way.served)
				for _, w := range line[:way.served] {
					must(t, c.Transition(w.handle, 1, 3))
				}
			})
		})
	}
}

func TestOneValuePassesThroughAChainOfWaiters(t *testing.T) {
	inBubble(t, func(t *testing.T, c *Concurrent[int], handles []Handle) {
		line := []*claimant{await(t, c, 0, 0), await(t, c, 0, 1), await(t, c, 1, 0), await(t, c, 0, 3), await(t, c, 0, 1)}
		must(t, c.SetState(handles[1], 0))
		wantDone(t, line, 4)
		if state, _ := c.State(handles[1]); state != 3 || slices.ContainsFunc(line[:4], func(w *claimant) bool { return w.handle != handles[1] }) {
			t.Errorf("the value ends in state %d, or a waiter got another", state)
		}
	})
}

func TestWaiterThatGivesUpLeavesTheLine(t *testing.T) {
	inBubble(t, func(t *testing.T, c *Concurrent[int], handles []Handle) {
		first, second := await(t, c, 0, 1), await(t, c, 0, 3)
		first.cancel()
		synctest.Wait()
		wantError(t, first.err, context.Canceled)
		must(t, c.SetState(handles[0], 0))
		wantDone(t, []*claimant{second}, 1)

		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		_, err := c.ClaimWait(ctx, 2, 1)
		if wantError(t, err, context.Canceled); c.Count(1) != 0 || c.Count(3) != 1 {
			t.Error("a claimant that gave up has moved a value")
		}
	})
}

func TestWaitersOutlastClearButNotClose(t *testing.T) {
	inBubble(t, func(t *testing.T, c *Concurrent[int], _ []Handle) {
		wantError(t, await(t, c, 4, 0).err, ErrBadState)
		wantError(t, await(t, c, 2, 4).err, ErrBadState)
		line := []*claimant{await(t, c, 0, 1), await(t, c, 3, 1)}
		c.Clear()
		wantDone(t, line, 0)
		must(t, c.Close())
		for _, w := range append(line, await(t, c, 0, 1)) {
			wantError(t, w.err, ErrClosed)
		}
	})
}

func TestNoValueIsLostOrSharedAmongImpatientBorrowers(t *testing.T) {
	const values = 3
	c, err := NewConcurrent[int](values, WithStates(2))
	must(t, err)
	fill(t, &c.shared.slab, values)
	var borrowed [values]atomic.Bool
	inParallel(16, func(id int) {
		for range 300 {
			ctx, cancel := context.WithCancel(t.Context())
			if id%2 == 0 {
				go cancel()
			}
			h, err := c.ClaimWait(ctx, 0, 1)
			if cancel(); err != nil {
				wantError(t, err, context.Canceled)
				continue
			}
			v, _ := c.Get(h)
			if borrowed[v].Swap(true) {
				t.Errorf("value %d is lent twice", v)
			}
			runtime.Gosched()
			borrowed[v].Store(false)
			wantError(t, c.Transition(h, 1, 0), nil)
		}
	})
	if c.Count(0) != values {
		t.Errorf("%d of %d values have come back", c.Count(0), values)
	}
}
