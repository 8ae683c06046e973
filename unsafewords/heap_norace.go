//go:build !race

package unsafewords

// heapWords is the size of the largest region on Go's heap. Up to it, zeroing a
// slice beats a system call.
const heapWords = 4096
