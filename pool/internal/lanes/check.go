package lanes

import "fmt"

// checkInvariants panics unless the counts match the words. It leaves out a large
// table, which would make every call slow.
func (s *Set) checkInvariants() {
	var idle uint64
	for i := range s.lanes {
		ln := &s.lanes[i]
		ln.mu.Lock()
		var free uint64
		for w := ln.top; w != nil; w = w.next {
			if w.free == 0 || w.free&w.foreign != 0 || w.owner.Load() != ln || s.place(w.base) != w {
				panic(fmt.Sprintf("lanes: lane %d stacks the word at %d, with %#x free and %#x foreign", i, w.base, w.free, w.foreign))
			}
			free += ones(w.free)
		}
		if open := s.open>>i&1 != 0; free != ln.credit()+ln.idle || ln.credit() > ln.limit || open != (ln.limit > 0) {
			panic(fmt.Sprintf("lanes: lane %d (open: %v) has %d free, %d idle, and %d of %d credit", i, open, free, ln.idle, ln.credit(), ln.limit))
		}
		ln.mu.Unlock()
		idle += ln.idle
	}
	lent := s.lent
	if len(s.table) <= 4*fewestPlaces {
		lent = 0
		for i := range s.table {
			if s.table[i].owner.Load() != nil {
				lent++
			}
		}
	}
	if idle != s.idle || lent != s.lent || s.committed() > s.peak {
		panic(fmt.Sprintf("lanes: %d idle, counted as %d; %d words, counted as %d; %d committed at a peak of %d", idle, s.idle, lent, s.lent, s.committed(), s.peak))
	}
}
