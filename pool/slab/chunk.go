package slab

import (
	"math/bits"
	"weak"
)

// steadyChunks is how many of the first chunks keep their memory while they are
// empty, which spares a small slab the cost of weak pointers.
const steadyChunks = 8

type slot[T any] struct {
	value T
	tag   tag
}

// A chunk is a run of slots that get and lose their memory together.
type chunk[T any] struct {
	slots []slot[T] // nil without memory, and while dormant
	*upkeep[T]
}

// An upkeep is the part of a chunk that Get has no use for. It outlives the memory.
type upkeep[T any] struct {
	ceiling tag // no slot has had a later generation

	// Each slot holds a value, or is recent, listed or retired.
	size, listed, retired uint16
	words                 uint16 // a bit for each word of list that is not 0
	list                  [maxChunkSlots / 64]uint64

	number uint32
	link   ring[T] // in one of the slab's rings if listed > 0

	// An empty chunk is dormant: it holds its memory only weakly. So a load that
	// comes back finds it, and the collector takes it from one that does not.
	memory  *[]slot[T]
	dormant weak.Pointer[[]slot[T]]
}

// enlist adds slot j to the list.
func (u *upkeep[T]) enlist(j uint64) {
	word := j / 64 % uint64(len(u.list))
	u.list[word] |= 1 << (j % 64)
	u.words |= 1 << word
	u.listed++
}

// take removes the first slot from a list that is not empty.
func (u *upkeep[T]) take() uint64 {
	word := bits.TrailingZeros16(u.words) % len(u.list)
	slots := u.list[word]
	if u.list[word] &= slots - 1; u.list[word] == 0 {
		u.words &= u.words - 1
	}
	u.listed--
	return uint64(word*64 + bits.TrailingZeros64(slots))
}

func (u *upkeep[T]) empty() bool { return u.listed+u.retired == u.size }

func (s *Slab[T]) chunkOf(x uint64) *chunk[T] { return &s.chunks.all[x>>(s.chunkLog&63)] }

// first returns the index of a chunk's first slot.
func (s *Slab[T]) first(u *upkeep[T]) uint64 { return uint64(u.number) << (s.chunkLog & 63) }

// extent returns a bound on the indexes of all chunks' slots.
func (s *Slab[T]) extent() uint64 {
	if len(s.chunks.all) == 0 {
		return 0
	}
	last := s.chunks.all[len(s.chunks.all)-1]
	return s.first(last.upkeep) + uint64(last.size)
}

// grow adds a chunk, as yet without memory, to the reserve.
func (s *Slab[T]) grow() error {
	if s.provided == s.capacity {
		return ErrFull
	}
	number := len(s.chunks.all)
	size := s.slotsOf(number, s.provided)
	u := &upkeep[T]{ceiling: s.floor, size: uint16(size), listed: uint16(size), number: uint32(number)}
	if err := s.colors.extend(s.first(u) + uint64(size)); err != nil {
		return err
	}
	s.chunks.add(chunk[T]{upkeep: u})
	s.provided += size
	s.recent.fit(s.provided)
	s.reserve.push(u)
	return nil
}

// wake gives memory to a chunk of the reserve. New memory knows no generations, so all
// its slots resume above the highest that any of them reached.
func (s *Slab[T]) wake(u *upkeep[T]) {
	if u.memory = u.dormant.Value(); u.memory == nil {
		slots := make([]slot[T], u.size)
		start := u.ceiling&^s.indexMask | tag(s.first(u))
		u.listed = 0
		for j := range slots {
			slots[j].tag = (start + tag(j)) ^ vacated
			u.enlist(uint64(j))
		}
		u.memory = &slots
		if u.number >= steadyChunks {
			u.dormant = weak.Make(u.memory)
		}
	}
	s.chunks.set(int(u.number), chunk[T]{*u.memory, u})
	u.link.leave()
	s.vacancies.push(u)
}

// rest makes a chunk whose slots are all listed dormant.
func (s *Slab[T]) rest(u *upkeep[T]) {
	u.link.leave()
	s.reserve.push(u)
	u.memory = nil
	s.chunks.set(int(u.number), chunk[T]{upkeep: u})
}

// release drops a chunk's memory and values. If one slot was at its last
// generation, all are retired.
func (s *Slab[T]) release(u *upkeep[T]) {
	u.memory, u.dormant = nil, weak.Pointer[[]slot[T]]{}
	u.listed, u.retired = u.size, 0
	if u.ceiling.last(s.indexMask) {
		u.listed, u.retired = 0, u.size
	}
	s.chunks.set(int(u.number), chunk[T]{upkeep: u})
}
