package slab

// mostRecent is the most slots that wait to be settled.
const mostRecent = 8192

// recentLimit returns how many may wait in a slab of so many values. A color is
// dear to change while it is rare, so the stack covers bursts of up to one slot in
// 128. It shrinks with the slab, because each slot on it keeps its chunk awake.
func recentLimit(size int) int { return max(8, min(size/2, 128), min(size/128, mostRecent)) }

// recentSlots is a stack of the slots vacated last. Most of them are filled again
// without ever being colored vacant. The others are settled in batches, which keeps
// Remove so short that the cache misses of successive calls overlap.
type recentSlots struct {
	len   uint
	slots []uint32 // as long as the limit was when they were last settled
}

// fit gives an empty stack room for the limit of a slab with so many slots.
func (r *recentSlots) fit(slots int) {
	if limit := recentLimit(slots); cap(r.slots) < limit || cap(r.slots) > 4*limit {
		r.slots = make([]uint32, limit, min(2*limit, mostRecent))
	}
}

// vacate disposes of the slot whose value, with tag t, has just gone, if it
// cannot simply join the recent ones.
func (s *Slab[T]) vacate(t tag) {
	x := uint64(t & s.indexMask)
	if s.settle(); t.last(s.indexMask) {
		s.colors.erase(uint32(x))
		s.chunkOf(x).retired++
		s.taken--
		return
	}
	s.recent.slots[0], s.recent.len = uint32(x), 1
	s.lingering[s.colors.get(x)]++
}

// settle lists the recent slots in their chunks, after which the colors are exact.
func (s *Slab[T]) settle() {
	settled := s.recent.slots[:s.recent.len]
	s.colors.erase(settled...)
	for _, recent := range settled {
		x := uint64(recent)
		u := s.chunkOf(x).upkeep
		if u.listed == 0 {
			s.vacancies.push(u)
		}
		if u.enlist(x & s.chunkMask); u.listed == u.size && u.number >= steadyChunks {
			s.rest(u)
		}
	}
	clear(s.lingering)
	s.taken -= int(s.recent.len)
	s.recent.len, s.recent.slots = 0, s.recent.slots[:recentLimit(s.taken)]
}

// takeVacant finds a slot for Insert when there is no recent one, and puts it in state 0.
func (s *Slab[T]) takeVacant() (uint64, error) {
	if s.closed() {
		return 0, ErrClosed
	}
	if s.vacancies.front() == nil {
		if s.reserve.front() == nil {
			if err := s.grow(); err != nil {
				return 0, err
			}
		}
		s.wake(s.reserve.front())
	}
	u := s.vacancies.front()
	x := s.first(u) + u.take()
	if u.listed == 0 {
		u.link.leave()
	}
	s.colors.set(x, 0)
	s.taken++
	return x, nil
}

// occupant returns slot x, or nil if it holds no value.
func (s *Slab[T]) occupant(x uint64) *slot[T] {
	if i := x >> (s.chunkLog & 63); i < uint64(len(s.chunks.all)) {
		slots, j := s.chunks.all[i].slots, x&s.chunkMask
		if j < uint64(len(slots)) && uint64(slots[j].tag&s.indexMask) == x {
			return &slots[j]
		}
	}
	return nil
}
