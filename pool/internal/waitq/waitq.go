// Package waitq queues the goroutines that wait for something under a lock, and
// hands each its result directly, so that no later caller can take it first.
package waitq

import (
	"context"
	"sync"
)

// A Queue is first in, first out. Each waiter asks with an R and is served a V.
// The owner's lock guards it. The zero Queue is empty, and an empty one holds no
// memory.
type Queue[R, V any] struct {
	head, tail *waiter[R, V]
	// Waiters to use again, linked by after. Dropping them with the last one that
	// waits also keeps a channel from outliving its synctest bubble.
	spare  *waiter[R, V]
	spares int
}

const mostSpares = 64

type waiter[R, V any] struct {
	before, after *waiter[R, V]
	request       R
	served        chan result[V] // has room for one
}

type result[V any] struct {
	value V
	err   error
}

// Empty reports whether no one waits.
func (q *Queue[R, V]) Empty() bool { return q.head == nil }

// Front returns the request of the longest waiter. The queue must not be empty.
func (q *Queue[R, V]) Front() R { return q.head.request }

// Serve ends the longest wait with the given result. The queue must not be empty.
func (q *Queue[R, V]) Serve(value V, err error) {
	w := q.head
	q.remove(w)
	w.served <- result[V]{value, err}
	// Once its goroutine has the result, it never looks at w again.
	if len(w.served) == 0 && q.head != nil && q.spares < mostSpares {
		w.after, q.spare = q.spare, w
		q.spares++
	}
}

// FailAll ends every wait with err.
func (q *Queue[R, V]) FailAll(err error) {
	var none V
	for !q.Empty() {
		q.Serve(none, err)
	}
}

// Wait joins the queue, gives up the owner's lock, which the caller must hold, and
// returns without it. If ctx is done first, it leaves the queue under the lock and
// returns ctx.Err(). A result that was served is always returned, so none is lost.
func (q *Queue[R, V]) Wait(ctx context.Context, owner sync.Locker, request R) (V, error) {
	w := q.add(request)
	served := w.served
	owner.Unlock()

	done := ctx.Done()
	if done == nil {
		r := <-served
		return r.value, r.err
	}
	select {
	case r := <-served:
		return r.value, r.err
	case <-done:
	}
	r := result[V]{err: ctx.Err()}
	owner.Lock()
	defer owner.Unlock()
	select {
	case r = <-served:
	default:
		q.remove(w)
	}
	return r.value, r.err
}

func (q *Queue[R, V]) add(request R) *waiter[R, V] {
	w := q.spare
	if w == nil {
		w = &waiter[R, V]{served: make(chan result[V], 1)}
	} else {
		q.spare = w.after
		q.spares--
	}
	w.before, w.after, w.request = q.tail, nil, request
	if q.tail == nil {
		q.head = w
	} else {
		q.tail.after = w
	}
	q.tail = w
	return w
}

func (q *Queue[R, V]) remove(w *waiter[R, V]) {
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
	if q.head == nil {
		q.spare, q.spares = nil, 0
	}
}
