package slabbench

import (
	"github.com/choicepool/choicepool/bench/harness"
	"github.com/choicepool/choicepool/pool/slab"
)

type slabLoops struct{ slab *slab.Slab[value] }

func (l slabLoops) insertEach(handles []uint64) {
	for i := range handles {
		handles[i] = uint64(harness.Must(l.slab.Insert(value{id: uint64(i)})))
	}
}

func (l slabLoops) getEach(handles []uint64) (sum uint64) {
	for _, h := range handles {
		if v, ok := l.slab.Get(slab.Handle(h)); ok {
			sum += v.id
		}
	}
	return sum
}

func (l slabLoops) removeEach(handles []uint64) (sum uint64) {
	for _, h := range handles {
		v, _ := l.slab.Remove(slab.Handle(h))
		sum += v.id
	}
	return sum
}

type concurrentLoops struct{ slab *slab.Concurrent[value] }

func (l concurrentLoops) insertEach(handles []uint64) {
	for i := range handles {
		handles[i] = uint64(harness.Must(l.slab.Insert(value{id: uint64(i)})))
	}
}

func (l concurrentLoops) getEach(handles []uint64) (sum uint64) {
	for _, h := range handles {
		v, _ := l.slab.Get(slab.Handle(h))
		sum += v.id
	}
	return sum
}

func (l concurrentLoops) removeEach(handles []uint64) (sum uint64) {
	for _, h := range handles {
		v, _ := l.slab.Remove(slab.Handle(h))
		sum += v.id
	}
	return sum
}

// A counterMap takes its keys from a counter, so that none comes twice.
type counterMap struct {
	values map[uint64]*value
	last   uint64
}

func (m *counterMap) insertEach(handles []uint64) {
	for i := range handles {
		m.last++
		m.values[m.last], handles[i] = &value{id: uint64(i)}, m.last
	}
}

func (m *counterMap) getEach(handles []uint64) (sum uint64) {
	for _, h := range handles {
		if v, ok := m.values[h]; ok {
			sum += v.id
		}
	}
	return sum
}

func (m *counterMap) removeEach(handles []uint64) (sum uint64) {
	for _, h := range handles {
		if v, ok := m.values[h]; ok {
			sum += v.id
			delete(m.values, h)
		}
	}
	return sum
}

// A freeListSlab is the textbook generational slab: one growing slice, whose
// vacant slots form a list. It has no states, and its values move when it grows.
type freeListSlab struct {
	slots []freeListSlot
	free  uint32 // one more than the first vacant slot, or 0
}

type freeListSlot struct {
	value      value
	generation uint32 // odd while occupied
	nextFree   uint32
}

func (s *freeListSlab) insertEach(handles []uint64) {
	for i := range handles {
		if s.free == 0 {
			s.slots = append(s.slots, freeListSlot{})
			s.free = uint32(len(s.slots))
		}
		x := s.free - 1
		at := &s.slots[x]
		s.free = at.nextFree
		at.value = value{id: uint64(i)}
		at.generation++
		handles[i] = uint64(at.generation)<<32 | uint64(x)
	}
}

func (s *freeListSlab) find(h uint64) *freeListSlot {
	if x, generation := uint32(h), uint32(h>>32); int(x) < len(s.slots) && generation%2 == 1 && s.slots[x].generation == generation {
		return &s.slots[x]
	}
	return nil
}

func (s *freeListSlab) getEach(handles []uint64) (sum uint64) {
	for _, h := range handles {
		if at := s.find(h); at != nil {
			sum += at.value.id
		}
	}
	return sum
}

func (s *freeListSlab) removeEach(handles []uint64) (sum uint64) {
	for _, h := range handles {
		if at := s.find(h); at != nil {
			sum += at.value.id
			*at = freeListSlot{generation: at.generation + 1, nextFree: s.free}
			s.free = uint32(h) + 1
		}
	}
	return sum
}
