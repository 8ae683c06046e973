//go:build unix && !linux

package unsafewords

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

const mapFlags = unix.MAP_PRIVATE | unix.MAP_ANON

// keepPagesSmall has no work here: only Linux takes such advice.
func keepPagesSmall([]uint64) {}

// discardWords maps fresh pages over the old ones. Outside Linux MADV_DONTNEED
// is a hint that leaves the pages resident.
func discardWords(words []uint64) error {
	_, err := unix.MmapPtr(-1, 0, unsafe.Pointer(&words[0]), uintptr(len(words))*8, readWrite, mapFlags|unix.MAP_FIXED)
	return err
}
