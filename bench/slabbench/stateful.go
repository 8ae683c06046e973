package slabbench

import (
	"errors"

	"github.com/choicepool/choicepool/bench/harness"
)

var errRefused = errors.New("stale handle or wrong state")

// A byteSlab is a free-list slab with a state in each slot. The link shares its
// four bytes with the state, so that a slot is no larger for it.
type byteSlab struct {
	slots []byteSlot
	free  uint32 // one more than the first vacant slot, or 0
}

type byteSlot struct {
	value       value
	generation  uint32 // odd while occupied
	stateOrNext uint32
}

func (s *byteSlab) insert(v value) uint64 {
	if s.free == 0 {
		s.slots = append(s.slots, byteSlot{})
		s.free = uint32(len(s.slots))
	}
	x := s.free - 1
	at := &s.slots[x]
	s.free = at.stateOrNext
	at.value, at.stateOrNext = v, opening
	at.generation++
	return uint64(at.generation)<<32 | uint64(x)
}

func (s *byteSlab) find(h uint64) *byteSlot {
	if x, generation := uint32(h), uint32(h>>32); int(x) < len(s.slots) && generation%2 == 1 && s.slots[x].generation == generation {
		return &s.slots[x]
	}
	return nil
}

func (s *byteSlab) transition(h uint64, from, to uint8) error {
	at := s.find(h)
	if at == nil || at.stateOrNext != uint32(from) {
		return errRefused
	}
	at.stateOrNext = uint32(to)
	return nil
}

func (s *byteSlab) open(last uint8) uint64 {
	h := s.insert(value{id: 1})
	harness.Check(s.transition(h, opening, last))
	return h
}

func (s *byteSlab) wave(handles []uint64, order []int) (sum uint64) {
	for _, i := range order {
		handles[i] = s.insert(value{id: uint64(i)})
	}
	for state := range uint8(idle) {
		for _, h := range handles {
			harness.Check(s.transition(h, state, state+1))
		}
	}
	for _, h := range handles {
		sum += s.find(h).value.id
	}
	for _, h := range handles {
		if at := s.find(h); at != nil {
			sum += at.value.id
			*at = byteSlot{generation: at.generation + 1, stateOrNext: s.free}
			s.free = uint32(h) + 1
		}
	}
	return sum
}

func (s *byteSlab) live(ended, starting, resting, read []uint64) (sum uint64) {
	for i, h := range ended {
		if at := s.find(h); at != nil {
			sum += at.value.id
			*at = byteSlot{generation: at.generation + 1, stateOrNext: s.free}
			s.free = uint32(h) + 1
		}
		ended[i] = s.insert(value{id: uint64(i)})
		harness.Check(s.transition(starting[i], opening, active))
		harness.Check(s.transition(resting[i], active, idle))
		sum += s.find(read[i]).value.id
	}
	return sum
}

// A listSlab is a free-list slab that threads the slots of each state on a
// circular, doubly linked list. The first slots are the lists' heads.
type listSlab struct {
	slots []listSlot
	free  uint32 // the first vacant slot, or 0
}

type listSlot struct {
	value          value
	generation     uint32 // odd while occupied
	previous, next uint32
	state          uint8
}

func newListSlab(n int) *listSlab {
	s := &listSlab{slots: make([]listSlot, states, states+n)}
	for head := range uint32(states) {
		s.slots[head] = listSlot{previous: head, next: head}
	}
	return s
}

func (s *listSlab) link(at *listSlot, x uint32, state uint8) {
	head := &s.slots[state]
	at.previous, at.next, at.state = uint32(state), head.next, state
	s.slots[head.next].previous, head.next = x, x
}

func (s *listSlab) unlink(at *listSlot) {
	s.slots[at.previous].next, s.slots[at.next].previous = at.next, at.previous
}

func (s *listSlab) insert(v value) uint64 {
	if s.free == 0 {
		s.free = uint32(len(s.slots))
		s.slots = append(s.slots, listSlot{})
	}
	x := s.free
	at := &s.slots[x]
	s.free, at.value = at.next, v
	at.generation++
	s.link(at, x, opening)
	return uint64(at.generation)<<32 | uint64(x)
}

func (s *listSlab) find(h uint64) *listSlot {
	if x, generation := uint32(h), uint32(h>>32); int(x) < len(s.slots) && generation%2 == 1 && s.slots[x].generation == generation {
		return &s.slots[x]
	}
	return nil
}

func (s *listSlab) transition(h uint64, from, to uint8) error {
	at := s.find(h)
	if at == nil || at.state != from {
		return errRefused
	}
	s.unlink(at)
	s.link(at, uint32(h), to)
	return nil
}

func (s *listSlab) open(last uint8) uint64 {
	h := s.insert(value{id: 1})
	harness.Check(s.transition(h, opening, last))
	return h
}

func (s *listSlab) wave(handles []uint64, order []int) (sum uint64) {
	for _, i := range order {
		handles[i] = s.insert(value{id: uint64(i)})
	}
	for state := range uint8(idle) {
		for _, h := range handles {
			harness.Check(s.transition(h, state, state+1))
		}
	}
	for _, h := range handles {
		sum += s.find(h).value.id
	}
	for _, h := range handles {
		if at := s.find(h); at != nil {
			sum += at.value.id
			s.unlink(at)
			*at = listSlot{generation: at.generation + 1, next: s.free}
			s.free = uint32(h)
		}
	}
	return sum
}

func (s *listSlab) live(ended, starting, resting, read []uint64) (sum uint64) {
	for i, h := range ended {
		if at := s.find(h); at != nil {
			sum += at.value.id
			s.unlink(at)
			*at = listSlot{generation: at.generation + 1, next: s.free}
			s.free = uint32(h)
		}
		ended[i] = s.insert(value{id: uint64(i)})
		harness.Check(s.transition(starting[i], opening, active))
		harness.Check(s.transition(resting[i], active, idle))
		sum += s.find(read[i]).value.id
	}
	return sum
}
