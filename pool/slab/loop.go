package slab

import (
	"iter"
	"math"
	"math/bits"
)

// All returns the values with their handles, in no set order.
//
// The loop may change the slab in any way. It yields a value at most once, and
// only while it is in the slab, and misses none that stays throughout. Values
// inserted meanwhile may or may not come. It starts in constant time, and its time
// follows the values taken and the changes made so far, so leaving early is cheap.
func (s *Slab[T]) All() iter.Seq2[Handle, *T] { return s.loop(anyState) }

// InState is like All for the values in one state. A value that leaves the
// state and returns still comes at most once. A state out of range has no values.
func (s *Slab[T]) InState(in State) iter.Seq2[Handle, *T] { return s.loop(filter(in)) }

func (s *Slab[T]) loop(f filter) iter.Seq2[Handle, *T] {
	return func(yield func(Handle, *T) bool) {
		for w := s.startWalk(f); w.unplanned; {
			if !w.planSweep() {
				s.planListing(&w)
			}
			for at := s.step(&w); at != nil; at = s.step(&w) {
				if !yield(Handle(at.tag^s.salt), &at.value) {
					return
				}
			}
		}
	}
}

// A filter is a State, or anyState.
type filter int

const anyState filter = -1

const (
	// firstListing is how many values a walk looks up before its first step. Each
	// later listing is listingGrowth times as long.
	firstListing  = 16
	listingGrowth = 4
	// shortSweep is how many groups a walk may sweep before it has yielded anything.
	shortSweep = 128
)

// A walk visits each group of slots at most once, and so no value comes twice. A
// dictionary's own loop would not do: it may repeat an element that changes, it
// ends when the slab outgrows the dictionary, and the loops of a Concurrent overlap
// in any order. So a walk shares nothing with the slab.
//
// It lists the groups of the first few values that match, visits those that it
// has not seen, and starts over with a longer listing. It ends with a listing of all
// matches or, once the values taken have paid for that, with a sweep of all groups.
type walk struct {
	filter    filter
	groups    uint32 // the slab's at the start; later ones are of no concern
	matches   int    // at the start
	limit     int    // of the next listing
	unplanned bool   // another round must follow this one

	seen   map[uint32]struct{} // every group that was listed
	listed []uint32            // those still to be visited
	sweep  uint32              // the groups from here on are still to be swept

	group uint32
	ahead uint64 // the slots of group that matched on arrival, and are yet to come
}

func (s *Slab[T]) startWalk(f filter) walk {
	matches := s.Len()
	if f != anyState {
		matches = s.Count(State(f))
	}
	groups := uint32((s.extent() + groupSlots - 1) / groupSlots)
	return walk{filter: f, groups: groups, matches: matches, limit: firstListing, unplanned: matches > 0, sweep: groups}
}

// planSweep makes the next round a sweep, if the walk can afford one.
func (w *walk) planSweep() bool {
	if int(w.groups) > max(w.limit, shortSweep) {
		return false
	}
	w.sweep, w.unplanned = 0, false
	return true
}

// planListing makes the next round a visit to the groups of some matching values.
func (s *Slab[T]) planListing(w *walk) {
	w.unplanned = false
	if s.size() == 0 {
		return
	}
	s.settle()
	budget := w.limit
	if budget >= w.matches {
		budget = math.MaxInt // what is more than at the start was paid for by changes
	}
	w.limit *= listingGrowth
	if w.seen == nil {
		w.seen = map[uint32]struct{}{}
	}
	first, last := w.filter, w.filter
	if w.filter == anyState {
		first, last = 0, filter(s.states-1)
	}
	for state := first; state <= last && !w.unplanned; state++ {
		budget = w.list(&s.colors, State(state), budget)
	}
}

// list adds the groups of up to budget slots in a state, and returns what is left of it.
func (w *walk) list(colors *coloring, state State, budget int) int {
	if colors.count(state) == 0 {
		return budget
	}
	dict, color := colors.class(state)
	previous := w.groups
	for x := range dict.All(color) {
		if budget == 0 {
			w.unplanned = true
			break
		}
		budget--
		if group := uint32(x / groupSlots); group != previous && group < w.groups {
			previous = group
			if _, seen := w.seen[group]; !seen {
				w.seen[group] = struct{}{}
				w.listed = append(w.listed, group)
			}
		}
	}
	return budget
}

// advance goes on to the round's next group, if it has one.
func (w *walk) advance() bool {
	if len(w.listed) > 0 {
		w.group, w.listed = w.listed[0], w.listed[1:]
		return true
	}
	for w.sweep < w.groups {
		w.group = w.sweep
		w.sweep++
		if _, seen := w.seen[w.group]; !seen {
			return true
		}
	}
	return false
}

// step returns the round's next slot that matches now, or nil at its end. It
// changes nothing in the slab.
func (s *Slab[T]) step(w *walk) *slot[T] {
	for s.size() > 0 {
		if w.ahead == 0 {
			if !w.advance() {
				break
			}
			w.ahead = s.colors.members(uint64(w.group), w.filter)
			continue
		}
		x := uint64(w.group)*groupSlots + uint64(bits.TrailingZeros64(w.ahead))
		w.ahead &= w.ahead - 1
		if at := s.occupant(x); at != nil && (w.filter == anyState || s.colors.get(x) == State(w.filter)) {
			return at
		}
	}
	return nil
}
