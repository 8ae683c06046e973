package pool

import (
	"fmt"
	"strconv"
)

// An Order says which free ID Acquire returns.
type Order uint8

const (
	// Any returns whichever free ID is fastest to find, often the one released
	// last. A [Pool] that is used only through Acquire and Release starts at its
	// first ID and stays within 64 of its peak count.
	Any Order = iota
	// Lowest returns the smallest free ID, as is done for file descriptors.
	Lowest
	// Cyclic returns the first free ID after the one that Acquire, AcquireN or
	// AcquireWait gave last, and wraps at the end. That delays reuse for as long
	// as possible.
	Cyclic
	// Random returns the first free ID from a random start. The IDs are neither
	// uniform nor secret. In a huge range each lands far from all others, and so
	// takes a few pages of memory.
	Random
)

var orderNames = [...]string{Any: "any", Lowest: "lowest", Cyclic: "cyclic", Random: "random"}

// String returns the order's name in lower case.
func (o Order) String() string {
	if o > Random {
		return "Order(" + strconv.Itoa(int(o)) + ")"
	}
	return orderNames[o]
}

// An Option configures a new pool.
type Option func(*config)

type config struct{ order Order }

// WithOrder sets the order. The default is [Any].
func WithOrder(o Order) Option { return func(c *config) { c.order = o } }

func configure(opts []Option) (config, error) {
	var c config
	for _, opt := range opts {
		if opt != nil {
			opt(&c)
		}
	}
	if c.order > Random {
		return c, fmt.Errorf("%w: order %d, the last is %d", ErrOutOfRange, c.order, Random)
	}
	return c, nil
}
