//go:build unix

package unsafewords

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

const readWrite = unix.PROT_READ | unix.PROT_WRITE

func mapWords(n int) ([]uint64, error) {
	p, err := unix.MmapPtr(-1, 0, nil, uintptr(n)*8, readWrite, mapFlags)
	if err != nil {
		return nil, err
	}
	words := unsafe.Slice((*uint64)(p), n)
	keepPagesSmall(words)
	return words, nil
}

func unmapWords(words []uint64) error {
	return unix.MunmapPtr(unsafe.Pointer(&words[0]), uintptr(len(words))*8)
}

// touchedBytes returns a total that grows by at least a page for each page that
// the process makes resident. Some sandboxes count no page faults.
func touchedBytes() (bytes uint64, ok bool) {
	var usage unix.Rusage
	if unix.Getrusage(unix.RUSAGE_SELF, &usage) != nil || usage.Minflt == 0 {
		return 0, false
	}
	return uint64(usage.Minflt) * uint64(unix.Getpagesize()), true
}
