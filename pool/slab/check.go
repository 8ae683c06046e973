package slab

import (
	"fmt"
	"slices"

	"github.com/choicepool/choicepool/internal/invariants"
)

// checkInvariants panics with the state of a Slab that is broken.
func (s *Slab[T]) checkInvariants() {
	if !invariants.Due(s.extent()) {
		return
	}
	if err := s.fault(); err != nil {
		panic(fmt.Sprintf("slab: broken Slab: %v; %d values of %d, fresh slots [%d, %d), resident chunks %v, spare %v",
			err, s.size, s.capacity, s.next, s.end, s.resident, s.spare))
	}
}

// fault returns the first invariant that does not hold.
func (s *Slab[T]) fault() error {
	if s.closed() {
		return nil
	}
	if taken := s.usage.Count(initial) + s.usage.Count(advanced); taken != uint64(s.size)+uint64(s.recent.len) {
		return fmt.Errorf("%d slots are colored as taken, with %d recent ones", taken, s.recent.len)
	}
	live, resident, spare := 0, 0, 0
	for i := range s.chunks {
		if err := s.chunkFault(uint32(i)); err != nil {
			return fmt.Errorf("chunk %d: %w", i, err)
		}
		c := &s.chunks[i]
		live += c.live
		if c.slots != nil {
			resident++
		} else if !lastGeneration(c.floor, s.indexMask) {
			spare++
		}
	}
	if live != s.size || resident != len(s.resident) || spare != len(s.spare) {
		return fmt.Errorf("the chunks have %d values, %d are resident and %d spare", live, resident, spare)
	}
	return nil
}

// chunkFault compares the tags of a chunk with the colors of its slots.
func (s *Slab[T]) chunkFault(i uint32) error {
	c, live := &s.chunks[i], 0
	for x, end := s.span(i); x < end; x++ {
		var tag Handle
		if c.slots != nil {
			tag = c.slots[x&s.chunkMask].tag
		}
		want, state := unavailable, s.stateAt(x)
		switch occupied := tag != 0 && s.index(tag) == x; {
		case occupied && state == 0:
			want = initial
			live++
		case occupied:
			want = advanced
			live++
		case state != 0:
			return fmt.Errorf("slot %d is vacant but has state %d", x, state)
		case slices.Contains(s.recent.slots[:s.recent.len], uint32(x)):
			want = initial
		case tag != 0 && !lastGeneration(tag, s.indexMask):
			want = free
		}
		if got := s.usage.Color(x); got != want {
			return fmt.Errorf("slot %d with tag %#x has usage %d, want %d", x, tag, got, want)
		}
		if fresh := s.next <= x && x < s.end; fresh != (c.slots != nil && tag == 0) {
			return fmt.Errorf("slot %d has tag %#x; among the fresh slots: %t", x, tag, fresh)
		}
		if tag != 0 && (tag <= c.floor|s.indexMask || tag > c.ceiling|s.indexMask) {
			return fmt.Errorf("slot %d has tag %#x outside the generations (%#x, %#x]", x, tag, c.floor, c.ceiling)
		}
	}
	if live != c.live {
		return fmt.Errorf("%d values, but it records %d", live, c.live)
	}
	return nil
}
