package slab

import (
	"iter"
	"sync"
)

// A Concurrent is a [Slab] that is safe for all use from many goroutines. Each
// call takes effect at one instant, under one lock. It lends out no pointers:
// Get and the loops give copies, and Update changes a value.
type Concurrent[T any] struct {
	mu   sync.Mutex
	slab *Slab[T]
}

// NewConcurrent is like [New].
func NewConcurrent[T any](capacity int, opts ...Option) (*Concurrent[T], error) {
	s, err := New[T](capacity, opts...)
	if err != nil {
		return nil, err
	}
	return &Concurrent[T]{slab: s}, nil
}

// Insert stores v in state 0 and returns its handle, or [ErrFull].
func (c *Concurrent[T]) Insert(v T) (Handle, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.slab.Insert(v)
}

// Get returns a copy of h's value, or false if h is stale.
func (c *Concurrent[T]) Get(h Handle) (v T, ok bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if p, ok := c.slab.Get(h); ok {
		return *p, true
	}
	return v, false
}

// Update calls change with h's value, or fails with [ErrStale]. The lock is held
// meanwhile, so change must not call the slab's methods, nor keep the pointer.
func (c *Concurrent[T]) Update(h Handle, change func(*T)) error {
	c.mu.Lock()
	defer c.mu.Unlock()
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
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.slab.Remove(h)
}

// State returns the state of h's value, or false if h is stale.
func (c *Concurrent[T]) State(h Handle) (State, bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.slab.State(h)
}

// SetState is like [Slab.SetState].
func (c *Concurrent[T]) SetState(h Handle, to State) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.slab.SetState(h, to)
}

// Transition is like [Slab.Transition]. It checks and changes the state in one
// step, so it can decide who gets a value.
func (c *Concurrent[T]) Transition(h Handle, from, to State) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.slab.Transition(h, from, to)
}

// Pick is like [Slab.Pick]. Other goroutines may pick the same value: claim it
// with Transition or Remove, and pick again if that fails.
func (c *Concurrent[T]) Pick(in State) (Handle, bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.slab.Pick(in)
}

// Count returns the number of values in a state, and 0 for a state out of range.
func (c *Concurrent[T]) Count(in State) int {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.slab.Count(in)
}

// Len returns the number of values.
func (c *Concurrent[T]) Len() int {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.slab.Len()
}

// Cap returns the capacity that the slab was made with.
func (c *Concurrent[T]) Cap() int {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.slab.Cap()
}

// All is like [Slab.All], with copies. The lock is free while the loop's body
// runs, so the body may call any method, and its value may be gone already.
func (c *Concurrent[T]) All() iter.Seq2[Handle, T] { return c.loop(anyState) }

// InState is like All for the values in one state; see [Slab.InState].
func (c *Concurrent[T]) InState(in State) iter.Seq2[Handle, T] { return c.loop(filter(in)) }

func (c *Concurrent[T]) loop(f filter) iter.Seq2[Handle, T] {
	return func(yield func(Handle, T) bool) {
		w := c.startWalk(f)
		for at, ok := c.step(&w); ok && yield(at.tag, at.value); {
			at, ok = c.step(&w)
		}
	}
}

func (c *Concurrent[T]) startWalk(f filter) walk {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.slab.startWalk(f)
}

func (c *Concurrent[T]) step(w *walk) (slot[T], bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if at := c.slab.step(w); at != nil {
		return *at, true
	}
	return slot[T]{}, false
}

// Clear is like [Slab.Clear].
func (c *Concurrent[T]) Clear() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.slab.Clear()
}

// Shrink is like [Slab.Shrink].
func (c *Concurrent[T]) Shrink() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.slab.Shrink()
}

// Close is like [Slab.Close].
func (c *Concurrent[T]) Close() error {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.slab.Close()
}
