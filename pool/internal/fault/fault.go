// Package fault has the sentinels that package pool exports, for its layers to wrap.
package fault

import "errors"

// Package pool documents these.
var (
	ErrExhausted  = errors.New("pool: no free ID")
	ErrInUse      = errors.New("pool: ID in use")
	ErrNotInUse   = errors.New("pool: ID not in use")
	ErrOutOfRange = errors.New("pool: out of range")
	ErrTooLarge   = errors.New("pool: too large")
	ErrClosed     = errors.New("pool: closed")
	ErrCorrupt    = errors.New("pool: corrupt snapshot")
	ErrVersion    = errors.New("pool: snapshot from a newer version")
)
