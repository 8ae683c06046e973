package pool

// Fresh offsets are the tail of the block below the mark. Their bits are set in
// advance, so a growing pool hands out an ID by adding one to dense.

// makeFresh makes the listed offsets from the given one up to the mark fresh, if
// they are in one block and the order allows it.
//
// While fresh offsets are handed out no block may be open, so that the first
// release to be listed stops that and brings the peak up to date. Lowest leaves
// open strays for later, and so can use fresh offsets only if there are none.
func (s *shard) makeFresh(from uint64) bool {
	tail := span{from, s.markOffset()}
	if from/blockIDs+1 != s.mark || s.order != Any && (s.order != Lowest || s.strays.Len() > 0) {
		return false
	}
	for word := from / wordIDs; word*wordIDs < tail.to; word++ {
		if was := s.words[word]; was != allInUse && was|tail.mask(word) == allInUse {
			s.unlist(word)
		}
		s.words[word] |= tail.mask(word)
	}
	s.dense = from
	return true
}

// resumeFresh makes the free tail below the mark fresh, so that a pool that was
// dense when it was saved or resized stays so.
func (s *shard) resumeFresh() {
	from := s.markOffset()
	for from > 0 && !s.has(from-1) && (from-1)/blockIDs+1 == s.mark {
		from--
	}
	s.makeFresh(from)
	s.done()
}

// countFresh counts the fresh offsets that have been handed out.
func (s *shard) countFresh() {
	s.count(s.uncounted())
	s.counted = s.dense
}

// pauseFresh stops Acquire from taking fresh offsets until choose lets it again.
func (s *shard) pauseFresh() {
	if s.freshEnd != 0 {
		s.countFresh()
		s.freshEnd = 0
	}
}

// listFresh makes the fresh offsets listed ones.
func (s *shard) listFresh() {
	s.pauseFresh()
	tail := s.fresh()
	for word := tail.from / wordIDs; tail.from < tail.to && word*wordIDs < tail.to; word++ {
		s.words[word] &^= tail.mask(word)
		s.list(word)
	}
	s.dense = tail.to
}
