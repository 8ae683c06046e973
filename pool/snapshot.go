package pool

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
)

// docs/formats.md specifies the snapshot. Released versions must stay readable.
const (
	snapshotMagic   = "\x89CPOOL\r\n"
	snapshotVersion = 1

	headerBytes   = 48
	checksumBytes = 4

	// maxRunBytes is the most that one word can cost: itself and two varints.
	maxRunBytes = 8 + 2*binary.MaxVarintLen64
)

// A header starts a snapshot. Every version keeps the magic, the version and the
// checksum where they are, so that damage and a newer format can be told apart.
type header struct {
	Magic     [8]byte
	Version   uint16
	Order     Order
	Negative  uint8 // 1 if First is a negative number in two's complement
	First     uint64
	Size      uint64
	Cursor    uint64
	BodyBytes uint64
}

var le = binary.LittleEndian

// sealed reports whether data ends with the checksum of the rest.
func sealed(data []byte) bool {
	end := len(data) - checksumBytes
	return crc32.ChecksumIEEE(data[:end]) == le.Uint32(data[end:])
}

func (sp *space) marshal() ([]byte, error) {
	c, err := sp.contents()
	if err != nil {
		return nil, err
	}
	data := appendRuns(make([]byte, headerBytes), c.words)
	h := header{
		Magic: [8]byte([]byte(snapshotMagic)), Version: snapshotVersion, Order: c.order,
		First: c.first, Size: c.size, Cursor: c.cursor, BodyBytes: uint64(len(data) - headerBytes),
	}
	if c.signed && int64(c.first) < 0 {
		h.Negative = 1
	}
	n, err := binary.Encode(data, le, h)
	le.PutUint32(data[n:], crc32.ChecksumIEEE(data[:n]))
	return le.AppendUint32(data, crc32.ChecksumIEEE(data[headerBytes:])), err
}

// appendRuns writes each run of consecutive words as the number of zero words
// before it, its length, and the words.
func appendRuns(data []byte, words usedWords) []byte {
	var run []byte
	var written, next uint64 // the word after the last run, and after the open one
	finish := func() {
		if length := uint64(len(run) / 8); length > 0 {
			data = binary.AppendUvarint(data, next-length-written)
			data = append(binary.AppendUvarint(data, length), run...)
			run, written = run[:0], next
		}
	}
	for at, used := range words {
		if at/wordIDs != next {
			finish()
		}
		run, next = le.AppendUint64(run, used), at/wordIDs+1
	}
	finish()
	return data
}

// eachRun yields the words of a body, for a range of the given size.
func eachRun(body []byte, size uint64, yield func(at, used uint64) bool) error {
	words := ceilDiv(size, wordIDs)
	for word := uint64(0); len(body) > 0; {
		gap, n := binary.Uvarint(body)
		length, m := binary.Uvarint(body[max(n, 0):])
		if n <= 0 || m <= 0 || gap >= words-word || length == 0 || length > words-word-gap || length > uint64(len(body)-n-m)/8 {
			return fmt.Errorf("%w: damaged: a bad run after word %d of %d", ErrCorrupt, word, words)
		}
		body, word = body[n+m:], word+gap
		for end := word + length; word < end; body, word = body[8:], word+1 {
			used := le.Uint64(body)
			if used == 0 || used&^(span{0, size}).mask(word) != 0 {
				return fmt.Errorf("%w: damaged: word %d is %#x in a pool of %d IDs", ErrCorrupt, word, used, size)
			}
			if !yield(word*wordIDs, used) {
				return nil
			}
		}
	}
	return nil
}

// A snapshotReader takes exactly one snapshot's bytes from its source.
type snapshotReader struct {
	source io.Reader
	taken  int64
}

// take returns the next n bytes, or as many as there are. Its buffer grows with
// what arrives, so a length that lies costs nothing.
func (r *snapshotReader) take(n uint64) ([]byte, error) {
	var data bytes.Buffer
	got, err := io.CopyN(&data, r.source, int64(n))
	r.taken += got
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		if r.taken > 0 {
			err = io.ErrUnexpectedEOF
		}
		err = fmt.Errorf("%w: truncated after %d bytes: %w", ErrCorrupt, r.taken, err)
	}
	return data.Bytes(), err
}

func (r *snapshotReader) header() (h header, err error) {
	data, err := r.take(headerBytes)
	if n := min(len(data), len(snapshotMagic)); string(data[:n]) != snapshotMagic[:n] {
		return h, fmt.Errorf("%w: damaged, or not a pool snapshot: it starts with %q", ErrCorrupt, data[:n])
	}
	if err != nil {
		return h, err
	}
	if !sealed(data) {
		return h, fmt.Errorf("%w: damaged: the header's checksum is wrong", ErrCorrupt)
	}
	if _, err := binary.Decode(data, le, &h); err != nil {
		return h, err
	}
	return h, h.check()
}

func (h header) check() error {
	switch negative := h.Negative == 1; {
	case h.Version > snapshotVersion:
		return fmt.Errorf("%w: format %d, this library reads up to %d", ErrVersion, h.Version, snapshotVersion)
	case h.Size > maxIDs:
		return fmt.Errorf("%w: a snapshot of %d IDs, the limit is %d", ErrTooLarge, h.Size, maxIDs)
	case h.Version == 0, h.Order > Random, h.Size == 0,
		h.Negative > 1, negative && int64(h.First) >= 0, !negative && h.First+h.Size-1 < h.First,
		h.Cursor > h.Size, h.Cursor > 0 && h.Order != Cyclic,
		h.BodyBytes > ceilDiv(h.Size, wordIDs)*maxRunBytes:
		return fmt.Errorf("%w: damaged: impossible header %+v", ErrCorrupt, h)
	}
	return nil
}

// rangeIn returns the header's range if T holds it.
func rangeIn[T ID](h header) (idRange, error) {
	stored := idRange{h.First, h.Size, h.Negative == 1}
	first, last := ends[T](stored)
	if uint64(first) != stored.first || uint64(last) != stored.last() || (first < 0) != stored.signed || last < first {
		return idRange{}, fmt.Errorf("%w: the snapshot's IDs %v do not fit %T", ErrOutOfRange, stored, first)
	}
	return rangeOf(first, last)
}

// readSnapshot checks a whole snapshot before it returns the contents.
func readSnapshot[T ID](r *snapshotReader) (contents, error) {
	h, err := r.header()
	if err != nil {
		return contents{}, err
	}
	ids, err := rangeIn[T](h)
	if err != nil {
		return contents{}, err
	}
	data, err := r.take(h.BodyBytes + checksumBytes)
	if err != nil {
		return contents{}, err
	}
	if !sealed(data) {
		return contents{}, fmt.Errorf("%w: damaged: the body's checksum is wrong", ErrCorrupt)
	}
	body := data[:h.BodyBytes]
	if err := eachRun(body, h.Size, func(_, _ uint64) bool { return true }); err != nil {
		return contents{}, err
	}
	return contents{ids, h.Order, h.Cursor, func(yield func(at, used uint64) bool) {
		_ = eachRun(body, h.Size, yield) // checked above
	}}, nil
}

// end checks that the source has nothing after the snapshot.
func (r *snapshotReader) end() error {
	length := r.taken
	switch _, err := r.take(1); {
	case err == nil:
		return fmt.Errorf("%w: damaged: more data after its %d bytes", ErrCorrupt, length)
	case errors.Is(err, ErrCorrupt):
		return nil
	default:
		return err
	}
}
