// Package snapshot writes and reads a pool's contents, as docs/formats.md specifies.
// It knows offsets from the first ID, and nothing of how a pool keeps them.
//
// Released versions must stay readable.
package snapshot

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"iter"
	"math"

	"github.com/choicepool/choicepool/pool/internal/fault"
	"github.com/choicepool/choicepool/pool/internal/span"
)

const (
	magic   = "\x89CPOOL\r\n"
	version = 2

	headerBytes   = 48
	checksumBytes = 4

	cyclic, lastOrder = 2, 3
)

var le = binary.LittleEndian

// A Shape is what a pool is, apart from the state of its IDs.
type Shape struct {
	Order      uint8
	Negative   bool // First is a negative number in two's complement
	First      uint64
	Size       uint64
	Position   uint64 // an offset, at most Size
	Quarantine uint64
}

// Contents are all that a snapshot holds. The spans are maximal and ascend.
type Contents struct {
	Shape
	Excluded, Used iter.Seq[span.Span]
	// Waiting yields the quarantined offsets from the oldest on, each with the number
	// of releases that it has yet to wait for.
	Waiting iter.Seq2[uint64, uint64]
}

// A Sink takes the contents in the order of its methods. Each method reports false
// if one of the offsets has come before.
type Sink interface {
	Exclude(offsets span.Span) bool
	Use(offsets span.Span) bool
	Wait(offset, left uint64) bool
}

// Pour gives the contents to a sink, and reports whether it took them all.
func (c Contents) Pour(sink Sink) bool {
	for offsets := range c.Excluded {
		if !sink.Exclude(offsets) {
			return false
		}
	}
	for offsets := range c.Used {
		if !sink.Use(offsets) {
			return false
		}
	}
	for offset, left := range c.Waiting {
		if !sink.Wait(offset, left) {
			return false
		}
	}
	return true
}

// A header starts a snapshot. Every version keeps the magic, the version and the
// checksum where they are, so that damage and a newer format can be told apart.
type header struct {
	Magic    [8]byte
	Version  uint16
	Order    uint8
	Negative uint8
	First    uint64
	Size     uint64
	Position uint64
	Extra    uint64 // the quarantine; in version 1 the length of the body
}

func (s Shape) encode() ([]byte, error) {
	h := header{[8]byte([]byte(magic)), version, s.Order, 0, s.First, s.Size, s.Position, s.Quarantine}
	if s.Negative {
		h.Negative = 1
	}
	data, err := binary.Append(make([]byte, 0, 128), le, h)
	return le.AppendUint32(data, crc32.ChecksumIEEE(data)), err
}

func (h header) shape() Shape {
	s := Shape{h.Order, h.Negative == 1, h.First, h.Size, h.Position, h.Extra}
	if h.Version == 1 {
		s.Quarantine = 0
	}
	return s
}

func (h header) check() error {
	switch negative := h.Negative == 1; {
	case h.Version > version:
		return fmt.Errorf("%w: format %d, this library reads up to %d", fault.ErrVersion, h.Version, version)
	case h.Version == 1 && h.Size > v1MaxIDs:
		return fmt.Errorf("%w: a snapshot of %d IDs, the limit of its format is %d", fault.ErrTooLarge, h.Size, uint64(v1MaxIDs))
	case h.Version == 0, h.Order > lastOrder, h.Size == 0, h.Position > h.Size, h.Extra > math.MaxInt64,
		h.Negative > 1, negative && int64(h.First) >= 0, !negative && h.First+h.Size-1 < h.First,
		h.Version == 1 && !h.possibleInV1():
		return damaged("impossible header %+v", h)
	}
	return nil
}

func damaged(format string, args ...any) error {
	return fmt.Errorf("%w: damaged: %s", fault.ErrCorrupt, fmt.Sprintf(format, args...))
}

// sealed reports whether data ends with the checksum of the rest.
func sealed(data []byte) bool {
	end := len(data) - checksumBytes
	return crc32.ChecksumIEEE(data[:end]) == le.Uint32(data[end:])
}
