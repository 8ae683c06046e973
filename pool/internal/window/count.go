package window

import (
	"math/bits"

	"github.com/choicepool/choicepool/pool/internal/span"
)

// A tally counts the clear keys of each block, as a Fenwick tree.
type tally []uint32

// add adds to a block's count, modulo 2^32.
func (t tally) add(block, n uint64) {
	for ; block < uint64(len(t)); block |= block + 1 {
		t[block] += uint32(n)
	}
}

// below returns the sum of the blocks below the given one.
func (t tally) below(block uint64) (sum uint64) {
	for ; block > 0; block &= block - 1 {
		sum += uint64(t[block-1])
	}
	return sum
}

// find returns the block with the clear key of a rank, and its rank there.
func (t tally) find(rank uint64) (block, rest uint64) {
	for step := uint64(1) << bits.Len(uint(len(t))) / 2; step > 0; step /= 2 {
		if next := block + step; next <= uint64(len(t)) && uint64(t[next-1]) <= rank {
			block, rank = next, rank-uint64(t[next-1])
		}
	}
	return block, rank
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
