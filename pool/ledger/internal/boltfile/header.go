package boltfile

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/fnv"
	"io"
	"math/bits"
	"os"
)

// UnreadableError says why a file's contents cannot be used, as in "is truncated".
type UnreadableError string

func (u UnreadableError) Error() string { return string(u) }

// ErrForeign is the error for a file that something else wrote.
const ErrForeign UnreadableError = "is not a ledger"

// Damaged returns the error for contents that are wrong in the way described.
func Damaged(format string, args ...any) error {
	return UnreadableError("is damaged: " + fmt.Sprintf(format, args...))
}

// bbolt's format, version 2. Its integers have the byte order of the machine.
const (
	magic       = 0xED0CDAED
	pageHead    = 16 // number u64, kind u16, count u16, further pages u32
	headerBytes = pageHead + 64
	noFreelist  = 1<<64 - 1
)

var order = binary.NativeEndian

// A header is one of the file's first two pages. Commits write them in turn.
type header struct {
	pageSize                    int64
	root, freelist, pages, txID uint64
}

// readHeader returns the newer header, if both are sound and the file is as long
// as they say. A header lies within one sector, so a crash does not tear it.
func readHeader(file *os.File) (header, error) {
	size, err := file.Seek(0, io.SeekEnd) // cheaper than Stat, and nobody uses the offset
	if err != nil {
		return header{}, err
	}
	if size == 0 {
		return header{}, UnreadableError("is empty, so truncated or not a ledger; remove it to start a new one")
	}
	h, err := headerAt(file, 0)
	if errors.Is(err, ErrForeign) {
		for at := int64(1 << 10); at <= 1<<16; at *= 2 {
			if _, err := headerAt(file, at); err == nil {
				return h, Damaged("its first header is gone")
			}
		}
	}
	if err != nil {
		return h, err
	}
	second, err := headerAt(file, h.pageSize)
	switch {
	case size < 2*h.pageSize:
		return h, truncated(size)
	case errors.Is(err, ErrForeign):
		return h, Damaged("its second header is gone")
	case err != nil:
		return h, err
	case second.pageSize != h.pageSize:
		return h, Damaged("its headers disagree")
	case second.txID > h.txID:
		h = second
	}
	if h.pages > uint64(size/h.pageSize) {
		return h, truncated(size)
	}
	return h, nil
}

func truncated(size int64) error {
	return UnreadableError(fmt.Sprintf("is truncated, at %d bytes", size))
}

func headerAt(file *os.File, at int64) (header, error) {
	var page [headerBytes]byte
	n, err := file.ReadAt(page[:], at)
	if err != nil && err != io.EOF {
		return header{}, err
	}
	b, sum := page[pageHead:], fnv.New64a()
	_, _ = sum.Write(b[:56]) // a hash takes everything
	h := header{
		pageSize: int64(order.Uint32(b[8:])), root: order.Uint64(b[16:]),
		freelist: order.Uint64(b[32:]), pages: order.Uint64(b[40:]), txID: order.Uint64(b[48:]),
	}
	switch {
	case order.Uint32(b) == bits.ReverseBytes32(magic):
		return h, UnreadableError("was written on a machine of the other byte order")
	case order.Uint32(b) != magic:
		return h, ErrForeign
	case n < headerBytes:
		return h, truncated(at + int64(n))
	case order.Uint64(b[56:]) != sum.Sum64() || h.pageSize < headerBytes:
		return h, Damaged("the header at byte %d fails its checksum", at)
	case order.Uint32(b[4:]) != 2:
		return h, ErrForeign
	}
	return h, nil
}
