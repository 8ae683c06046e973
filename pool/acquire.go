package pool

import (
	"math/rand/v2"

	"github.com/choicepool/choicepool/internal/inline"
)

// acquire returns an id in the shard's order: the parked one, a stacked one, a
// fresh one or a listed one. It inlines into the caller, and is nested so that the
// compiler lays it out with few taken branches.
func (s *shard) acquire() (uint64, error) {
	return inline.Call2(func() (uint64, error) {
		id := s.parked
		if id == s.nobody {
			if s.top == 0 {
				if s.dense >= s.freshEnd {
					return s.acquireListed()
				}
				id = s.first + s.dense
				s.dense++
			} else {
				s.top--
				offset := s.stack[s.top%stackSize]
				s.words[offset/wordIDs] |= 1 << (offset % wordIDs)
				id = s.first + offset
			}
		} else {
			s.parked = s.nobody
		}
		s.done()
		return id, nil
	})
}

// acquireListed takes a listed offset that needs no search.
func (s *shard) acquireListed() (uint64, error) {
	var word, free uint64 // the offset is the lowest bit of free
	switch block := s.current; {
	case s.order == Cyclic && s.cursor < s.dense:
		word = s.cursor / wordIDs
		if free = ^s.words[word] & (allInUse << (s.cursor % wordIDs)); free == 0 {
			later := s.listedAfter(word)
			if later == 0 {
				return s.search()
			}
			word += 1 + lowestBit(later)
			free = ^s.words[word]
		}
		s.cursor = word*wordIDs + lowestBit(free) + 1
	case s.depth > 0 && s.slack >= stackSize && s.open.Len() > 0:
		s.restock()
		return s.acquire()
	case block >= uint64(len(s.listed)):
		return s.search()
	default:
		word = block*blockWords + lowestBit(s.listed[block])
		free = ^s.words[word]
	}
	id := s.first + word*wordIDs + lowestBit(free)
	s.count(1)
	if s.words[word] |= free & -free; s.words[word] == allInUse {
		s.unlist(word)
	}
	s.done()
	return id, nil
}

// restock moves offsets from a few open blocks to the empty stack. One tight loop
// is faster than finding them call by call. The count must be at least stackSize
// below its peak.
func (s *shard) restock() {
	const mostBlocks, enough = 16, 32
	for range mostBlocks {
		block, ok := s.open.Take()
		if !ok {
			break
		}
		if s.stackBlock(block); s.listed[block] != 0 {
			s.open.Insert(block)
		}
		if s.top >= enough {
			break
		}
	}
	s.slack -= s.top
	s.current = noBlock
}

// stackBlock stacks a block's listed words, as many as are sure to fit.
func (s *shard) stackBlock(block uint64) {
	listed, top := s.listed[block], s.top
	words := s.words[block*blockWords:]
	for ; listed != 0 && top <= stackSize-wordIDs; listed &= listed - 1 {
		word := lowestBit(listed)
		base, free := block*blockIDs+word*wordIDs, ^words[word]
		// Whether a word has a second offset cannot be predicted, so do not branch.
		s.stack[top%stackSize] = base + lowestBit(free)
		free &= free - 1
		s.stack[(top+1)%stackSize] = base + lowestBit(free)
		top += 1 + (free|-free)>>63
		for free &= free - 1; free != 0; free &= free - 1 {
			s.stack[top%stackSize] = base + lowestBit(free)
			top++
		}
	}
	s.listed[block], s.top = listed, top
}

// search is acquire when no free offset is at hand.
func (s *shard) search() (uint64, error) {
	if s.size == 0 {
		return 0, ErrClosed
	}
	if s.used() == s.size {
		s.failed++
		return 0, ErrExhausted
	}
	var offset uint64
	switch s.order {
	case Any, Lowest:
		s.choose()
		return s.acquire()
	case Cyclic:
		offset = s.freeFrom(s.cursor)
		s.cursor = offset + 1
	case Random:
		offset = s.freeFrom(rand.Uint64N(s.size))
	}
	s.take(offset/wordIDs, 1<<(offset%wordIDs))
	return s.first + offset, nil
}

// choose puts an open block or fresh offsets at hand. The shard must not be full.
func (s *shard) choose() {
	block, open := s.floor, s.floor < s.mark
	if s.order == Any {
		block, open = s.open.Choice()
	}
	if !open && s.dense == s.markOffset() {
		block = s.mark
		s.pauseFresh()
		s.prepare(block)
		open = !s.makeFresh(block * blockIDs)
	}
	if open {
		s.current = block
	} else {
		s.freshEnd, s.counted = s.markOffset(), s.dense
	}
}

// freeFrom returns the first free offset at or after start, wrapping around. The
// shard must not be full.
func (s *shard) freeFrom(start uint64) uint64 {
	offset, ok := s.firstFree(span{start, s.size})
	if !ok {
		offset, _ = s.firstFree(span{0, start})
	}
	return offset
}
