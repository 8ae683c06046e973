package pool

import "context"

// AcquireWait is Acquire, but waits for an ID if none is free. Waiters are served
// in the order in which they came, and before any other caller.
//
// If ctx is done, at the start or during the wait, it returns ctx.Err() and holds
// no ID. If an ID arrives at the same moment, it may return that, without error.
func (p *Concurrent[T]) AcquireWait(ctx context.Context) (T, error) {
	if err := ctx.Err(); err != nil {
		return 0, err
	}
	c := p.lock()
	if p.full() {
		p.waits++
		id, err := p.waiters.Wait(ctx, &p.whole, struct{}{})
		return T(id), err
	}
	defer p.unlock()
	id, err := c.Acquire()
	return T(id), err
}
