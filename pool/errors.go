package pool

import "github.com/choicepool/choicepool/pool/internal/fault"

// Every error of this package, other than those of a reader, a writer, the file
// system or a context, wraps one of these. Test with [errors.Is].
var (
	// ErrExhausted reports that too few IDs are free. It is returned bare, so that
	// a full pool does not allocate.
	ErrExhausted = fault.ErrExhausted
	// ErrInUse reports an ID that is already in use.
	ErrInUse = fault.ErrInUse
	// ErrNotInUse reports the release of a free ID.
	ErrNotInUse = fault.ErrNotInUse
	// ErrOutOfRange reports an ID that is outside the pool or excluded, a reversed
	// range, a run of 0, a bad option, or a snapshot whose range does not fit the
	// ID type.
	ErrOutOfRange = fault.ErrOutOfRange
	// ErrTooLarge reports a size past a limit, such as a range of all 2^64 values.
	ErrTooLarge = fault.ErrTooLarge
	// ErrClosed reports the use of a pool that is closed, or is a zero value that
	// nothing was loaded into.
	ErrClosed = fault.ErrClosed
	// ErrCorrupt reports a snapshot that is truncated or damaged, or is none.
	ErrCorrupt = fault.ErrCorrupt
	// ErrVersion reports a snapshot in a format newer than this library.
	ErrVersion = fault.ErrVersion
)
