package slab

import (
	"fmt"

	"github.com/choicepool/choicepool/colored"
)

// A group is the slots that have one color in one dictionary.
type group struct {
	dict  *colored.Dict
	color colored.Color
}

// groupOf returns the slots in one of the slab's states. Those of state 0
// include the recent slots.
func (s *Slab[T]) groupOf(state State) group {
	if state == 0 {
		return group{s.usage, initial}
	}
	return group{s.later, colored.Color(state)}
}

// stateAt returns the state of the value in slot x.
func (s *Slab[T]) stateAt(x uint64) State {
	if s.later == nil {
		return 0
	}
	return State(s.later.Color(x))
}

// State returns the state of h's value, or false if h is stale.
func (s *Slab[T]) State(h Handle) (State, bool) {
	if !s.valid(h) {
		return 0, false
	}
	return s.stateAt(s.index(h)), true
}

// SetState puts h's value into a state. It fails with [ErrBadState] or [ErrStale].
func (s *Slab[T]) SetState(h Handle, to State) error {
	if int(to) >= s.states || !s.valid(h) {
		return s.refusal(h, to)
	}
	s.setStateAt(s.index(h), to)
	s.changed()
	return nil
}

// Transition is like SetState, but fails with [ErrWrongState] unless the value
// is in the state from.
func (s *Slab[T]) Transition(h Handle, from, to State) error {
	if highest := max(from, to); int(highest) >= s.states || !s.valid(h) {
		return s.refusal(h, highest)
	}
	x := s.index(h)
	if state := s.stateAt(x); state != from {
		return fmt.Errorf("%w: handle %#x is in state %d, not %d", ErrWrongState, uint64(h), state, from)
	}
	s.setStateAt(x, to)
	s.changed()
	return nil
}

func (s *Slab[T]) setStateAt(x uint64, to State) {
	if s.later == nil {
		return
	}
	switch from := s.later.SetColor(x, colored.Color(to)); {
	case from == 0 && to != 0:
		s.usage.SetColor(x, advanced)
	case from != 0 && to == 0:
		s.usage.SetColor(x, initial)
	}
}

// refusal explains why a call with this handle and state cannot go on.
func (s *Slab[T]) refusal(h Handle, state State) error {
	switch {
	case s.closed():
		return ErrClosed
	case int(state) >= s.states:
		return fmt.Errorf("%w: %d is not in 0..%d", ErrBadState, state, s.states-1)
	}
	return fmt.Errorf("%w: %#x", ErrStale, uint64(h))
}

// Pick returns the handle of some value in a state, or false if there is none.
// Which value is unspecified: it need not be the one that has waited longest.
func (s *Slab[T]) Pick(in State) (Handle, bool) {
	if s.Count(in) == 0 {
		return 0, false
	}
	g := s.groupOf(in)
	x, _ := g.dict.Choice(g.color)
	if s.occupant(x) == nil {
		s.settle()
		x, _ = g.dict.Choice(g.color)
	}
	return s.occupant(x).tag, true
}

// Count returns the number of values in a state, and 0 for a state out of range.
func (s *Slab[T]) Count(in State) int {
	switch {
	case int(in) >= s.states:
		return 0
	case in == 0:
		return s.size - int(s.usage.Count(advanced))
	}
	return int(s.later.Count(colored.Color(in)))
}
