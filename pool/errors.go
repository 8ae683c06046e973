package pool

import "errors"

// Every error of this package, other than those of a reader, a writer, the file
// system or a context, wraps one of these. Test with [errors.Is].
var (
	// ErrExhausted reports that too few IDs are free. It is returned bare, so that
	// a full pool does not allocate.
	ErrExhausted = errors.New("pool: no free ID")
	// ErrInUse reports an ID that is already in use.
	ErrInUse = errors.New("pool: ID in use")
	// ErrNotInUse reports the release of a free ID.
	ErrNotInUse = errors.New("pool: ID not in use")
	// ErrOutOfRange reports an ID outside the pool, a reversed range, a run of 0,
	// an unknown order, or a snapshot whose range does not fit the ID type.
	ErrOutOfRange = errors.New("pool: out of range")
	// ErrTooLarge reports a size past a limit, or one that the system has no
	// memory for.
	ErrTooLarge = errors.New("pool: too large")
	// ErrClosed reports the use of a pool that is closed, or is a zero value that
	// nothing was loaded into.
	ErrClosed = errors.New("pool: closed")
	// ErrCorrupt reports a snapshot that is truncated or damaged, or is none.
	ErrCorrupt = errors.New("pool: corrupt snapshot")
	// ErrVersion reports a snapshot in a format newer than this library.
	ErrVersion = errors.New("pool: snapshot from a newer version")
)
