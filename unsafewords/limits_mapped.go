//go:build unix || windows

package unsafewords

import "math/bits"

// Lazy tells whether large regions are mapped on this platform.
const Lazy = true

// MaxWords is the size of the largest region on this platform.
const MaxWords uint64 = 1 << (27 + 10*(bits.UintSize/64))
