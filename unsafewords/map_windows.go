package unsafewords

import (
	"unsafe"

	"golang.org/x/sys/windows"
)

// mapWords commits the whole range. That counts against the commit limit, but a
// page still gets memory only when it is first touched.
func mapWords(n int) ([]uint64, error) {
	addr, err := windows.VirtualAlloc(0, uintptr(n)*8, windows.MEM_RESERVE|windows.MEM_COMMIT, windows.PAGE_READWRITE)
	if err != nil {
		return nil, err
	}
	return unsafe.Slice((*uint64)(unsafe.Add(nil, addr)), n), nil
}

func unmapWords(words []uint64) error {
	return windows.VirtualFree(uintptr(unsafe.Pointer(&words[0])), 0, windows.MEM_RELEASE)
}

// discardWords resets the pages and does not decommit them, because committing
// them again could fail and leave a hole.
func discardWords(words []uint64) error {
	addr, size := uintptr(unsafe.Pointer(&words[0])), uintptr(len(words))*8
	if _, err := windows.VirtualAlloc(addr, size, windows.MEM_RESET, windows.PAGE_READWRITE); err != nil {
		return err
	}
	// On pages that are not locked this takes them out of the working set, and
	// then reports ERROR_NOT_LOCKED.
	_ = windows.VirtualUnlock(addr, size)
	return nil
}

// touchedBytes has no answer here: a page counts as soon as it is committed.
func touchedBytes() (bytes uint64, ok bool) { return 0, false }
