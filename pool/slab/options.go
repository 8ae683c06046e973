package slab

import (
	"fmt"
	"math"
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
