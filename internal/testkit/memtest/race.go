//go:build race

package memtest

// Race tells whether the race detector is on, which puts regions of up to 64 MiB
// on Go's heap: they count as allocated, and keep their pages when trimmed.
const Race = true
