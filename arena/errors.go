package arena

import "errors"

var (
	// ErrExhausted reports that there is no room for a block.
	ErrExhausted = errors.New("arena: no room for the block")
	// ErrBadSize reports a size that is negative, above MaxWords, or refused by the
	// system, and an alignment that is no power of two up to 4,096.
	ErrBadSize = errors.New("arena: bad size")
	// ErrTooLarge reports a capacity above MaxWords, or one that the system
	// refused. An error that wraps it wraps ErrBadSize too.
	ErrTooLarge = errors.New("arena: too large")
	// ErrBadBlock reports an attempt to free or resize what is not a block in use.
	ErrBadBlock = errors.New("arena: bad block")
	// ErrPointers reports a type that cannot live where Go's collector does not look.
	ErrPointers = errors.New("arena: type holds Go pointers")
	// ErrClosed reports a call on a closed arena.
	ErrClosed = errors.New("arena: closed")
)
