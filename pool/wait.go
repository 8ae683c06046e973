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
	if id, ok := p.lanes.Load().acquire(); ok {
		return T(id), nil
	}
	id, w, err := p.acquireOrQueue()
	if w == nil {
		return id, err
	}
	select {
	case <-w.served:
	case <-ctx.Done():
		if p.withdraw(w) {
			return 0, ctx.Err()
		}
	}
	return T(w.id[0]), w.err
}

func (p *Concurrent[T]) acquireOrQueue() (T, *waiter, error) {
	sp := p.lock()
	defer p.unlock()
	if sp.full() {
		p.waits++
		return 0, p.waiters.add(), nil
	}
	var id [1]T
	err := acquireN(sp, id[:])
	return id[0], nil, err
}

// withdraw takes a waiter out of the queue, unless it has been served.
func (p *Concurrent[T]) withdraw(w *waiter) bool {
	p.lock()
	defer p.unlock()
	select {
	case <-w.served:
		return false
	default:
		p.waiters.remove(w)
		return true
	}
}

func (sp *space) full() bool { return sp.size > 0 && sp.used() == sp.size }

type waiter struct {
	before, after *waiter
	served        chan struct{} // closed once id and err are set
	id            [1]uint64
	err           error
}

// A waitQueue is first in, first out. While the pool is unlocked, there are
// waiters only if it is full.
type waitQueue struct{ head, tail *waiter }

func (q *waitQueue) empty() bool { return q.head == nil }

func (q *waitQueue) add() *waiter {
	w := &waiter{before: q.tail, served: make(chan struct{})}
	if q.tail == nil {
		q.head = w
	} else {
		q.tail.after = w
	}
	q.tail = w
	return w
}

func (q *waitQueue) remove(w *waiter) {
	if w.before == nil {
		q.head = w.after
	} else {
		w.before.after = w.after
	}
	if w.after == nil {
		q.tail = w.before
	} else {
		w.after.before = w.before
	}
}

// serve gives the waiters the free IDs, or the error of a closed space.
func (q *waitQueue) serve(sp *space) {
	for !q.empty() && !sp.full() {
		w := q.head
		q.remove(w)
		w.err = acquireN(sp, w.id[:])
		close(w.served)
	}
}
