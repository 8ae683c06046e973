package unsafewords

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// Without MAP_NORESERVE the default overcommit policy refuses a mapping that is
// larger than memory and swap together.
const mapFlags = unix.MAP_PRIVATE | unix.MAP_ANON | unix.MAP_NORESERVE

// keepPagesSmall stops one write from making a 2 MiB page resident. It fails
// on kernels without transparent huge pages, which do not need it.
func keepPagesSmall(words []uint64) { _ = advise(words, unix.MADV_NOHUGEPAGE) }

func discardWords(words []uint64) error { return advise(words, unix.MADV_DONTNEED) }

func advise(words []uint64, advice int) error {
	return unix.Madvise(unsafe.Slice((*byte)(unsafe.Pointer(&words[0])), len(words)*8), advice)
}
