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
	s := c.inside()
	if err := ctx.Err(); err != nil {
		return 0, err
	}
	s.lockSearch(from)
	if h, ok := s.slab.Claim(from, to); ok {
		s.unlockAfter(to)
		return h, nil
	}
	if highest := max(from, to); !s.slab.has(highest) {
		defer s.gate.main.Unlock()
		return 0, s.slab.refusal(0, highest)
	}
	if s.waiters == nil {
		s.waiters = make([]waitq.Queue[State, Handle], s.slab.states)
	}
	return s.waiters[from].Wait(ctx, &s.gate.main, to)
}

// unlockAfter ends a change that may have brought values into a state.
func (s *shared[T]) unlockAfter(entered State) {
	if int(entered) < len(s.waiters) && !s.waiters[entered].Empty() {
		s.serve(entered)
	}
	s.gate.main.Unlock()
}

// serve hands the values of a state to its waiters. Each takes its value to a
// state that may have waiters too.
func (s *shared[T]) serve(from State) {
	for q := &s.waiters[from]; !q.Empty(); {
		to := q.Front()
		s.excludeForSearch(from)
		h, ok := s.slab.Claim(from, to)
		if !ok {
			return
		}
		q.Serve(h, nil)
		if to != from {
			s.serve(to)
		}
	}
}
