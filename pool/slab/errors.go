package slab

import (
	"errors"
	"fmt"
)

// The errors that this package returns or wraps.
var (
	// ErrFull means that every slot holds a value.
	ErrFull = errors.New("slab: full")
	// ErrStale means that a handle names no value of the slab.
	ErrStale = errors.New("slab: stale handle")
	// ErrWrongState means that a value is not in the state that Transition expected.
	ErrWrongState = errors.New("slab: wrong state")
	// ErrBadState means that a state, or a number of states, is out of range.
	ErrBadState = errors.New("slab: state out of range")
	// ErrBadCapacity means that a capacity is negative.
	ErrBadCapacity = errors.New("slab: bad capacity")
	// ErrTooLarge means that a capacity is past the limit, or that the system
	// refused the memory that a growing slab asked for.
	ErrTooLarge = errors.New("slab: capacity too large")
	// ErrClosed means that the slab has been closed.
	ErrClosed = errors.New("slab: closed")
)

// Losing a race for a value is an everyday result, so these errors put off their
// text until someone reads it.
type (
	staleError      struct{ handle Handle }
	badStateError   struct{ state, highest State }
	wrongStateError struct {
		handle    Handle
		got, want State
	}
)

func (staleError) Unwrap() error      { return ErrStale }
func (badStateError) Unwrap() error   { return ErrBadState }
func (wrongStateError) Unwrap() error { return ErrWrongState }

func (e staleError) Error() string { return fmt.Sprintf("%v: %#x", ErrStale, uint64(e.handle)) }

func (e badStateError) Error() string {
	return fmt.Sprintf("%v: %d is not in 0..%d", ErrBadState, e.state, e.highest)
}

func (e wrongStateError) Error() string {
	return fmt.Sprintf("%v: handle %#x is in state %d, not %d", ErrWrongState, uint64(e.handle), e.got, e.want)
}

// refusal explains why a call with this handle and state cannot go on.
func (s *Slab[T]) refusal(h Handle, state State) error {
	switch {
	case s.closed():
		return ErrClosed
	case !s.has(state):
		return badStateError{state, State(s.states - 1)}
	}
	return staleError{h}
}
