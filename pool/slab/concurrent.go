package slab

import (
	"iter"

	"github.com/choicepool/choicepool/internal/lock"
	"github.com/choicepool/choicepool/pool/internal/waitq"
)

// A Concurrent is a [Slab] that is safe for all use from many goroutines. Each
// call takes effect at one instant. It lends out no pointers: Get and the loops
// give copies, and Update changes a value. Make one with [NewConcurrent]. The
// methods of a copy panic, and the zero Concurrent is closed.
//
// Changes take turns under one lock. Get, State, Count, Len, Cap and the steps of
// loops run side by side, except that the first few after a change take that lock
// too. SetState, Transition and MoveAll do not count as changes for Get, Len and Cap.
type Concurrent[T any] struct {
	gate gate
	slab Slab[T]
	// waiters has a queue for each state, or is nil until someone waits. While the
	// main lock is free, a state with waiters has no values.
	waiters []waitq.Queue[State, Handle]
}

// NewConcurrent is like [New].
func NewConcurrent[T any](capacity int, opts ...Option) (*Concurrent[T], error) {
	c := new(Concurrent[T])
	if err := c.slab.open(capacity, opts); err != nil {
		return nil, err
	}
	return c, nil
}

// refuseCopy comes before any lock, which may have been copied while it was held.
func (c *Concurrent[T]) refuseCopy() { refuseCopy(&c.slab.guard, "slab.Concurrent") }

func (c *Concurrent[T]) read(v view) *lock.Mutex {
	c.refuseCopy()
	return c.gate.read(v)
}

// lockStates lets the caller change colors, and nothing else.
func (c *Concurrent[T]) lockStates() {
	c.refuseCopy()
	c.gate.main.Lock()
	c.gate.exclude(statesView)
}

// lockSearch is lockStates for a caller that goes on to search a state.
func (c *Concurrent[T]) lockSearch(in State) {
	c.lockStates()
	c.excludeForSearch(in)
}

// excludeForSearch keeps all readers away if the search will settle the recent
// slots, which can take chunks out of use.
func (c *Concurrent[T]) excludeForSearch(in State) {
	if c.slab.recent.len > 0 && c.slab.misleads(in) {
		c.gate.exclude(valuesView)
	}
}

func (c *Concurrent[T]) lockAll() {
	c.lockStates()
	c.gate.exclude(valuesView)
}

// Insert is like [Slab.Insert]. If a goroutine waits for state 0, it claims the
// value before Insert returns.
func (c *Concurrent[T]) Insert(v T) (Handle, error) {
	c.lockAll()
	h, err := c.slab.Insert(v)
	c.unlockAfter(0)
	return h, err
}

// Get returns a copy of h's value, or false if h is stale.
func (c *Concurrent[T]) Get(h Handle) (v T, ok bool) {
	held := c.read(valuesView)
	if at := c.slab.find(h); at != nil {
		v, ok = at.value, true
	}
	held.Unlock()
	return v, ok
}

// Update calls change with h's value, or fails with [ErrStale]. The lock is held
// meanwhile, so change must not call the slab's methods, nor keep the pointer.
func (c *Concurrent[T]) Update(h Handle, change func(*T)) error {
	c.lockAll()
	defer c.gate.main.Unlock()
	p, ok := c.slab.Get(h)
	if !ok {
		return c.slab.refusal(h, 0)
	}
	change(p)
	return nil
}

// Remove takes out the value of h and returns it, or false if h is stale. Of
// several calls for one handle, only one succeeds.
func (c *Concurrent[T]) Remove(h Handle) (T, bool) {
	c.lockAll()
	v, ok := c.slab.Remove(h)
	c.gate.main.Unlock()
	return v, ok
}

// State returns the state of h's value, or false if h is stale.
func (c *Concurrent[T]) State(h Handle) (State, bool) {
	defer c.read(statesView).Unlock()
	return c.slab.State(h)
}

// SetState is like [Slab.SetState].
func (c *Concurrent[T]) SetState(h Handle, to State) error {
	c.lockStates()
	err := c.slab.SetState(h, to)
	c.unlockAfter(to)
	return err
}

