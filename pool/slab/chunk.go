package slab

import (
	"math/bits"
	"reflect"
	"slices"
)

// A chunk holds up to maxChunkSlots slots in up to maxChunkBytes, but always one.
const (
	maxChunkSlots = 1024
	maxChunkBytes = 64 << 10
)

type slot[T any] struct {
	value T
	tag   Handle // 0 until the slot's first value in this memory
}

// A chunk is a run of slots that get and lose their memory together. Its
// generations outlive that memory.
type chunk[T any] struct {
	slots   []slot[T] // nil unless resident
	floor   Handle    // the greatest handle given out before the memory came
	ceiling Handle    // the greatest handle ever given out
	live    int       // slots that hold a value
}

func chunkLogFor[T any]() uint8 {
	slots := maxChunkBytes / reflect.TypeFor[slot[T]]().Size()
	return uint8(bits.Len(uint(min(max(slots, 1), maxChunkSlots))) - 1)
}

// locate returns slot x, which must have memory, and its chunk.
func (s *Slab[T]) locate(x uint64) (*chunk[T], *slot[T]) {
	c := &s.chunks[x>>(s.chunkLog&63)]
	return c, &c.slots[x&s.chunkMask]
}

// span returns the slots first..end-1 of chunk i.
func (s *Slab[T]) span(i uint32) (first, end uint64) {
	first = uint64(i) << s.chunkLog
	return first, min(first+s.chunkMask+1, uint64(s.capacity))
}

// extent returns a bound on the slots that have ever held a value.
func (s *Slab[T]) extent() uint64 {
	return min(uint64(len(s.chunks))<<s.chunkLog, uint64(s.capacity))
}

// grow gives memory to one more chunk, if there is one. The caller fills its
// first slot at once, which is why the zero Handle never meets a tag of 0.
func (s *Slab[T]) grow() bool {
	var i uint32
	switch last := len(s.spare) - 1; {
	case last >= 0:
		i, s.spare = s.spare[last], s.spare[:last]
	case s.extent() < uint64(s.capacity):
		i = uint32(len(s.chunks))
		s.chunks = append(s.chunks, chunk[T]{})
	default:
		return false
	}
	s.next, s.end = s.span(i)
	s.chunks[i].slots = make([]slot[T], s.end-s.next)
	s.resident = append(s.resident, i)
	return true
}

// release drops the memory of chunk i. Its tags go with it, so all its slots
// will resume above the highest generation that any of them reached.
func (s *Slab[T]) release(i uint32) {
	c := &s.chunks[i]
	*c = chunk[T]{floor: c.ceiling, ceiling: c.ceiling}
	if !lastGeneration(c.floor, s.indexMask) {
		s.spare = append(s.spare, i)
	}
	if _, end := s.span(i); end == s.end {
		s.next, s.end = 0, 0
	}
}

// Clear removes all values and lets go of their memory, in time per chunk in
// use. All handles become stale. It panics if the slab is closed.
func (s *Slab[T]) Clear() {
	s.mustBeOpen()
	// Spares are taken from the end, so the chunks come back in their old order.
	for _, i := range slices.Backward(s.resident) {
		s.release(i)
	}
	s.resident, s.size, s.recent.len = s.resident[:0], 0, 0
	s.usage.Reset()
	if s.later != nil {
		s.later.Reset()
	}
	s.changed()
}

// Shrink lets go of every chunk that holds no value. No value moves, so handles
// and pointers stay good. It panics if the slab is closed.
func (s *Slab[T]) Shrink() {
	s.mustBeOpen()
	if s.size == 0 {
		s.Clear()
		return
	}
	s.settle()
	s.resident = slices.DeleteFunc(s.resident, func(i uint32) bool {
		if s.chunks[i].live > 0 {
			return false
		}
		for x, end := s.span(i); x < end; x++ {
			s.usage.SetColor(x, unavailable)
		}
		s.release(i)
		return true
	})
	s.changed()
}

func (s *Slab[T]) mustBeOpen() {
	if s.closed() {
		panic(ErrClosed)
	}
}
