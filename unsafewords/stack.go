package unsafewords

import "unsafe"

// StackHint returns a number that tends to stay the same within a goroutine and
// to differ between goroutines. It comes from the address of the stack, which
// can move, so it serves to spread work and never to identify.
func StackHint() uint8 {
	const smallestStack = 11 // log2 of its bytes
	var local byte
	stack := uint64(uintptr(unsafe.Pointer(&local)) >> smallestStack)
	return uint8(stack * 0x9E3779B97F4A7C15 >> 56)
}
