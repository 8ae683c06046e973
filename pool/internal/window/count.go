package window

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"

	"github.com/choicepool/choicepool/pool/internal/span"
)

// A tally counts the clear keys of each block, of each 16 blocks, of each 256 and so
// on, until a level has at most 16 counts.
type tally [][]uint32

const fanOut = 16

func newTally(blocks uint64) (t tally) {
	for t = append(t, make([]uint32, blocks)); blocks > fanOut; t = append(t, make([]uint32, blocks)) {
		blocks = ceilDiv(blocks, fanOut)
	}
	return t
}

func (t tally) bytes() (held uint64) {
	const sliceBytes = 24
	for _, level := range t {
		held += sliceBytes + 4*uint64(len(level))
	}
	return held
}

func (t tally) clear() {
	for _, level := range t {
		clear(level)
	}
}

// add adds to a block's count, modulo 2^32.
func (t tally) add(block, n uint64) {
	for _, level := range t {
		level[block] += uint32(n)
		block /= fanOut
	}
}

// below returns the sum of the blocks below the given one.
func (t tally) below(block uint64) (sum uint64) {
	for i, level := range t {
		from := block - block%fanOut
		if i == len(t)-1 {
			from = 0
		}
		for _, count := range level[from:block] {
			sum += uint64(count)
		}
		block /= fanOut
	}
	return sum
}

// find returns the block with the clear key of a rank, and its rank there.
func (t tally) find(rank uint64) (block, rest uint64) {
	for _, level := range slices.Backward(t) {
		for block *= fanOut; uint64(level[block]) <= rank; block++ {
			rank -= uint64(level[block])
		}
	}
	return block, rank
}

// Try sets the first clear one among some keys drawn from a span, and returns it or the
// span's end. It draws from the random bits that the last call left, and then from so
// many new words. No bit serves twice.
func (w *Window) Try(in span.Span, randomWords int) uint64 {
	from, keys := in.From-w.base, in.Len()
	width := uint(max(bits.Len64(keys-1), 1)) % 64
	for random, left := w.random, uint(w.randomBits); ; random, left = rand.Uint64(), 64 {
		for left >= width {
			drawn := random & (1<<width - 1)
			random, left = random>>width, left-width
			if offset := from + drawn; drawn < keys && w.words[offset/WordKeys]&(1<<(offset%WordKeys)) == 0 {
				w.random, w.randomBits = random, uint8(left)
				word := offset / WordKeys
				if w.words[word] |= 1 << (offset % WordKeys); w.words[word] == Full {
					w.Unlist(word)
				}
				w.tally.add(word/BlockWords, math.MaxUint32) // one less
				return w.base + offset
			}
		}
		if randomWords--; randomWords < 0 {
			w.randomBits = 0
			return in.To
		}
	}
}

// scanClear counts the clear bits among some offsets, and steps over full words.
func (w *Window) scanClear(in span.Span) (count uint64) {
	for block, ok := in.From/BlockKeys, !in.Empty(); ok && block*BlockKeys < in.To; block, ok = w.ladder.next(block + 1) {
		for listed := w.listed[block]; listed != 0; listed &= listed - 1 {
			word := block*BlockWords + lowestBit(listed)
			count += ones(^w.words[word] & in.Mask(word))
		}
	}
	return count
}

func (w *Window) clearBelow(offset uint64) uint64 {
	if offset == w.size {
		return w.tally.below(uint64(len(w.listed)))
	}
	return w.tally.below(offset/BlockKeys) + w.scanClear(span.Span{From: offset - offset%BlockKeys, To: offset})
}

// Count returns how many keys of a span are set. Unless the window is Counted, it
// reads each word there that has a clear bit.
func (w *Window) Count(in span.Span) uint64 {
	if in = in.Shift(-w.base); w.tally == nil {
		return in.Len() - w.scanClear(in)
	}
	return in.Len() - (w.clearBelow(in.To) - w.clearBelow(in.From))
}

// NthClear returns the clear key that has n such keys between from and itself.
// There must be one, and the window must be Counted.
func (w *Window) NthClear(from, n uint64) uint64 {
	block, rank := w.tally.find(w.clearBelow(from-w.base) + n)
	for listed := w.listed[block]; ; listed &= listed - 1 {
		word := block*BlockWords + lowestBit(listed)
		free := ^w.words[word]
		if rank < ones(free) {
			for range rank {
				free &= free - 1
			}
			return w.base + word*WordKeys + lowestBit(free)
		}
		rank -= ones(free)
	}
}
