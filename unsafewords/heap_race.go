//go:build race

package unsafewords

// heapWords is the size of the largest region on Go's heap. The race detector
// watches no other memory, and takes time and memory for every word there.
const heapWords = 1 << 23
