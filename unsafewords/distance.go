package unsafewords

import (
	"math/bits"
	"unsafe"
)

// Distance is [Offset] for a caller that checks the range itself. If s starts
// at a word of words it returns the index, and otherwise at least len(words).
// For an s of capacity 0 the result means nothing.
func Distance(words, s []uint64) uint {
	bytes := uintptr(unsafe.Pointer(unsafe.SliceData(s))) - uintptr(unsafe.Pointer(unsafe.SliceData(words)))
	return bits.RotateLeft(uint(bytes), -3) // odd bytes become high bits
}
