//go:build !unix && !windows

package unsafewords

import "errors"

// Lazy tells whether large regions are mapped on this platform.
const Lazy = false

// MaxWords is the size of the largest region on this platform.
const MaxWords uint64 = 1 << 25

// Every region is on the heap here, so Region never calls these.

func mapWords(int) ([]uint64, error) { return nil, errors.ErrUnsupported }
func unmapWords([]uint64) error      { return errors.ErrUnsupported }
func discardWords([]uint64) error    { return errors.ErrUnsupported }
func touchedBytes() (uint64, bool)   { return 0, false }
