package slab

import (
	"errors"
	"fmt"
	"math"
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
	// refused the memory for it.
	ErrTooLarge = errors.New("slab: capacity too large")
	// ErrClosed means that the slab has been closed.
	ErrClosed = errors.New("slab: closed")
)

const (
	// maxCapacity leaves a handle at least 32 bits for the generation.
	maxCapacity = 1 << 32
	maxStates   = math.MaxUint8 + 1
)

// An Option configures a new slab.
type Option func(*config)

type config struct {
	states int
}

// WithStates lets values be in the states 0..states-1, for 1 to 256 states.
// The default is 1.
func WithStates(states int) Option {
	return func(c *config) { c.states = states }
}

func configure(capacity int, opts []Option) (config, error) {
	c := config{states: 1}
	for _, opt := range opts {
		if opt != nil {
			opt(&c)
		}
	}
	switch {
	case capacity < 0:
		return c, fmt.Errorf("%w: %d is below 0", ErrBadCapacity, capacity)
	case uint64(capacity) > maxCapacity:
		return c, fmt.Errorf("%w: %d, the limit is %d", ErrTooLarge, capacity, uint64(maxCapacity))
	case c.states < 1 || c.states > maxStates:
		return c, fmt.Errorf("%w: %d states, want 1..%d", ErrBadState, c.states, maxStates)
	}
	return c, nil
}
