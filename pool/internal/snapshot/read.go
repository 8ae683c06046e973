package snapshot

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"

	"github.com/choicepool/choicepool/pool/internal/fault"
)

// A Reader takes exactly one snapshot's bytes from its source.
type Reader struct {
	source io.Reader
	taken  int64
	buffer bytes.Buffer
	header header

	frame    []byte // what is left of it
	last     bool
	checksum uint32
	err      error // the first one in the body; after it all reads give 0
}

// NewReader returns a reader that has taken nothing.
func NewReader(source io.Reader) *Reader { return &Reader{source: source} }

// Taken returns the number of bytes read.
func (r *Reader) Taken() int64 { return r.taken }

// take returns the next n bytes, or as many as there are, until the next call. Its
// buffer grows with what arrives, so a length that lies costs nothing.
func (r *Reader) take(n uint64) ([]byte, error) {
	r.buffer.Reset()
	got, err := io.CopyN(&r.buffer, r.source, int64(n))
	r.taken += got
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		if r.taken > 0 {
			err = io.ErrUnexpectedEOF
		}
		err = fmt.Errorf("%w: truncated after %d bytes: %w", fault.ErrCorrupt, r.taken, err)
	}
	return r.buffer.Bytes(), err
}

// Shape reads the header.
func (r *Reader) Shape() (Shape, error) {
	data, err := r.take(headerBytes)
	if n := min(len(data), len(magic)); string(data[:n]) != magic[:n] {
		return Shape{}, fmt.Errorf("%w: damaged, or not a pool snapshot: it starts with %q", fault.ErrCorrupt, data[:n])
	}
	if err != nil {
		return Shape{}, err
	}
	if !sealed(data) {
		return Shape{}, damaged("the header's checksum is wrong")
	}
	if _, err := binary.Decode(data, le, &r.header); err != nil {
		return Shape{}, err
	}
	return r.header.shape(), r.header.check()
}

// Body reads the rest. After an error the sink has a part of the contents.
func (r *Reader) Body(sink Sink) error {
	if r.header.Version == 1 {
		return r.bodyV1(sink)
	}
	r.list(sink.Exclude)
	r.list(sink.Use)
	r.line(sink)
	if len(r.frame) == 0 && !r.last {
		r.nextFrame()
	}
	if len(r.frame) > 0 {
		r.fail(damaged("the body goes on after its last list"))
	}
	return r.err
}

// End checks that the source has nothing after the snapshot.
func (r *Reader) End() error {
	length := r.taken
	switch _, err := r.take(1); {
	case err == nil:
		return damaged("more data after its %d bytes", length)
	case errors.Is(err, fault.ErrCorrupt):
		return nil
	default:
		return err
	}
}

func (r *Reader) fail(err error) {
	if r.err == nil {
		r.err, r.frame = err, nil
	}
}

// nextFrame checks a whole frame before any of it is used.
func (r *Reader) nextFrame() {
	if r.last {
		r.fail(damaged("the body ends within a list"))
	}
	if r.err != nil {
		return
	}
	data, err := r.take(lengthBytes)
	if err != nil {
		r.fail(err)
		return
	}
	length, checksum := le.Uint32(data), crc32.Update(r.checksum, crc32.IEEETable, data)
	if length > frameBytes {
		r.fail(damaged("a frame of %d bytes", length))
		return
	}
	if data, err = r.take(uint64(length) + checksumBytes); err != nil {
		r.fail(err)
		return
	}
	r.frame, r.last = data[:length], length < frameBytes
	if r.checksum = crc32.Update(checksum, crc32.IEEETable, r.frame); r.checksum != le.Uint32(data[length:]) {
		r.fail(damaged("a frame's checksum is wrong"))
	}
}

func (r *Reader) byte() byte {
	for len(r.frame) == 0 {
		if r.nextFrame(); r.err != nil {
			return 0
		}
	}
	b := r.frame[0]
	r.frame = r.frame[1:]
	return b
}

func (r *Reader) number() (x uint64) {
	for shift := 0; ; shift += 7 {
		b := r.byte()
		if shift == 63 && b > 1 {
			r.fail(damaged("a number of more than 64 bits"))
			return 0
		}
		if x |= uint64(b&0x7F) << shift; b < 0x80 {
			return x
		}
	}
}
