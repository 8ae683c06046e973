package slab

import (
	"errors"
	"fmt"
	"math/bits"

	"github.com/choicepool/choicepool/colored"
	"github.com/choicepool/choicepool/internal/invariants"
)

// The colors of Slab.usage.
const (
	unavailable colored.Color = iota // without memory, not reached yet, or retired
	free                             // vacated, and ready for another value
	initial                          // holds a value in state 0, or is a recent slot
	advanced                         // holds a value in a later state
	usages      = iota
)

// A Slab stores values of type T behind handles, and finds a value in any state
// in constant time. Make one with [New], and do not copy it.
//
// Get, State, Count, Len and Cap may run side by side. Every other method, Pick
// and the loops included, counts as a write; see [Concurrent].
type Slab[T any] struct {
	chunks    []chunk[T] // slot x is chunks[x>>chunkLog].slots[x&chunkMask]
	indexMask Handle
	chunkMask uint64 // no wider than indexMask
	chunkLog  uint8

	// Two dictionaries share the states, because one has too few colors for 256
	// of them and the vacant slots. Insert needs only the first, which is the smaller.
	usage *colored.Dict
	later *colored.Dict // the state of an advanced slot, else 0; nil with one state

	// The slots next..end-1 are the rest of the newest chunk. They have had no
	// value since it got its memory, and are not yet colored free.
	next, end uint64
	resident  []uint32 // the chunks that have memory
	spare     []uint32 // those that have none, and have generations left

	size     int
	capacity int
	states   int // 0 once closed

	// These slots are vacant but still colored initial, so that
	// size = usage.Count(initial) + usage.Count(advanced) - recent.len.
	recent recentSlots
}

// New returns an empty slab with room for capacity values. It takes memory as
// values come.
func New[T any](capacity int, opts ...Option) (*Slab[T], error) {
	c, err := configure(capacity, opts)
	if err != nil {
		return nil, err
	}
	s := &Slab[T]{indexMask: indexMaskFor(capacity), capacity: capacity, states: c.states}
	s.chunkLog = min(chunkLogFor[T](), uint8(bits.Len64(uint64(s.indexMask))))
	s.chunkMask = 1<<s.chunkLog - 1
	s.usage, err = colored.New(uint64(capacity), usages)
	if err == nil && c.states > 1 {
		if s.later, err = colored.New(uint64(capacity), c.states); err != nil {
			s.usage.Close()
		}
	}
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrTooLarge, err)
	}
	return s, nil
}

// Len returns the number of values.
func (s *Slab[T]) Len() int { return s.size }

// Cap returns the capacity that the slab was made with.
func (s *Slab[T]) Cap() int { return s.capacity }

// Insert stores v in state 0 and returns its handle, or [ErrFull].
func (s *Slab[T]) Insert(v T) (Handle, error) {
	x, ok := s.recent.pop()
	if !ok {
		var err error
		if x, err = s.claim(); err != nil {
			return 0, err
		}
	}
	c, at := s.locate(x)
	h := successor(max(at.tag, c.floor), s.indexMask, x)
	at.tag, at.value = h, v
	c.ceiling = max(c.ceiling, h)
	c.live++
	s.size++
	s.changed()
	return h, nil
}

// Get returns a pointer to the value of h, or false if h is stale. The pointer
// is good until the value is removed; after that it may reach another value.
func (s *Slab[T]) Get(h Handle) (*T, bool) {
	if at := s.find(h); at != nil {
		return &at.value, true
	}
	return nil, false
}

// find returns the slot of h, or nil if h is stale. It is just small enough for
// Get to inline, which a test guards.
func (s *Slab[T]) find(h Handle) *slot[T] {
	if i := uint(h&s.indexMask) >> (s.chunkLog & 63); i < uint(len(s.chunks)) {
		slots, j := s.chunks[i].slots, uint(uint64(h)&s.chunkMask)
		if j < uint(len(slots)) && slots[j].tag == h {
			return &slots[j]
		}
	}
	return nil
}

// Remove takes out the value of h and returns it, or false if h is stale.
func (s *Slab[T]) Remove(h Handle) (T, bool) {
	var zero T
	at := s.find(h)
	if at == nil {
		return zero, false
	}
	v, x := at.value, s.index(h)
	*at = slot[T]{tag: h ^ vacated}
	s.chunks[x>>(s.chunkLog&63)].live--
	s.size--
	if s.later != nil || lastGeneration(h, s.indexMask) || !s.recent.push(x) {
		s.vacate(h)
	}
	s.changed()
	return v, true
}

// Close drops all values and returns the slab's memory. It is optional and may
// be repeated. Afterwards Clear and Shrink panic, and every other method
// returns [ErrClosed], false, zero or an empty loop.
func (s *Slab[T]) Close() error {
	var errs []error
	for _, d := range []*colored.Dict{s.usage, s.later} {
		if d != nil {
			errs = append(errs, d.Close())
		}
	}
	*s = Slab[T]{}
	return errors.Join(errs...)
}

func (s *Slab[T]) closed() bool { return s.states == 0 }

func (s *Slab[T]) valid(h Handle) bool { return s.find(h) != nil }

func (s *Slab[T]) index(h Handle) uint64 { return uint64(h & s.indexMask) }

// changed ends every method that alters the slab.
func (s *Slab[T]) changed() {
	if invariants.Enabled {
		s.checkInvariants()
	}
}
