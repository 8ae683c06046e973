package pool

import (
	"iter"

	"github.com/choicepool/choicepool/internal/inline"
	"github.com/choicepool/choicepool/internal/nocopy"
	"github.com/choicepool/choicepool/pool/internal/core"
	"github.com/choicepool/choicepool/pool/internal/order"
)

// A Pool hands out the IDs of a range, each to one holder at a time. A call that
// fails changes nothing but the count of failures.
//
// InUse, Len, Cap, Range, Order, Stats and String may run side by side. Every other
// method needs the Pool to itself; [Concurrent] is safe for all use.
//
// A Pool must not be copied: every method of a copy panics. The zero Pool acts as a
// closed one until a snapshot is loaded into it.
type Pool[T ID] struct{ state guarded }

// guarded is not generic, because only then do its calls into other packages inline
// in a user's code.
type guarded struct {
	core  core.Pool // first, which saves the hot paths an addition
	guard nocopy.Guard
}

// peek is for the methods that may run side by side.
func (g *guarded) peek() *core.Pool {
	g.guard.Check("pool.Pool")
	return &g.core
}

func (g *guarded) get() *core.Pool {
	return inline.Call(func() *core.Pool {
		g.peek().Hot().Settle()
		return &g.core
	})
}

// finder returns a search that a loop may repeat after its body has changed the pool.
func (g *guarded) finder(next func(*core.Pool, uint64) (lo, hi uint64, ok bool)) finder {
	g.peek()
	return func(from uint64) (lo, hi uint64, ok bool) { return next(g.get(), from) }
}

// A copy's policy has nothing at hand, so only the slow paths need the guard.

func (g *guarded) acquire() order.Result {
	return g.core.Hot().Acquire(func() order.Result { return g.acquireSlow() })
}

func (g *guarded) release(id uint64) error {
	return g.core.Hot().Release(id, func(id uint64) error { return g.releaseSlow(id) })
}

//go:noinline
func (g *guarded) acquireSlow() order.Result {
	if id, ok := g.core.Hot().Step(); ok {
		return order.Result{ID: id}
	}
	r := g.get().AcquireSlow()
	g.core.Hot().Stock()
	return r
}

//go:noinline
func (g *guarded) releaseSlow(id uint64) error { return g.get().Release(id) }

// New returns a pool of the IDs first..last, all free. The range may be any but all
// 2^64 values of a type.
func New[T ID](first, last T, opts ...Option) (*Pool[T], error) {
	c, err := newCore(first, last, opts)
	if err != nil {
		return nil, err
	}
	p := &Pool[T]{guarded{core: c}}
	p.state.guard.Bind()
	return p, nil
}

// Acquire returns a free ID, chosen by the pool's order, or [ErrExhausted].
func (p *Pool[T]) Acquire() (T, error) {
	r := p.state.acquire()
	return T(r.ID), r.Err
}

// AcquireN fills dst as if by one Acquire for each entry. If too few IDs are
// free it returns [ErrExhausted] and leaves dst alone.
func (p *Pool[T]) AcquireN(dst []T) error { return core.AcquireN(p.state.get(), dst) }

// AcquireIn returns the lowest free ID of lo..hi, or under [Random] any of them
// with the same chance. It does not move the position.
//
// Here and in the other methods, lo..hi must lie within [Pool.Range].
func (p *Pool[T]) AcquireIn(lo, hi T) (T, error) {
	id, err := p.state.get().AcquireIn(uint64(lo), uint64(hi))
	return T(id), err
}

// AcquireNextIn is [Cyclic] within lo..hi, whatever the order. It starts at the pool's
// position if that lies there and else at lo, wraps at hi, and moves the position.
func (p *Pool[T]) AcquireNextIn(lo, hi T) (T, error) {
	id, err := p.state.get().AcquireNextIn(uint64(lo), uint64(hi))
	return T(id), err
}

// SetNext sets the position: the ID that [Cyclic] and AcquireNextIn try first. It may
// be any within [Pool.Range].
func (p *Pool[T]) SetNext(id T) error { return p.state.get().SetNext(uint64(id)) }

// AcquireRun acquires the lowest n consecutive free IDs, whatever the order, and
// returns the first. It does not move the position.
func (p *Pool[T]) AcquireRun(n uint64) (T, error) {
	id, err := p.state.get().AcquireRun(n)
	return T(id), err
}

// Reserve acquires the given ID, or returns [ErrInUse].
func (p *Pool[T]) Reserve(id T) error { return p.state.get().Reserve(uint64(id)) }

