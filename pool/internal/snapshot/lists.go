package snapshot

import (
	"math/bits"

	"github.com/choicepool/choicepool/pool/internal/span"
)

// list reads runs and bitmaps up to the end mark.
func (r *Reader) list(add func(span.Span) bool) {
	for rest := (span.Span{To: r.header.Size}); r.err == nil; {
		length, bitmapBytes := r.number(), uint64(0)
		if length == 0 {
			if bitmapBytes = r.number(); bitmapBytes == 0 {
				return
			}
		}
		gap, end, ok := r.number(), rest.From, false
		if gap < rest.Len() && r.err == nil {
			if rest.From += gap; length > 0 {
				ok = length <= rest.Len() && add(rest.First(length))
				rest.From += length
			} else {
				rest.From, ok = r.bitmap(rest, bitmapBytes, add)
			}
		}
		if !ok {
			r.fail(damaged("a bad run after offset %d of %d", end, rest.To))
		}
	}
}

// bitmap reads one that starts where rest does, and returns the end of its last run.
func (r *Reader) bitmap(rest span.Span, size uint64, add func(span.Span) bool) (end uint64, ok bool) {
	if size-1 > (rest.Len()-1)/8 {
		return 0, false
	}
	for at := uint64(0); at < size && r.err == nil; at += 8 {
		var word uint64
		for i := range min(8, size-at) {
			word |= uint64(r.byte()) << (8 * i)
		}
		if word&^(span.Span{To: rest.Len()}).Mask(at/8) != 0 || !span.OfBits(rest.From+8*at, word, add) {
			return 0, false
		}
		end, ok = rest.From+8*at+uint64(bits.Len64(word)), word != 0
	}
	return end, ok
}

// line reads the quarantined offsets up to the end mark.
func (r *Reader) line(sink Sink) {
	for left := uint64(0); r.err == nil; {
		longer := r.number()
		if longer == 0 {
			return
		}
		offset := r.number()
		if r.err == nil && (longer > r.header.Extra-left || offset >= r.header.Size || !sink.Wait(offset, left+longer)) {
			r.fail(damaged("a bad entry of the quarantine, at offset %d", offset))
		}
		left += longer
	}
}
