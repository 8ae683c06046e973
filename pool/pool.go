package pool

import "iter"

// A Pool hands out the IDs of a range, each to one holder at a time. A call that
// fails changes nothing but the count of failures.
//
// InUse, Len, Cap, Range, Order and Stats may run side by side. Every other
// method needs the Pool to itself; [Concurrent] is safe for all use.
//
// A Pool must not be copied. The zero Pool acts as a closed one until a snapshot
// is loaded into it.
type Pool[T ID] struct {
	shard  shard // the only one of space, in place so that the hot paths reach it directly
	space  space
	closed bool
}

// New returns a pool of the IDs first..last, all free.
func New[T ID](first, last T, opts ...Option) (*Pool[T], error) {
	sp, err := spaceFor(first, last, opts, 1)
	if err != nil {
		return nil, err
	}
	p := &Pool[T]{space: sp}
	p.adoptShard()
	return p, nil
}

func (p *Pool[T]) adoptShard() {
	p.shard = *p.space.shards[0]
	p.space.shards[0] = &p.shard
}

// Acquire returns a free ID, chosen by the pool's order, or [ErrExhausted].
func (p *Pool[T]) Acquire() (T, error) {
	id, err := p.shard.acquire()
	return T(id), err
}

// AcquireN fills dst as if by one Acquire for each entry. If too few IDs are
// free it returns [ErrExhausted] and leaves dst alone.
func (p *Pool[T]) AcquireN(dst []T) error { return acquireN(&p.space, dst) }

// AcquireIn returns the lowest free ID of lo..hi, or under [Random] the first
// from a random start. It does not move the [Cyclic] position.
func (p *Pool[T]) AcquireIn(lo, hi T) (T, error) {
	id, err := p.space.acquireIn(uint64(lo), uint64(hi))
	return T(id), err
}

// AcquireRun acquires the lowest n consecutive free IDs, whatever the order, and
// returns the first. It does not move the [Cyclic] position.
func (p *Pool[T]) AcquireRun(n uint64) (T, error) {
	id, err := p.space.acquireRun(n)
	return T(id), err
}

// Reserve acquires the given ID, or returns [ErrInUse].
func (p *Pool[T]) Reserve(id T) error { return p.space.reserve(uint64(id)) }

// ReserveRange acquires all of lo..hi, or returns [ErrInUse].
func (p *Pool[T]) ReserveRange(lo, hi T) error { return p.space.reserveRange(uint64(lo), uint64(hi)) }

// Release frees an ID, or returns [ErrNotInUse]. The next Acquire may return it.
func (p *Pool[T]) Release(id T) error { return p.shard.release(uint64(id)) }

// ReleaseN frees all of ids or none. An ID named twice is [ErrNotInUse].
func (p *Pool[T]) ReleaseN(ids []T) error { return releaseN(&p.space, ids) }

// ReleaseRange frees all of lo..hi, or returns [ErrNotInUse].
func (p *Pool[T]) ReleaseRange(lo, hi T) error { return p.space.releaseRange(uint64(lo), uint64(hi)) }

// InUse reports whether an ID is in use. Outside the range it is false.
func (p *Pool[T]) InUse(id T) bool { return p.shard.inUse(uint64(id)) }

// Len returns the number of IDs in use.
func (p *Pool[T]) Len() uint64 { return p.shard.used() }

// Cap returns the number of IDs in the range.
func (p *Pool[T]) Cap() uint64 { return p.shard.size }

// Range returns the first and the last ID.
func (p *Pool[T]) Range() (first, last T) { return ends[T](p.space.idRange) }

// Order returns the pool's order.
func (p *Pool[T]) Order() Order { return p.space.order }

// All returns the IDs in use, ascending. The loop may change the pool: an ID
// released before its turn does not come, and one acquired meanwhile may not.
func (p *Pool[T]) All() iter.Seq[T] {
	return func(yield func(T) bool) { eachID(p.space.first, p.space.usedWords(), p.InUse, yield) }
}

// Reset frees every ID in constant time, and starts the order from the first ID
// again. It keeps the memory. It panics on a closed pool.
func (p *Pool[T]) Reset() { p.space.reset() }

// Resize makes last the pool's last ID. It returns [ErrInUse] if that would cut
// off an ID in use. It copies the pool, so grow in large steps.
func (p *Pool[T]) Resize(last T) error {
	return p.replace(func(sp *space) (contents, error) { return resized(sp, last) })
}

// replace gives the pool the contents that next makes from the present ones.
func (p *Pool[T]) replace(next func(*space) (contents, error)) error {
	if p.closed {
		return ErrClosed
	}
	c, err := next(&p.space)
	if err != nil {
		return err
	}
	if err := p.space.replace(c, 1); err != nil {
		return err
	}
	p.adoptShard()
	return nil
}

// Stats returns the pool's figures.
func (p *Pool[T]) Stats() Stats { return p.space.stats() }

// Close returns the pool's memory at once, and not at some later collection. It
// is optional and may be repeated. A closed pool is empty and has no range; its
// methods return [ErrClosed] where they can, and Reset panics.
func (p *Pool[T]) Close() error {
	p.closed = true
	return p.space.close()
}
