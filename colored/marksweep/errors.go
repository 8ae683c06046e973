package marksweep

import (
	"errors"
	"fmt"
)

var (
	// ErrFull reports that there is no room for an object, or no free ID.
	ErrFull = errors.New("marksweep: full")
	// ErrStale reports a Ref that is nil, or whose object has been collected.
	ErrStale = errors.New("marksweep: stale reference")
	// ErrBadSize reports a size or grace that is negative, past a limit, or refused by the system.
	ErrBadSize = errors.New("marksweep: bad size")
	// ErrTooLarge reports a Heap or Tracker past a limit, or one that the system
	// refused. An error that wraps it wraps ErrBadSize too.
	ErrTooLarge = errors.New("marksweep: too large")
	// ErrOutOfRange reports a field index or an ID that does not exist.
	ErrOutOfRange = errors.New("marksweep: out of range")
	// ErrNotRoot reports a RemoveRoot without its AddRoot.
	ErrNotRoot = errors.New("marksweep: not a root")
	// ErrNotInUse reports an ID that is free.
	ErrNotInUse = errors.New("marksweep: ID not in use")
	// ErrInUse reports a Reserve of an ID that is not free.
	ErrInUse = errors.New("marksweep: ID in use")
	// ErrClosed reports a call on a closed Heap or Tracker.
	ErrClosed = errors.New("marksweep: closed")
)

// A refusalError puts off its formatting, so that a refused call allocates once.
type refusalError[T int | uint64] struct {
	sentinel error
	format   string // for a and b; "%[1]d" leaves b out
	a        T
	b        uint64
}

func refuse[T int | uint64](sentinel error, format string, a T, b uint64) error {
	return &refusalError[T]{sentinel, format, a, b}
}

func (e *refusalError[T]) Error() string {
	return e.sentinel.Error() + ": " + fmt.Sprintf(e.format, e.a, e.b)
}

func (e *refusalError[T]) Unwrap() error { return e.sentinel }

var errNilRef = fmt.Errorf("%w: nil", ErrStale)
