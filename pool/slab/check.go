package slab

import (
	"fmt"
	"slices"

	"github.com/choicepool/choicepool/internal/invariants"
)

// checkInvariants panics with the state of a Slab that is broken.
func (s *Slab[T]) checkInvariants() {
	if !invariants.Due(uint64(s.provided + s.states)) {
		return
	}
	if err := s.fault(); err != nil {
		panic(fmt.Sprintf("slab: broken Slab: %v; %d values in %d chunks, layout %+v, recent slots %v",
			err, s.size(), len(s.chunks.all), s.layout, s.recent.slots[:s.recent.len]))
	}
}

// fault returns the first invariant that does not hold.
func (s *Slab[T]) fault() error {
	if s.closed() {
		return nil
	}
	var counts [maxStates]int
	provided, open := 0, 0
	for i, c := range s.chunks.all {
		if err := s.chunkFault(c, &counts); err != nil {
			return fmt.Errorf("chunk %d: %w", i, err)
		}
		provided += int(c.size)
		open += min(int(c.listed), 1)
	}
	for _, head := range [...]*ring[T]{&s.vacancies, &s.reserve} {
		for at := head.next; at != head; at = at.next {
			u := at.chunk
			if open--; open < 0 || u.listed == 0 || at.next.previous != at || (u.memory == nil) != (head == &s.reserve) {
				return fmt.Errorf("chunk %d is in the wrong ring", u.number)
			}
		}
	}
	if open != 0 || provided != s.provided {
		return fmt.Errorf("%d chunks are missing from the rings; %d slots, but it records %d", open, provided, s.provided)
	}
	size, colored := 0, 0
	for state, count := range counts[:s.states] {
		if got := s.Count(State(state)); got != count {
			return fmt.Errorf("state %d has %d values, but it records %d", state, count, got)
		}
		size += count
		colored += s.colors.count(State(state))
	}
	if size != s.size() || colored != size+int(s.recent.len) {
		return fmt.Errorf("the chunks have %d values, and %d slots have a state", size, colored)
	}
	return nil
}

// chunkFault compares the tags of a chunk with its upkeep and its colors, and
// counts its values by state.
func (s *Slab[T]) chunkFault(c chunk[T], counts *[maxStates]int) error {
	if (c.slots == nil) != (c.memory == nil) || c.slots == nil && !c.empty() {
		return fmt.Errorf("it lacks memory with %d slots listed and %d retired", c.listed, c.retired)
	}
	if c.slots == nil {
		return nil
	}
	var listed [maxChunkSlots]bool
	rest := *c.upkeep
	for rest.words != 0 {
		j := rest.take()
		if j >= uint64(c.size) {
			return fmt.Errorf("its list has slot %d", j)
		}
		listed[j] = true
	}
	if rest.listed != 0 || rest.list != [len(rest.list)]uint64{} {
		return fmt.Errorf("its list %#x is not the %d slots in the words %#x", c.list, c.listed, c.words)
	}
	var retired uint16
	var colored uint64
	for j := range c.slots {
		x, t := s.first(c.upkeep)+uint64(j), c.slots[j].tag
		if j == 0 || x%groupSlots == 0 {
			colored = s.colors.members(x/groupSlots, anyState)
		}
		occupied := s.occupant(x) != nil
		taken := occupied || !listed[j] && slices.Contains(s.recent.slots[:s.recent.len], uint32(x))
		switch {
		case t > c.ceiling|s.indexMask:
			return fmt.Errorf("slot %d has tag %#x, above the ceiling %#x", x, t, c.ceiling)
		case taken != (colored>>(x%groupSlots)&1 != 0) || taken && listed[j]:
			return fmt.Errorf("slot %d with tag %#x has the wrong color; listed: %t", x, t, listed[j])
		case occupied:
			counts[s.colors.get(x)]++
		case t.last(s.indexMask) == (taken || listed[j]):
			return fmt.Errorf("vacant slot %d with tag %#x is lost, or in use after its last generation", x, t)
		case t.last(s.indexMask):
			retired++
		}
	}
	if retired != c.retired {
		return fmt.Errorf("%d slots are retired, but it records %d", retired, c.retired)
	}
	return nil
}
