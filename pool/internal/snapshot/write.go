package snapshot

import (
	"encoding/binary"
	"hash/crc32"
	"io"
	"iter"
	"math/bits"

	"github.com/choicepool/choicepool/pool/internal/span"
)

const (
	// The body is cut into frames of frameBytes. The last one is shorter.
	frameBytes  = 1 << 16
	lengthBytes = 4

	// Runs that follow each other closely are weighed as a group against a bitmap.
	groupStride = 64      // the most from one run's end to the next one's
	groupIDs    = 1 << 15 // the most that a group spans
)

// A writer holds one frame at a time.
type writer struct {
	to      io.Writer
	written int64
	err     error

	out      []byte // what goes before the frame, its length, and its bytes so far
	start    int    // of the length
	checksum uint32

	end   uint64 // of the last record
	group []span.Span
}

// WriteTo writes the snapshot. Equal contents give equal bytes.
func (c Contents) WriteTo(to io.Writer) (int64, error) {
	header, err := c.encode()
	w := writer{to: to, err: err, out: le.AppendUint32(header, 0), start: headerBytes}
	w.list(c.Excluded)
	w.list(c.Used)
	var before uint64
	for offset, left := range c.Waiting {
		w.number(left - before)
		w.number(offset)
		before = left
	}
	w.number(0)
	w.flush(len(w.out))
	return w.written, w.err
}

func (w *writer) number(x uint64) {
	w.out = binary.AppendUvarint(w.out, x)
	w.flushIfFull()
}

func (w *writer) flushIfFull() {
	if end := w.start + lengthBytes + frameBytes; len(w.out) >= end {
		w.flush(end)
	}
}

// flush sends the frame that ends at an index of out, and starts one with the rest.
func (w *writer) flush(end int) {
	rest := append([]byte(nil), w.out[end:]...)
	le.PutUint32(w.out[w.start:], uint32(end-w.start-lengthBytes))
	w.checksum = crc32.Update(w.checksum, crc32.IEEETable, w.out[w.start:end])
	if w.out = le.AppendUint32(w.out[:end], w.checksum); w.err == nil {
		var n int
		if n, w.err = w.to.Write(w.out); w.err == nil && n < len(w.out) {
			w.err = io.ErrShortWrite
		}
		w.written += int64(n)
	}
	w.out, w.start = append(w.out[:lengthBytes], rest...), 0
}

func (w *writer) list(runs iter.Seq[span.Span]) {
	w.end = 0
	for run := range runs {
		if w.err != nil {
			return
		}
		if n := len(w.group); n > 0 && (run.To-w.group[n-1].To > groupStride || run.To-w.group[0].From > groupIDs) {
			w.closeGroup()
		}
		if w.group = append(w.group, run); run.Len() > groupStride {
			w.closeGroup()
		}
	}
	w.closeGroup()
	w.number(0)
	w.number(0)
}

func numberBytes(x uint64) uint64 { return (uint64(bits.Len64(x|1)) + 6) / 7 }

// closeGroup writes the group in its shorter form. A run of a group takes two bytes,
// beyond the first one's gap, which both forms have.
func (w *writer) closeGroup() {
	if len(w.group) == 0 {
		return
	}
	hull := span.Span{From: w.group[0].From, To: w.group[len(w.group)-1].To}
	if size := (hull.Len()-1)/8 + 1; 2+numberBytes(size)+size < 2*uint64(len(w.group)) {
		w.bitmap(hull, size)
	} else {
		for _, run := range w.group {
			w.number(run.Len())
			w.number(run.From - w.end)
			w.end = run.To
		}
	}
	w.group = w.group[:0]
}

func (w *writer) bitmap(hull span.Span, size uint64) {
	w.number(0)
	w.number(size)
	w.number(hull.From - w.end)
	at := len(w.out)
	w.out = append(w.out, make([]byte, size+8)...) // with room for a whole last word
	for _, run := range w.group {
		setBits(w.out[at:], run.Shift(-hull.From))
	}
	w.out, w.end = w.out[:at+int(size)], hull.To
	w.flushIfFull()
}

// setBits sets a run in a little-endian bitmap, which must have all of the run's last word.
func setBits(bitmap []byte, run span.Span) {
	for word := run.From / 64; word*64 < run.To; word++ {
		le.PutUint64(bitmap[word*8:], le.Uint64(bitmap[word*8:])|run.Mask(word))
	}
}
