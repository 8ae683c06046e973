package lanes

import "math/bits"

func ones(ids uint64) uint64 { return uint64(bits.OnesCount64(ids)) }

// lentWord returns the word of an ID, or nil if the lender has it.
func (s *Set) lentWord(id uint64) *word {
	if w := s.place(id); w.owner.Load() != nil && w.base == baseOf(id) {
		return w
	}
	return nil
}

// borrow gives a closed lane another word, if the lender has a free ID. It passes
// over so many words whose place is taken, lest two that are in demand keep driving
// each other out.
func (s *Set) borrow(ln *lane, passes int) bool {
	base, free, foreign := s.lender.Lend()
	if free == 0 {
		return false
	}
	w := s.place(base)
	if w.owner.Load() != nil {
		s.crowded = s.crowded || s.lent >= len(s.table)/2
		if passes > 0 && !s.crowded && s.borrow(ln, passes-1) {
			s.lender.TakeBack(base, free)
			return true
		}
		s.recall(w)
	}
	w.base, w.foreign = base, foreign
	w.owner.Store(ln)
	ln.give(w, free)
	ln.idle += ones(free)
	s.idle += ones(free)
	s.lent++
	return true
}

// recall gives a word back to the lender.
func (s *Set) recall(w *word) {
	ln := w.owner.Load()
	s.close(ln)
	if w.free != 0 {
		ln.unstack(w)
		ln.idle -= ones(w.free)
		s.idle -= ones(w.free)
		s.lender.TakeBack(w.base, w.free)
		w.free = 0
	}
	w.owner.Store(nil)
	s.lent--
}

// Recall makes the lender the one to ask about an ID.
func (s *Set) Recall(id uint64) {
	if w := s.lentWord(id); w != nil {
		s.recall(w)
	}
}

// Reserve is the lender's Reserve.
func (s *Set) Reserve(id uint64) error {
	s.Recall(id)
	s.expect(1)
	err := s.lender.Reserve(id)
	s.settle()
	return err
}

// supply returns the lane of a hint, closed, and counts n of its free IDs as in use.
// The caller must take them and reopen it. It returns nil if n is large, or if the
// lender is short of IDs, although other lanes may have some.
func (s *Set) supply(hint uint8, n uint64) *lane {
	if n > mostIdle/2 {
		return nil
	}
	ln := s.hints[hint].Load()
	s.close(ln)
	// A word that comes may drive out one of the lane's own, so this needs a bound.
	for tries := 2 * n; ln.idle < n; tries-- {
		if tries == 0 || !s.borrow(ln, 3) {
			return nil
		}
	}
	s.expect(n)
	ln.idle -= n
	s.idle -= n
	s.settle()
	return ln
}

// release frees an ID that is lent and in use. Otherwise it leaves the lender to
// deal with it.
func (s *Set) release(id uint64) bool {
	w := s.lentWord(id)
	if w == nil {
		return false
	}
	ln := w.owner.Load()
	if s.close(ln); !w.inUse(id) {
		s.recall(w)
		return false
	}
	ln.give(w, bit(id))
	ln.idle++
	s.idle++
	s.reopen(ln)
	return true
}

// InUse reports whether an ID is in use.
func (s *Set) InUse(id uint64) bool {
	w := s.lentWord(id)
	if w == nil {
		return s.lender.InUse(id)
	}
	ln := w.owner.Load()
	ln.mu.Lock()
	defer ln.mu.Unlock()
	return w.inUse(id)
}
