package slab

// recentSlots is a stack of the slots vacated last. Most of them are filled again
// without a word to the dictionary. The others reach it in batches, which keeps
// Remove so short that the cache misses of successive calls overlap.
type recentSlots struct {
	len   uint
	slots [128]uint32
}

func (r *recentSlots) push(x uint64) bool {
	if r.len >= uint(len(r.slots)) {
		return false
	}
	r.slots[r.len] = uint32(x)
	r.len++
	return true
}

func (r *recentSlots) pop() (uint64, bool) {
	if r.len == 0 {
		return 0, false
	}
	r.len--
	return uint64(r.slots[r.len]), true
}

// settle colors the recent slots free, after which the dictionaries are exact.
func (s *Slab[T]) settle() {
	for _, x := range s.recent.slots[:s.recent.len] {
		s.usage.SetColor(uint64(x), free)
	}
	s.recent.len = 0
}

// claim finds a slot for Insert when there is no recent one, and colors it initial.
func (s *Slab[T]) claim() (uint64, error) {
	switch {
	case s.closed():
		return 0, ErrClosed
	case s.usage.Count(free) > 0:
		x, _ := s.usage.Move(free, initial)
		return x, nil
	case s.next == s.end && !s.grow():
		return 0, ErrFull
	}
	x := s.next
	s.next++
	s.usage.SetColor(x, initial)
	return x, nil
}

// vacate disposes of the slot whose value, with handle h, has just gone.
func (s *Slab[T]) vacate(h Handle) {
	x := s.index(h)
	if s.stateAt(x) != 0 {
		s.setStateAt(x, 0)
	}
	if lastGeneration(h, s.indexMask) {
		s.usage.SetColor(x, unavailable)
		return
	}
	if !s.recent.push(x) {
		s.settle()
		s.recent.push(x)
	}
}

// occupant returns slot x, or nil if it holds no value.
func (s *Slab[T]) occupant(x uint64) *slot[T] {
	if slots := s.chunks[x>>(s.chunkLog&63)].slots; slots != nil {
		if at := &slots[x&s.chunkMask]; s.index(at.tag) == x {
			return at
		}
	}
	return nil
}
