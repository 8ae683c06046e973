package pool

import (
	"context"

	"github.com/choicepool/choicepool/pool/internal/lanes"
)

// AcquireWait is Acquire, but waits for an ID if none is free. Waiters are served
// in the order in which they came, and before any other caller.
//
// If ctx is done, at the start or during the wait, it returns ctx.Err() and holds
// no ID. If an ID arrives at the same moment, it may return that, without error.
func (p *Concurrent[T]) AcquireWait(ctx context.Context) (T, error) {
	if err := ctx.Err(); err != nil {
		return 0, err
	}
	id, err := p.state.acquireWait(ctx)
	return T(id), err
}

func (s *shared) acquireWait(ctx context.Context) (uint64, error) {
	hint := lanes.Hint()
	if set := s.lanes.Of(&s.core); set != nil {
		if id, ok := set.TryAcquire(hint); ok {
			return id, nil
		}
	}
	s.enter()
	id, ok := s.lanes.Acquire(hint)
	if !ok && s.full() {
		s.waits++
		return s.waiters.Wait(ctx, &s.mu, struct{}{})
	}
	var err error
	if !ok {
		id, err = s.core.Acquire()
	}
	s.mu.Unlock()
	return id, err
}
