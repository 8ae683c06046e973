package slab

import "github.com/choicepool/choicepool/internal/inline"

func (s *Slab[T]) has(state State) bool { return int(state) < s.states }

// State returns the state of h's value, or false if h is stale.
func (s *Slab[T]) State(h Handle) (State, bool) {
	if s.find(h) == nil {
		return 0, false
	}
	return s.colors.get(s.index(h)), true
}

// SetState puts h's value into a state. It fails with [ErrBadState] or [ErrStale].
func (s *Slab[T]) SetState(h Handle, to State) error {
	if s.find(h) == nil || !s.has(to) {
		return s.refusal(h, to)
	}
	s.colors.set(s.index(h), to)
	s.changed()
	return nil
}

// Transition is like SetState, but fails with [ErrWrongState] unless the value
// is in the state from.
func (s *Slab[T]) Transition(h Handle, from, to State) error {
	// Not inline.Call, which SetColor uses: no function inlines into itself.
	_, err := inline.Call2(func() (struct{}, error) {
		if int(to) >= s.colors.plain || s.find(h) == nil {
			return struct{}{}, s.transitionWithCare(h, from, to)
		}
		// Undoing a refused change costs less than looking before every one.
		if old := s.colors.dict.SetColor(s.index(h), colorOf(to)); old != colorOf(from) {
			s.colors.set(s.index(h), stateOf(old))
			return struct{}{}, s.transitionWithCare(h, from, to)
		}
		s.changed()
		return struct{}{}, nil
	})
	return err
}

func (s *Slab[T]) transitionWithCare(h Handle, from, to State) error {
	state, ok := s.State(h)
	if highest := max(from, to); !ok || !s.has(highest) {
		return s.refusal(h, highest)
	}
	if state != from {
		return wrongStateError{h, state, from}
	}
	return s.SetState(h, to)
}

// Pick returns the handle of some value in a state, or false if there is none.
// Which value is unspecified: it need not be the one that has waited longest.
func (s *Slab[T]) Pick(in State) (Handle, bool) {
	if s.refuseCopy(); !s.has(in) {
		return 0, false
	}
	if s.misleads(in) {
		s.settle()
	}
	return s.handleAt(s.colors.choice(in))
}

// Claim takes some value from one state to another and returns its handle: it is
// Pick and Transition in one step. It reports false, and changes nothing, if no
// value is in the state from or if a state is out of range.
func (s *Slab[T]) Claim(from, to State) (Handle, bool) {
	if s.refuseCopy(); !s.has(max(from, to)) {
		return 0, false
	}
	if s.misleads(from) {
		s.settle()
	}
	h, ok := s.handleAt(s.colors.move(from, to))
	s.changed()
	return h, ok
}

// MoveAll takes all values from one state to another, and returns how many those
// were. If a state is out of range, it changes nothing and returns 0.
//
// It ages values without a clock: call MoveAll(idle, old) every minute, and a value
// in the state old has been idle since before the last call. It rewrites the states
// a word at a time, and none at all if the state to is empty. Only values that enter
// or leave state 255 go one by one.
func (s *Slab[T]) MoveAll(from, to State) int {
	moved := s.Count(from)
	if moved == 0 || !s.has(to) {
		return 0
	}
	switch {
	case from == to:
	case s.Count(to) == 0 && max(from, to) != topState:
		// Recent slots may have the color of to. They hold no value, so any color will do.
		s.colors.dict.Swap(colorOf(from), colorOf(to))
		s.lingering[from], s.lingering[to] = s.lingering[to], s.lingering[from]
	default:
		s.colors.moveAll(from, to)
		s.lingering[from], s.lingering[to] = 0, s.lingering[to]+s.lingering[from]
	}
	s.changed()
	return moved
}

// misleads reports whether a search for a state would find a recent slot.
func (s *Slab[T]) misleads(in State) bool {
	if s.recent.len == 0 || !s.has(in) {
		return false
	}
	x, ok := s.colors.choice(in)
	return ok && s.occupant(x) == nil
}

func (s *Slab[T]) handleAt(x uint64, found bool) (Handle, bool) {
	if !found {
		return 0, false
	}
	return Handle(s.chunkOf(x).slots[x&s.chunkMask].tag ^ s.salt), true
}

// Count returns the number of values in a state, and 0 for a state out of range.
func (s *Slab[T]) Count(in State) int {
	s.refuseCopy()
	switch {
	case !s.has(in):
		return 0
	case s.states == 1:
		return s.size()
	}
	return s.colors.count(in) - int(s.lingering[in])
}
