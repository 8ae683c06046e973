package slab

import (
	"iter"

	"github.com/choicepool/choicepool/pool/internal/waitq"
)

// shared is the inside of a Concurrent: a slab, and the locks that each kind of call takes.
type shared[T any] struct {
	gate gate
	slab Slab[T]
	// waiters has a queue for each state, or is nil until someone waits. While the
	// main lock is free, a state with waiters has no values.
	waiters []waitq.Queue[State, Handle]
}

// lockStates lets the caller change colors, and nothing else.
func (s *shared[T]) lockStates() {
	s.gate.main.Lock()
	s.gate.exclude(statesView)
}

// lockSearch is lockStates for a caller that goes on to search a state.
func (s *shared[T]) lockSearch(in State) {
	s.lockStates()
	s.excludeForSearch(in)
}

// excludeForSearch keeps all readers away if the search will settle the recent
// slots, which can take chunks out of use.
func (s *shared[T]) excludeForSearch(in State) {
	if s.slab.recent.len > 0 && s.slab.misleads(in) {
		s.gate.exclude(valuesView)
	}
}

func (s *shared[T]) lockAll() {
	s.lockStates()
	s.gate.exclude(valuesView)
}

func (s *shared[T]) loop(f filter) iter.Seq2[Handle, T] {
	return func(yield func(Handle, T) bool) {
		for w := s.startWalk(f); w.unplanned; {
			s.plan(&w)
			for at, ok := s.step(&w); ok; at, ok = s.step(&w) {
				if !yield(Handle(at.tag^s.slab.salt), at.value) {
					return
				}
			}
		}
	}
}

func (s *shared[T]) startWalk(f filter) walk {
	defer s.gate.read(statesView).Unlock()
	return s.slab.startWalk(f)
}

func (s *shared[T]) plan(w *walk) {
	if !w.planSweep() {
		s.lockAll()
		defer s.gate.main.Unlock()
		s.slab.planListing(w)
	}
}

func (s *shared[T]) step(w *walk) (slot[T], bool) {
	defer s.gate.read(statesView).Unlock()
	if at := s.slab.step(w); at != nil {
		return *at, true
	}
	return slot[T]{}, false
}
