package pool

import "math/rand/v2"

// acquire returns an id in the shard's order.
func (s *shard) acquire() (uint64, error) {
	if s.top > 0 {
		s.top--
		offset := s.recent[s.top%stackSize]
		s.words[offset/wordIDs] |= 1 << (offset % wordIDs)
		s.done()
		return s.first + offset, nil
	}
	var word, bit uint64
	if block := s.current; block < uint64(len(s.listed)) {
		word = block*blockWords + lowestBit(s.listed[block])
		bit = lowestBit(^s.words[word])
	} else if s.order == Cyclic && s.cursor < s.dense && ^s.words[s.cursor/wordIDs]>>(s.cursor%wordIDs) != 0 {
		word = s.cursor / wordIDs
		s.cursor += lowestBit(^s.words[word] >> (s.cursor % wordIDs))
		bit = s.cursor % wordIDs
		s.cursor++
	} else {
		return s.search()
	}
	s.count(1)
	if s.words[word] |= 1 << (bit % wordIDs); s.words[word] == allInUse {
		s.unlist(word)
	}
	s.done()
	return s.first + word*wordIDs + bit, nil
}

// search is acquire when no free ID is at hand.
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
	case Any:
		s.current = s.choose()
		return s.acquire()
	case Lowest:
		s.prepare(s.floor)
		s.current = s.floor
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

// choose returns an open block for the order Any. The shard must not be full.
func (s *shard) choose() uint64 {
	if block, ok := s.open.Choice(); ok {
		return block
	}
	if s.frontier == noBlock || s.listed[s.frontier] == 0 {
		s.frontier = s.mark
		s.prepare(s.frontier)
	}
	return s.frontier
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

// release frees an id.
func (s *shard) release(id uint64) error {
	offset := id - s.first
	if offset >= s.dense && !s.inUse(id) {
		return s.refuseRelease(id)
	}
	word, bit := &s.words[offset/wordIDs], uint64(1)<<(offset%wordIDs)
	if *word&bit == 0 {
		return s.refuseRelease(id)
	}
	*word ^= bit
	if s.top < s.depth || s.top == 0 && offset/blockIDs < s.floor {
		s.recent[s.top%stackSize] = offset
		s.top++
	} else {
		if s.order == Lowest && s.top > 0 && offset < s.recent[0] {
			offset, s.recent[0] = s.recent[0], offset
		}
		s.slack++
		s.list(offset / wordIDs)
	}
	s.done()
	return nil
}