// ReserveRange acquires all of lo..hi, or returns [ErrInUse].
func (p *Pool[T]) ReserveRange(lo, hi T) error {
	return p.state.get().ReserveRange(uint64(lo), uint64(hi))
}

// Release frees an ID, or returns [ErrNotInUse]. Without a quarantine, the next
// Acquire may return it.
func (p *Pool[T]) Release(id T) error { return p.state.release(uint64(id)) }

// ReleaseN frees all of ids or none. An ID named twice is [ErrNotInUse].
func (p *Pool[T]) ReleaseN(ids []T) error { return core.ReleaseN(p.state.get(), ids) }

// ReleaseRange frees all of lo..hi, or returns [ErrNotInUse].
func (p *Pool[T]) ReleaseRange(lo, hi T) error {
	return p.state.get().ReleaseRange(uint64(lo), uint64(hi))
}

// Exclude takes lo..hi out of the pool, or returns [ErrInUse]. Excluded IDs count in
// neither Cap nor Len and never come, and to reserve or release one is [ErrOutOfRange].
// They stay excluded through Reset and snapshots, and through a Resize that leaves them
// within the range. Some or all of lo..hi may be excluded already.
func (p *Pool[T]) Exclude(lo, hi T) error { return p.state.get().Exclude(uint64(lo), uint64(hi)) }

// Include makes lo..hi the pool's, and leaves alone those of them that are. It undoes
// Exclude, and may also reach beyond either end of the range; the IDs between the old
// end and lo..hi are then excluded.
func (p *Pool[T]) Include(lo, hi T) error { return p.state.get().Include(uint64(lo), uint64(hi)) }

// InUse reports whether an ID is in use. Outside the range it is false.
func (p *Pool[T]) InUse(id T) bool { return p.state.peek().InUse(uint64(id)) }

// Len returns the number of IDs in use.
func (p *Pool[T]) Len() uint64 { return p.state.peek().Len() }

// CountIn returns the number of IDs in use among lo..hi.
func (p *Pool[T]) CountIn(lo, hi T) (uint64, error) {
	return p.state.get().CountIn(uint64(lo), uint64(hi))
}

// Cap returns the number of IDs in the range that are not excluded.
func (p *Pool[T]) Cap() uint64 { return p.state.peek().Cap() }

// Range returns the first and the last ID, excluded or not.
func (p *Pool[T]) Range() (first, last T) {
	ids := p.state.peek().Range()
	return T(ids.First), T(ids.Last)
}

// Ranges returns the IDs that are not excluded, as the ends of maximal ranges,
// ascending. The loop may change the pool, as that of Runs may.
func (p *Pool[T]) Ranges() iter.Seq2[T, T] { return eachRun[T](p.state.finder((*core.Pool).NextRange)) }

// Order returns the pool's order.
func (p *Pool[T]) Order() Order { return Order(p.state.peek().Config().Order) }

// All returns the IDs in use, ascending. The loop may change the pool: an ID
// released before its turn does not come, and one acquired meanwhile may not.
func (p *Pool[T]) All() iter.Seq[T] { return eachID(p.state.finder((*core.Pool).NextIDs), p.InUse) }

// Runs returns the first and the last ID of each maximal run in use, ascending. The
// loop may change the pool: each run is looked up at its turn, above the one before.
func (p *Pool[T]) Runs() iter.Seq2[T, T] { return eachRun[T](p.state.finder((*core.Pool).NextRun)) }

// Reset frees every ID, and starts the order from the first ID again. It takes constant
// time for each excluded range, and keeps the memory of the largest dense stretch. It
// panics on a closed pool.
func (p *Pool[T]) Reset() { p.state.get().Reset() }

// Resize makes last the pool's last ID. It returns [ErrInUse] if that would cut
// off an ID in use.
func (p *Pool[T]) Resize(last T) error { return p.state.get().Resize(uint64(last)) }

// Trim gives back the memory that the peak left behind, so that the pool holds what
// one loaded from its snapshot would. It panics on a closed pool.
func (p *Pool[T]) Trim() { p.state.get().Trim() }

// Stats returns the pool's figures.
func (p *Pool[T]) Stats() Stats { return statsOf(p.state.peek()) }

// String describes the pool in a line.
func (p *Pool[T]) String() string { return p.state.peek().String() }

// Close lets go of the pool's memory at once. It is optional and may be repeated. A
// closed pool is empty and has no range; its methods return [ErrClosed] where they
// can, and Reset and Trim panic.
func (p *Pool[T]) Close() error { return p.state.get().Close() }
