package pool

import (
	"fmt"

	"github.com/choicepool/choicepool/pool/internal/core"
	"github.com/choicepool/choicepool/pool/internal/order"
)

// An Order says which free ID Acquire returns.
type Order uint8

const (
	// Any returns whichever free ID is fastest to find, often the one released
	// last. A [Pool] that is used only through Acquire and Release starts at its
	// first ID and stays within 64 of its peak count.
	Any = Order(order.Any)
	// Lowest returns the smallest free ID, as is done for file descriptors.
	Lowest = Order(order.Lowest)
	// Cyclic returns the first free ID from the pool's position on, wrapping at the
	// end, and moves the position past it. So a released ID comes again when the
	// position reaches it, which can be at once. To rule that out, see [WithQuarantine].
	Cyclic = Order(order.Cyclic)
	// Random returns each free ID with the same chance. The IDs are not meant to be
	// secrets.
	Random = Order(order.Random)
)

// String returns the order's name in lower case.
func (o Order) String() string { return order.Kind(o).String() }

// An Option configures a new pool.
type Option func(*config)

type config struct {
	order      Order
	quarantine int
}

// WithOrder sets the order. The default is [Any].
func WithOrder(o Order) Option { return func(c *config) { c.order = o } }

// WithQuarantine delays reuse, for IDs that a late message could still carry. An ID
// given to Release or ReleaseN is passed over until n more have been. Only a call
// that finds nothing else free takes it sooner, and then the one released longest ago
// comes first. So with n at or above the capacity, released IDs form a queue.
//
// A waiting ID is free: it is not in use, Reserve and ReserveRange take it, and a
// second release is refused. ReleaseRange and Reset free IDs without a wait.
func WithQuarantine(n int) Option { return func(c *config) { c.quarantine = n } }

func newCore[T ID](first, last T, opts []Option) (core.Pool, error) {
	var c config
	for _, opt := range opts {
		if opt != nil {
			opt(&c)
		}
	}
	switch {
	case c.order > Random:
		return core.Pool{}, fmt.Errorf("%w: order %d, the last is %d", ErrOutOfRange, c.order, Random)
	case c.quarantine < 0:
		return core.Pool{}, fmt.Errorf("%w: a quarantine of %d, the least is 0", ErrOutOfRange, c.quarantine)
	}
	return core.New(core.RangeOf(first, last), core.Config{Order: order.Kind(c.order), Quarantine: uint64(c.quarantine)})
}
