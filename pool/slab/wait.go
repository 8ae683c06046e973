package slab

import (
	"context"

	"github.com/choicepool/choicepool/pool/internal/waitq"
)

// ClaimWait is Claim, but waits for a value if none is in the state from. The call
// that brings one there hands it to the goroutine that has waited longest for that
// state, before any other caller can see it. It fails with [ErrBadState], and with
// [ErrClosed] if the slab is closed before or during the wait.
//
// If ctx is done, at the start or during the wait, it returns ctx.Err() and has
// changed nothing. If a value arrives at the same moment, it may return that,
// without error.
func (c *Concurrent[T]) ClaimWait(ctx context.Context, from, to State) (Handle, error) {
	if err := ctx.Err(); err != nil {
		return 0, err
	}
	c.lockSearch(from)
	if h, ok := c.slab.Claim(from, to); ok {
		c.unlockAfter(to)
		return h, nil
	}
	if highest := max(from, to); !c.slab.has(highest) {
		defer c.gate.main.Unlock()
		return 0, c.slab.refusal(0, highest)
	}
	if c.waiters == nil {
		c.waiters = make([]waitq.Queue[State, Handle], c.slab.states)
	}
	return c.waiters[from].Wait(ctx, &c.gate.main, to)
}

// unlockAfter ends a change that may have brought values into a state.
func (c *Concurrent[T]) unlockAfter(entered State) {
	if int(entered) < len(c.waiters) && !c.waiters[entered].Empty() {
		c.serve(entered)
	}
	c.gate.main.Unlock()
}

// serve hands the values of a state to its waiters. Each takes its value to a
// state that may have waiters too.
func (c *Concurrent[T]) serve(from State) {
	for q := &c.waiters[from]; !q.Empty(); {
		to := q.Front()
		c.excludeForSearch(from)
		h, ok := c.slab.Claim(from, to)
		if !ok {
			return
		}
		q.Serve(h, nil)
		if to != from {
			c.serve(to)
		}
	}
}
