package pool

import (
	"errors"
	"fmt"
	"reflect"
	"runtime"

	"github.com/choicepool/choicepool/choice"
	"github.com/choicepool/choicepool/internal/invariants"
	"github.com/choicepool/choicepool/unsafewords"
)

const (
	stackSize = 128
	noBlock   = ^uint64(0)
)

// A shard allocates from one range of IDs. A Pool is one shard, and a Concurrent
// is several. The zero shard is closed.
//
// A free offset in a touched block is either on the stack of recent releases or
// listed. A word is listed when it has a listed offset, and a block is open when
// it has a listed word. Whatever takes listed offsets first empties the stack, so
// that every clear bit is a listed one.
type shard struct {
	top    uint64   // entries in recent
	depth  uint64   // how many entries Release may push without looking; 0 unless Any
	listed []uint64 // by block, a bit for each listed word
	bitmap

	// Counting from the peak down costs one addition for each call.
	// in use = peak - slack - top
	peak, slack uint64
	failed      uint64

	order   Order
	current uint64 // Any, Lowest: the open block that Acquire uses, or noBlock
	cursor  uint64 // Cyclic: the offset to try first, at most size
	floor   uint64 // Lowest: the first block that is not full

	// Any keeps the open blocks in a choice dictionary, all but the frontier, which
	// is the block that Acquire touched last. Using that one only when there is no
	// other keeps the IDs dense.
	open     *choice.Dict
	frontier uint64
	tree     fullTree // the other orders

	region       *unsafewords.Region
	highestMark  uint64 // with strayTouches, bounds the pages written
	strayTouches uint64

	// Under Lowest there is at most one entry, and it is the lowest free offset.
	recent [stackSize]uint64
}

func newShard(ids idRange, order Order) (*shard, error) {
	words, blocks := ceilDiv(ids.size, wordIDs), ceilDiv(ids.size, blockIDs)
	dictWords, endWords := uint64(choice.Words(blocks)), ceilDiv(blocks, 2)
	indexWords := dictWords
	if order != Any {
		indexWords = treeWords(blocks)
	}
	region, err := unsafewords.New(words + blocks + dictWords + indexWords + endWords)
	if err != nil {
		return nil, fmt.Errorf("%w: %d IDs: %w", ErrTooLarge, ids.size, err)
	}
	rest := region.Words()
	cut := func(n uint64) (part []uint64) {
		part, rest = rest[:n], rest[n:]
		return part
	}

	s := &shard{order: order, current: noBlock, frontier: noBlock, region: region}
	s.idRange, s.words, s.listed = ids, cut(words), cut(blocks)
	var straysErr, endsErr, openErr error
	s.strays, straysErr = choice.Over(cut(dictWords), blocks)
	s.otherEnd, endsErr = unsafewords.View[uint32](cut(endWords), int(blocks))
	if order == Any {
		s.depth = stackSize
		s.open, openErr = choice.Over(rest, blocks)
	} else {
		s.tree = treeOver(rest, blocks)
	}
	if err := errors.Join(straysErr, endsErr, openErr); err != nil {
		return nil, errors.Join(err, region.Close())
	}
	return s, nil
}

func (s *shard) used() uint64 { return s.peak - s.slack - s.top }

func (s *shard) inUse(id uint64) bool {
	found := s.has(id - s.first)
	runtime.KeepAlive(s)
	return found
}

func (s *shard) reset() {
	s.forget()
	s.top, s.slack = 0, s.peak
	s.current, s.frontier, s.cursor, s.floor = noBlock, noBlock, 0, 0
	if s.order == Any {
		s.open.Clear()
	} else {
		s.tree.clear()
	}
	s.done()
}

func (s *shard) close() error {
	region := s.region
	*s = shard{}
	return region.Close()
}

// bytes estimates from above the memory that the shard holds.
func (s *shard) bytes() uint64 {
	const (
		tables = 5 + treeLevels // each may start in a page of its own
		// A block's words, its entry in listed, and a word for its share of the rest.
		wordsPerBlock = blockWords + 2
	)
	pages := s.highestMark*wordsPerBlock/uint64(unsafewords.PageWords()) + tables*(1+s.strayTouches)
	headers := reflect.TypeFor[shard]().Size() + 2*reflect.TypeFor[choice.Dict]().Size()
	return s.region.Resident(pages) + uint64(headers)
}

// done ends every method that changes the words. Up to here the region must stay
// reachable, or its cleanup could unmap them.
func (s *shard) done() {
	if invariants.Enabled {
		s.checkInvariants()
	}
	runtime.KeepAlive(s)
}