// Transition is like [Slab.Transition]. It checks and changes the state in one
// step, so it can decide who gets a value.
func (c *Concurrent[T]) Transition(h Handle, from, to State) error {
	c.lockStates()
	err := c.slab.Transition(h, from, to)
	c.unlockAfter(to)
	return err
}

// Pick is like [Slab.Pick]. Other goroutines may pick the same value: to have one
// to yourself, use Claim.
func (c *Concurrent[T]) Pick(in State) (Handle, bool) {
	c.lockSearch(in)
	defer c.gate.main.Unlock()
	return c.slab.Pick(in)
}

// Claim is like [Slab.Claim]. If the two states differ, no other goroutine gets the
// same value until it has come back to the state from.
func (c *Concurrent[T]) Claim(from, to State) (Handle, bool) {
	c.lockSearch(from)
	h, ok := c.slab.Claim(from, to)
	c.unlockAfter(to)
	return h, ok
}

// MoveAll is like [Slab.MoveAll].
func (c *Concurrent[T]) MoveAll(from, to State) int {
	c.lockStates()
	moved := c.slab.MoveAll(from, to)
	c.unlockAfter(to)
	return moved
}

// Count returns the number of values in a state, and 0 for a state out of range.
func (c *Concurrent[T]) Count(in State) int {
	defer c.read(statesView).Unlock()
	return c.slab.Count(in)
}

// Len returns the number of values.
func (c *Concurrent[T]) Len() int {
	defer c.read(valuesView).Unlock()
	return c.slab.Len()
}

// Cap returns the capacity that the slab was made with.
func (c *Concurrent[T]) Cap() int {
	defer c.read(valuesView).Unlock()
	return c.slab.Cap()
}

// String describes the slab in one line, without its values.
func (c *Concurrent[T]) String() string {
	defer c.read(valuesView).Unlock()
	return "slab.Concurrent" + c.slab.summary()
}

// All is like [Slab.All], with copies. No lock is held while the loop's body
// runs, so the body may call any method, and its value may be gone already.
func (c *Concurrent[T]) All() iter.Seq2[Handle, T] { return c.loop(anyState) }

// InState is like All for the values in one state; see [Slab.InState].
func (c *Concurrent[T]) InState(in State) iter.Seq2[Handle, T] { return c.loop(filter(in)) }

func (c *Concurrent[T]) loop(f filter) iter.Seq2[Handle, T] {
	return func(yield func(Handle, T) bool) {
		for w := c.startWalk(f); w.unplanned; {
			c.plan(&w)
			for at, ok := c.step(&w); ok; at, ok = c.step(&w) {
				if !yield(Handle(at.tag^c.slab.salt), at.value) {
					return
				}
			}
		}
	}
}

func (c *Concurrent[T]) startWalk(f filter) walk {
	defer c.read(statesView).Unlock()
	return c.slab.startWalk(f)
}

func (c *Concurrent[T]) plan(w *walk) {
	if !w.planSweep() {
		c.lockAll()
		defer c.gate.main.Unlock()
		c.slab.planListing(w)
	}
}

func (c *Concurrent[T]) step(w *walk) (slot[T], bool) {
	defer c.read(statesView).Unlock()
	if at := c.slab.step(w); at != nil {
		return *at, true
	}
	return slot[T]{}, false
}

// Clear is like [Slab.Clear]. Those who wait go on waiting.
func (c *Concurrent[T]) Clear() {
	c.lockAll()
	defer c.gate.main.Unlock()
	c.slab.Clear()
}

// Shrink is like [Slab.Shrink].
func (c *Concurrent[T]) Shrink() {
	c.lockAll()
	defer c.gate.main.Unlock()
	c.slab.Shrink()
}

// Close is like [Slab.Close]. Those who wait get [ErrClosed].
func (c *Concurrent[T]) Close() error {
	c.lockAll()
	defer c.gate.main.Unlock()
	for i := range c.waiters {
		c.waiters[i].FailAll(ErrClosed)
	}
	c.waiters = nil
	return c.slab.Close()
}
