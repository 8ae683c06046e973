package slab

import (
	"iter"
)

// All returns the values with their handles, in no set order.
//
// The loop may change the slab in any way. It yields a value at most once, and
// only while it is in the slab, and misses none that stays throughout. Values
// inserted meanwhile may or may not come. Its time follows the number of values
// at its start.
func (s *Slab[T]) All() iter.Seq2[Handle, *T] { return s.loop(anyState) }

// InState is like All for the values in one state. A value that leaves the
// state and returns still comes at most once. A state out of range has no values.
func (s *Slab[T]) InState(in State) iter.Seq2[Handle, *T] { return s.loop(filter(in)) }

func (s *Slab[T]) loop(f filter) iter.Seq2[Handle, *T] {
	return func(yield func(Handle, *T) bool) {
		w := s.startWalk(f)
		for at := s.step(&w); at != nil && yield(at.tag, &at.value); {
			at = s.step(&w)
		}
	}
}

// A filter is a State, or anyState.
type filter int

const anyState filter = -1

// sweepRatio is the most slots per value that a loop will sweep.
const sweepRatio = 16

// A walk is the slots that a loop has yet to look at, each of them once. A
// dictionary's own loop would not do: under changes it may repeat elements, and
// the loops of a Concurrent overlap in any order. So a walk shares nothing with
// the slab. It sweeps all slots if many match, and otherwise lists the few that do.
type walk struct {
	filter    filter
	next, end uint64
	listed    []uint32
}

func (s *Slab[T]) startWalk(f filter) walk {
	w := walk{filter: f}
	count, groups := s.size, []group{{s.usage, initial}, {s.usage, advanced}}
	if f != anyState {
		count, groups = s.Count(State(f)), []group{s.groupOf(State(f))}
	}
	switch {
	case count == 0:
	case uint64(count)*sweepRatio >= s.extent():
		w.end = s.extent()
	default:
		s.settle()
		w.listed = make([]uint32, 0, count)
		for _, g := range groups {
			for x := range g.dict.All(g.color) {
				w.listed = append(w.listed, uint32(x))
			}
		}
	}
	return w
}

// step returns the walk's next slot that matches now, or nil at its end.
func (s *Slab[T]) step(w *walk) *slot[T] {
	for s.size > 0 {
		x := w.next
		switch {
		case len(w.listed) > 0:
			x, w.listed = uint64(w.listed[0]), w.listed[1:]
		case x < w.end:
			w.next++
		default:
			return nil
		}
		// The state comes first: it is a few bits, and the slot may be a cache miss.
		if w.filter != anyState && s.stateAt(x) != State(w.filter) {
			continue
		}
		if at := s.occupant(x); at != nil {
			return at
		}
	}
	return nil
}
