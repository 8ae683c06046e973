// Package span has the one way in which a pool's layers name many keys at once.
//
// A key is an ID without its type, shifted so that keys ascend as the IDs do and
// the largest uint64 is none of them. So the end of a span never overflows.
package span

import (
	"iter"
	"math"
	"math/bits"
)

// End is past every key.
const End = math.MaxUint64

// A Span is the keys From..To-1.
type Span struct{ From, To uint64 }

// One returns the span of a single key.
func One(key uint64) Span { return Span{key, key + 1} }

// Len returns the number of keys.
func (s Span) Len() uint64 { return s.To - s.From }

// Empty reports whether there is no key.
func (s Span) Empty() bool { return s.From >= s.To }

// Has reports whether a key lies in the span.
func (s Span) Has(key uint64) bool { return key-s.From < s.Len() }

// Clip returns the part that lies in another span. Only Empty tells if there is none.
func (s Span) Clip(to Span) Span { return Span{max(s.From, to.From), min(s.To, to.To)} }

// First returns the first n keys, or all if there are fewer.
func (s Span) First(n uint64) Span { return Span{s.From, s.From + min(n, s.Len())} }

// Shift adds to both ends. The sum wraps, so that it also subtracts.
func (s Span) Shift(by uint64) Span { return Span{s.From + by, s.To + by} }

// Mask returns the bits that stand for the span in a word of a bitmap.
func (s Span) Mask(word uint64) uint64 {
	base := word * 64
	return (1<<(max(s.To, base)-base) - 1) &^ (1<<(max(s.From, base)-base) - 1)
}

// OfBits yields the runs of ones in a word whose bit 0 stands for base, and
// reports whether yield took them all.
func OfBits(base, word uint64, yield func(Span) bool) bool {
	for word != 0 {
		carried := word + word&-word // the lowest run has become one bit just past it
		if !yield(Span{base + uint64(bits.TrailingZeros64(word)), base + uint64(bits.TrailingZeros64(carried))}) {
			return false
		}
		word &= carried
	}
	return true
}

// Joined yields ascending spans with those that touch made one.
func Joined(spans iter.Seq[Span]) iter.Seq[Span] {
	return func(yield func(Span) bool) {
		var open Span
		for s := range spans {
			if s.From != open.To {
				if !open.Empty() && !yield(open) {
					return
				}
				open.From = s.From
			}
			open.To = s.To
		}
		if !open.Empty() {
			yield(open)
		}
	}
}
