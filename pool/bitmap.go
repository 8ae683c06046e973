package pool

import (
	"cmp"
	"math/bits"
	"slices"

	"github.com/choicepool/choicepool/choice"
)

const (
	wordIDs    = 64
	blockWords = 64
	blockIDs   = blockWords * wordIDs

	allInUse = ^uint64(0)
	noBlock  = ^uint64(0)
)

func ceilDiv(n, d uint64) uint64 { return (n + d - 1) / d }

func lowestBit(word uint64) uint64 { return uint64(bits.TrailingZeros64(word)) }

// A bitmap has a bit for each offset, set while it is in use. It is zeroed one
// block at a time, at the block's first use; until then the block is untouched,
// which means free, whatever its words hold.
//
// Blocks below the mark are touched, and the block at the mark is not. Touched
// blocks above it are strays. The two ends of each run of strays name each other,
// so the mark passes a run of any length in one step.
//
// Two kinds of offset are free although their bits are set, so that Acquire can
// hand them out without a write to the words: the one that is parked, and the
// fresh ones from dense up to the mark.
type bitmap struct {
	words  []uint64 // the bits past size in the last word are set
	dense  uint64   // at most markOffset()
	parked uint64   // an id, or nobody
	nobody uint64   // first-1, which is no id of the range
	idRange

	mark     uint64
	strays   *choice.Dict // may still list blocks that the mark has passed
	otherEnd []uint32     // by block; valid at the ends of a run of strays
}

func (b *bitmap) blocks() uint64 { return ceilDiv(b.size, blockIDs) }

func (b *bitmap) markOffset() uint64 { return min(b.mark*blockIDs, b.size) }

func (b *bitmap) fresh() span { return span{b.dense, b.markOffset()} }

func (b *bitmap) touched(block uint64) bool { return block < b.mark || b.strays.Contains(block) }

// touch zeroes an untouched block and returns how many words it has. There must
// be no fresh offsets.
func (b *bitmap) touch(block uint64) uint64 {
	words := b.words[block*blockWords : min((block+1)*blockWords, uint64(len(b.words)))]
	clear(words)
	if block == b.blocks()-1 {
		words[len(words)-1] = ^span{0, b.size}.mask((b.size - 1) / wordIDs)
	}

	first, last := block, block
	if b.strays.Contains(block + 1) {
		last = uint64(b.otherEnd[block+1])
	}
	if block == b.mark {
		b.mark = last + 1
		b.dense = b.markOffset()
		return uint64(len(words))
	}
	if b.strays.Contains(block - 1) {
		first = uint64(b.otherEnd[block-1])
	}
	b.otherEnd[first], b.otherEnd[last] = uint32(last), uint32(first)
	b.strays.Insert(block)
	return uint64(len(words))
}

// forget makes every block untouched.
func (b *bitmap) forget() {
	b.mark, b.dense, b.parked = 0, 0, b.nobody
	b.strays.Clear()
}

func (b *bitmap) has(offset uint64) bool {
	known := offset < b.dense || offset < b.size && b.strays.Contains(offset/blockIDs)
	return known && b.first+offset != b.parked && b.words[offset/wordIDs]>>(offset%wordIDs)&1 != 0
}

// usedIn returns the offsets in use of a word in a touched block.
func (b *bitmap) usedIn(word uint64) uint64 {
	used := b.words[word] & span{0, b.size}.mask(word) &^ b.fresh().mask(word)
	if parked := b.parked - b.first; parked/wordIDs == word {
		used &^= 1 << (parked % wordIDs)
	}
	return used
}

// nextTouched returns the first touched block in from..to-1, or to. It probes as
// many blocks as there are strays and then reads the list of strays, so it pays
// for the gap or for the list, whichever is shorter.
func (b *bitmap) nextTouched(from, to uint64) uint64 {
	probed := min(from+b.strays.Len()+1, to)
	for block := from; block < probed; block++ {
		if b.touched(block) {
			return block
		}
	}
	if probed < to {
		for block := range b.strays.All() {
			if block >= from {
				to = min(to, block)
			}
		}
	}
	return to
}

// firstUsed returns the first word with offsets of a span in use, and their bits.
// The bits are 0 if there is none.
func (b *bitmap) firstUsed(in span) (word, used uint64) {
	end, endBlock := ceilDiv(in.to, wordIDs), ceilDiv(in.to, blockIDs)
	for word = in.from / wordIDs; word < end; {
		block := b.nextTouched(word/blockWords, endBlock)
		for word = max(word, block*blockWords); word < min(end, (block+1)*blockWords); word++ {
			if b.words[word] == 0 {
				continue
			}
			if used := b.usedIn(word) & in.mask(word); used != 0 {
				return word, used
			}
		}
	}
	return 0, 0
}

// stretches returns the offsets of the touched blocks, ascending.
func (b *bitmap) stretches() []span {
	found := []span{{0, b.markOffset()}}
	for block := range b.strays.All() {
		if block > b.mark && !b.strays.Contains(block-1) {
			found = append(found, span{block * blockIDs, min((uint64(b.otherEnd[block])+1)*blockIDs, b.size)})
		}
	}
	slices.SortFunc(found, func(x, y span) int { return cmp.Compare(x.from, y.from) })
	return found
}
