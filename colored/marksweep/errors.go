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

var errNilRef = fmt.Errorf("%w: nil", ErrStale)
