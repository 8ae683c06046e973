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
