package pool

import (
	"errors"
	"runtime"

	"github.com/choicepool/choicepool/choice"
	"github.com/choicepool/choicepool/internal/invariants"
	"github.com/choicepool/choicepool/unsafewords"
)

const stackSize = 128

// A shard allocates from one range of IDs. A Pool is one shard, and a Concurrent
// is several. The zero shard is closed.
//
// A free offset in a touched block is parked, stacked, fresh or listed. A word is
// listed when it has a listed offset, and a block is open when it has a listed
// word. Acquire takes listed offsets only when the stack is empty, and the other
// operations first call flush, so both can take any clear bit for a listed one.
type shard struct {
	bitmap
	top    uint64   // entries in stack
	depth  uint64   // room in stack: 0 unless the order is Any
	listed []uint64 // by block, a bit for each listed word

	// Release may park an offset below ceiling. Under Lowest the parked offset is
	// the lowest free one.
	ceiling    uint64
	lowestMask uint64 // all ones under Lowest, to save Release a branch

	// Acquire takes fresh offsets while dense < freshEnd. Once a block opens,
	// freshEnd is 0: using fresh offsets last is what keeps the IDs dense. Those
	// taken since dense was at counted are not yet in the counts.
	freshEnd, counted uint64

	// Counting down from the peak costs one addition, and only for listed offsets.
	// in use = peak - slack - top - (1 if one is parked) + uncounted()
	peak, slack uint64
	failed      uint64

	order   Order
	current uint64       // Any, Lowest: the open block that Acquire uses, or noBlock
	cursor  uint64       // Cyclic: the offset to try first, at most size
	floor   uint64       // Lowest: the first block that is open or untouched
	open    *choice.Dict // Any: the open blocks
	tree    fullTree     // the other orders: the touched blocks that are not open

	region *unsafewords.Region // the space's; a shard in use keeps it mapped

	// These bound the pages written, across resets: the highest mark, the blocks
	// touched above the mark, and those of them that had no touched neighbor.
	highestMark, strayTouches, loneTouches uint64

	stack [stackSize]uint64
}

// A layout is the words that each of a shard's tables takes.
type layout struct{ words, listed, strays, otherEnd, index uint64 }

func layoutFor(size uint64, order Order) layout {
	blocks := ceilDiv(size, blockIDs)
	dict := uint64(choice.Words(blocks))
	l := layout{words: ceilDiv(size, wordIDs), listed: blocks, strays: dict, otherEnd: ceilDiv(blocks, 2), index: dict}
	if order != Any {
		l.index = treeWords(blocks)
	}
	return l
}

// total is rounded up so that two shards never share a pair of cache lines.
func (l layout) total() uint64 {
	const linePair = 16
	return ceilDiv(l.words+l.listed+l.strays+l.otherEnd+l.index, linePair) * linePair
}

// newShard lays a shard out in a region, from the given word on.
func newShard(ids idRange, order Order, region *unsafewords.Region, at uint64) (*shard, error) {
	l, blocks, rest := layoutFor(ids.size, order), ceilDiv(ids.size, blockIDs), region.Words()[at:]
	cut := func(n uint64) (part []uint64) {
		part, rest = rest[:n], rest[n:]
		return part
	}

	s := &shard{order: order, region: region}
	s.idRange, s.nobody, s.words, s.listed = ids, ids.first-1, cut(l.words), cut(l.listed)
	var straysErr, endsErr, openErr error
	s.strays, straysErr = choice.Over(cut(l.strays), blocks)
	s.otherEnd, endsErr = unsafewords.View[uint32](cut(l.otherEnd), int(blocks))
	if order == Lowest {
		s.lowestMask = allInUse
	}
	if order == Any {
		s.depth = stackSize
		s.open, openErr = choice.Over(cut(l.index), blocks)
	} else {
		s.tree = treeOver(cut(l.index), blocks)
	}
	if err := errors.Join(straysErr, endsErr, openErr); err != nil {
		return nil, err
	}
	s.reset()
	return s, nil
}

// spare returns how far the count is below the peak, if nothing is uncounted.
func (s *shard) spare() uint64 {
	return s.slack + s.top + min(s.parked-s.nobody, 1)
}

func (s *shard) uncounted() uint64 {
	if s.freshEnd == 0 {
		return 0
	}
	return s.dense - s.counted
}

func (s *shard) used() uint64 { return s.peak - s.spare() + s.uncounted() }

func (s *shard) highest() uint64 { return max(s.peak, s.peak-s.slack+s.uncounted()) }

func (s *shard) inUse(id uint64) bool {
	found := s.has(id - s.first)
	runtime.KeepAlive(s)
	return found
}

func (s *shard) reset() {
	s.pauseFresh()
	s.forget()
	s.top, s.slack = 0, s.peak
	s.current, s.cursor, s.floor, s.ceiling = noBlock, 0, 0, 0
	if s.order == Any {
		s.ceiling = s.size
		s.open.Clear()
	} else {
		s.tree.clear()
	}
	s.done()
}

// pages estimates from above how many pages the shard has written.
func (s *shard) pages() uint64 {
	const (
		tables = 5 + treeLevels // each may start in a page of its own
		// A block's words, its entry in listed, and a word for its share of the rest.
		wordsPerBlock = blockWords + 2
	)
	starts := s.loneTouches
	if s.highestMark > 0 || s.order != Any { // a tree's root is written at once
		starts++
	}
	return (s.highestMark+s.strayTouches)*wordsPerBlock/uint64(unsafewords.PageWords()) + tables*starts
}

// done ends every method that changes the words. Up to here the region must stay
// reachable, or its cleanup could unmap them.
func (s *shard) done() {
	if invariants.Enabled {
		s.checkInvariants()
	}
	runtime.KeepAlive(s)
}
