package pool

import (
	"math/rand/v2"

	"github.com/choicepool/choicepool/internal/inline"
)

// acquire returns an id in the shard's order. It inlines into the caller.
func (s *shard) acquire() (uint64, error) {
	return inline.Call2(func() (uint64, error) {
		var offset uint64
		switch {
		case s.parked != 0:
			offset, s.parked = s.parked-1, 0
		case s.top > 0:
			s.top--
			offset = s.stack[s.top%stackSize]
			s.words[offset/wordIDs] |= 1 << (offset % wordIDs)
		case s.dense < s.freshEnd:
			offset = s.dense
			s.dense++
		default:
			return s.acquireListed()
		}
		s.done()
		return s.first + offset, nil
	})
}

// acquireListed takes a listed offset that needs no search.
func (s *shard) acquireListed() (uint64, error) {
	var offset uint64
	if block := s.current; block < uint64(len(s.listed)) {
		word := block*blockWords + lowestBit(s.listed[block])
		offset = word*wordIDs + lowestBit(^s.words[word])
	} else if offset = s.cursor; s.order == Cyclic && offset < s.dense && ^s.words[offset/wordIDs]>>(offset%wordIDs) != 0 {
		offset += lowestBit(^s.words[offset/wordIDs] >> (offset % wordIDs))
		s.cursor = offset + 1
	} else {
		return s.search()
	}
	s.count(1)
	word := &s.words[offset/wordIDs]
	if *word |= 1 << (offset % wordIDs); *word == allInUse {
		s.unlist(offset / wordIDs)
	}
	s.done()
	return s.first + offset, nil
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

// release frees an id. It inlines into the caller.
func (s *shard) release(id uint64) error {
	return inline.Call(func() error {
		offset := id - s.first
		if offset >= s.dense && !s.inUse(id) {
			return s.refuseRelease(id)
		}
		word, bit := &s.words[offset/wordIDs], uint64(1)<<(offset%wordIDs)
		switch {
		case *word&bit == 0 || offset+1 == s.parked:
			return s.refuseRelease(id)
		case s.parked == 0 && offset < s.ceiling:
			s.parked = offset + 1
		case s.top < s.depth:
			*word ^= bit
			s.stack[s.top%stackSize] = offset
			s.top++
		case s.order == Lowest && offset < s.parked:
			s.unpark()
			s.parked = offset + 1
		default:
			*word ^= bit
			s.list(offset / wordIDs)
			s.slack++
		}
		s.done()
		return nil
	})
}
