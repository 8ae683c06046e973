package slab

import (
	"iter"

	"github.com/choicepool/choicepool/internal/nocopy"
)

// A Concurrent is a [Slab] that is safe for all use from many goroutines. Each
// call takes effect at one instant. It lends out no pointers: Get and the loops
// give copies, and Update changes a value. Make one with [NewConcurrent]. A
// copy is the same slab, and the zero Concurrent is closed.
//
// Changes take turns under one lock. Get, State, Count, Len, Cap and the steps of
// loops run side by side, except that the first few after a change take that lock
// too. SetState, Transition and MoveAll do not count as changes for Get, Len and Cap.
type Concurrent[T any] struct {
	_      nocopy.Mark
	shared *shared[T] // a pointer keeps Concurrent comparable
}

// NewConcurrent is like [New].
func NewConcurrent[T any](capacity int, opts ...Option) (*Concurrent[T], error) {
	s := new(shared[T])
	if err := s.slab.open(capacity, opts); err != nil {
		return nil, err
	}
	return &Concurrent[T]{shared: s}, nil
}

// inside gives the zero Concurrent a closed slab.
func (c *Concurrent[T]) inside() *shared[T] {
	if c.shared == nil {
		return new(shared[T])
	}
	return c.shared
}

// Insert is like [Slab.Insert]. If a goroutine waits for state 0, it claims the
// value before Insert returns.
func (c *Concurrent[T]) Insert(v T) (Handle, error) {
	s := c.inside()
	s.lockAll()
	h, err := s.slab.Insert(v)
	s.unlockAfter(0)
	return h, err
}

// Get returns a copy of h's value, or false if h is stale.
func (c *Concurrent[T]) Get(h Handle) (v T, ok bool) {
	s := c.inside()
	held := s.gate.read(valuesView)
	if at := s.slab.find(h); at != nil {
		v, ok = at.value, true
	}
	held.Unlock()
	return v, ok
}

// Update calls change with h's value, or fails with [ErrStale]. The lock is held
// meanwhile, so change must not call the slab's methods, nor keep the pointer.
func (c *Concurrent[T]) Update(h Handle, change func(*T)) error {
	s := c.inside()
	s.lockAll()
	defer s.gate.main.Unlock()
	p, ok := s.slab.Get(h)
	if !ok {
		return s.slab.refusal(h, 0)
	}
	change(p)
	return nil
}

// Remove takes out the value of h and returns it, or false if h is stale. Of
// several calls for one handle, only one succeeds.
func (c *Concurrent[T]) Remove(h Handle) (T, bool) {
	s := c.inside()
	s.lockAll()
	v, ok := s.slab.Remove(h)
	s.gate.main.Unlock()
	return v, ok
}

// State returns the state of h's value, or false if h is stale.
func (c *Concurrent[T]) State(h Handle) (State, bool) {
	s := c.inside()
	defer s.gate.read(statesView).Unlock()
	return s.slab.State(h)
}

// SetState is like [Slab.SetState].
func (c *Concurrent[T]) SetState(h Handle, to State) error {
	s := c.inside()
	s.lockStates()
	err := s.slab.SetState(h, to)
	s.unlockAfter(to)
	return err
}

// Transition is like [Slab.Transition]. It checks and changes the state in one
// step, so it can decide who gets a value.
func (c *Concurrent[T]) Transition(h Handle, from, to State) error {
	s := c.inside()
	s.lockStates()
	err := s.slab.Transition(h, from, to)
	s.unlockAfter(to)
	return err
}

// Pick is like [Slab.Pick]. Other goroutines may pick the same value: to have one
// to yourself, use Claim.
func (c *Concurrent[T]) Pick(in State) (Handle, bool) {
	s := c.inside()
	s.lockSearch(in)
	defer s.gate.main.Unlock()
	return s.slab.Pick(in)
}

// Claim is like [Slab.Claim]. If the two states differ, no other goroutine gets the
// same value until it has come back to the state from.
func (c *Concurrent[T]) Claim(from, to State) (Handle, bool) {
	s := c.inside()
	s.lockSearch(from)
	h, ok := s.slab.Claim(from, to)
	s.unlockAfter(to)
	return h, ok
}

// MoveAll is like [Slab.MoveAll].
func (c *Concurrent[T]) MoveAll(from, to State) int {
	s := c.inside()
	s.lockStates()
	moved := s.slab.MoveAll(from, to)
	s.unlockAfter(to)
	return moved
}

// Count returns the number of values in a state, and 0 for a state out of range.
func (c *Concurrent[T]) Count(in State) int {
	s := c.inside()
	defer s.gate.read(statesView).Unlock()
	return s.slab.Count(in)
}

// Len returns the number of values.
func (c *Concurrent[T]) Len() int {
	s := c.inside()
	defer s.gate.read(valuesView).Unlock()
	return s.slab.Len()
}

// Cap returns the capacity that the slab was made with.
func (c *Concurrent[T]) Cap() int {
	s := c.inside()
	defer s.gate.read(valuesView).Unlock()
	return s.slab.Cap()
}

// String describes the slab in one line, without its values.
func (c *Concurrent[T]) String() string {
	s := c.inside()
	defer s.gate.read(valuesView).Unlock()
	return "slab.Concurrent" + s.slab.summary()
}

// All is like [Slab.All], with copies. No lock is held while the loop's body
// runs, so the body may call any method, and its value may be gone already.
func (c *Concurrent[T]) All() iter.Seq2[Handle, T] { return c.inside().loop(anyState) }

// InState is like All for the values in one state; see [Slab.InState].
func (c *Concurrent[T]) InState(in State) iter.Seq2[Handle, T] { return c.inside().loop(filter(in)) }

// Clear is like [Slab.Clear]. Those who wait go on waiting.
func (c *Concurrent[T]) Clear() {
	s := c.inside()
	s.lockAll()
	defer s.gate.main.Unlock()
	s.slab.Clear()
}

// Shrink is like [Slab.Shrink].
func (c *Concurrent[T]) Shrink() {
	s := c.inside()
	s.lockAll()
	defer s.gate.main.Unlock()
	s.slab.Shrink()
}

// Close is like [Slab.Close]. Those who wait get [ErrClosed].
func (c *Concurrent[T]) Close() error {
	s := c.inside()
	s.lockAll()
	defer s.gate.main.Unlock()
	for i := range s.waiters {
		s.waiters[i].FailAll(ErrClosed)
	}
	s.waiters = nil
	return s.slab.Close()
}
