package unsafewords

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// Without MAP_NORESERVE the default overcommit policy refuses a mapping that is
// larger than memory and swap together.
const mapFlags = unix.MAP_PRIVATE | unix.MAP_ANON | unix.MAP_NORESERVE

// mappingsAreScarce tells whether regions share mappings. That needs a
// discardWords that leaves zeros.
const mappingsAreScarce = true

// addressLimit returns the most bytes that the process may have mapped.
func addressLimit() uint64 {
	var limit unix.Rlimit
	if unix.Getrlimit(unix.RLIMIT_AS, &limit) != nil {
		return addressBytes
	}
	return min(limit.Cur, addressBytes)
}

// keepPagesSmall stops one write from making a 2 MiB page resident. It fails
// on kernels without transparent huge pages, which do not need it.
func keepPagesSmall(words []uint64) { _ = advise(words, unix.MADV_NOHUGEPAGE) }

func discardWords(words []uint64) error { return advise(words, unix.MADV_DONTNEED) }

func advise(words []uint64, advice int) error {
	return unix.Madvise(unsafe.Slice((*byte)(unsafe.Pointer(&words[0])), len(words)*8), advice)
}
