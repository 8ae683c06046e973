package slab

import "slices"

// wornOut is half of the generations. A chunk past it keeps its own record, so
// that one busy slot cannot use up the generations of all the others.
const wornOut tag = 1 << 63

// Clear removes all values and lets go of their memory, in time per chunk. All
// handles become stale. It panics if the slab is closed.
func (s *Slab[T]) Clear() {
	s.mustBeOpen()
	for _, c := range s.chunks.all {
		s.release(c.upkeep)
	}
	s.taken, s.recent.len = 0, 0
	clear(s.lingering)
	s.colors.reset()
	s.compact()
}

// Shrink lets go of every chunk that holds no value, and of what else a peak has
// left behind. No value moves, so handles and pointers stay good. It panics if the
// slab is closed.
func (s *Slab[T]) Shrink() {
	s.mustBeOpen()
	s.settle()
	for _, c := range s.chunks.all {
		if c.empty() {
			s.release(c.upkeep)
		}
	}
	s.compact()
}

// compact forgets the released chunks at the end, and lines up the others so
// that low indexes are used first.
func (s *Slab[T]) compact() {
	kept := len(s.chunks.all)
	for ; kept > 0; kept-- {
		c := s.chunks.all[kept-1]
		if c.slots != nil || c.ceiling >= wornOut {
			break
		}
		s.floor = max(s.floor, c.ceiling)
		s.provided -= int(c.size)
	}
	s.chunks.truncate(kept)
	s.colors.shorten(s.extent())
	s.recent.fit(s.provided)

	s.vacancies.clear()
	s.reserve.clear()
	for _, c := range slices.Backward(s.chunks.all) {
		switch {
		case c.listed == 0:
			c.link = ring[T]{}
		case c.slots == nil:
			s.reserve.push(c.upkeep)
		default:
			s.vacancies.push(c.upkeep)
		}
	}
	s.changed()
}

func (s *Slab[T]) mustBeOpen() {
	s.refuseCopy()
	if s.closed() {
		panic(ErrClosed)
	}
}
