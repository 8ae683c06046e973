package unsafewords

import (
	"math/bits"
	"unsafe"
)

// Offset returns the index of the word at which s starts. It reports false if s
// has no capacity, starts elsewhere, or starts inside a word.
func Offset[T any](words []uint64, s []T) (int, bool) {
	index := wordsTo(words, unsafe.Pointer(unsafe.SliceData(s)))
	if cap(s) == 0 || index >= uint(len(words)) {
		return 0, false
	}
	return int(index), true
}

// Distance is [Offset] for a caller that checks the range itself. If s starts
// at a word of words it returns the index, and otherwise at least len(words).
// For an s of capacity 0 the result means nothing.
func Distance(words, s []uint64) uint { return wordsTo(words, unsafe.Pointer(unsafe.SliceData(s))) }

func wordsTo(words []uint64, p unsafe.Pointer) uint {
	bytes := uintptr(p) - uintptr(unsafe.Pointer(unsafe.SliceData(words)))
	return bits.RotateLeft(uint(bytes), -3) // odd bytes become high bits
}
