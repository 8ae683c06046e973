package slab

import (
	"fmt"

	"github.com/choicepool/choicepool/internal/inline"
	"github.com/choicepool/choicepool/internal/invariants"
	"github.com/choicepool/choicepool/internal/nocopy"
)

// A Slab stores values of type T behind handles, and finds a value in any state
// in constant time. Make one with [New]. The methods of a copy panic, and the
// zero Slab is closed.
//
// Get, State, Count, Len, Cap and String may run side by side. Every other method,
// Pick and the loops included, counts as a write; see [Concurrent].
type Slab[T any] struct {
	guard  nocopy.Guard
	chunks directory[chunk[T]] // slot x is chunks.all[x>>chunkLog].slots[x&chunkMask]
	layout
	salt tag

	states int // 0 once closed
	taken  int // slots that hold a value or are recent
	colors coloring

	// The recent slots are vacant but keep their colors. With several states,
	// Count(s) = colors.count(s) - lingering[s].
	recent    recentSlots
	lingering []uint16

	// Each chunk with a listed slot is in one of two rings.
	vacancies ring[T] // those that hold their memory
	reserve   ring[T] // the others, first those that held it last
	provided  int     // slots in all chunks
	floor     tag     // no slot past the last chunk has had a later generation
}

// New returns an empty slab with room for capacity values. It takes memory as
// values come.
func New[T any](capacity int, opts ...Option) (*Slab[T], error) {
	s := new(Slab[T])
	if err := s.open(capacity, opts); err != nil {
		return nil, err
	}
	return s, nil
}

func (s *Slab[T]) open(capacity int, opts []Option) error {
	c, err := configure(capacity, opts)
	if err != nil {
		return err
	}
	s.guard.Bind()
	s.layout, s.states = layoutFor(capacity, chunkLogFor[T]()), c.states
	s.salt = newSalt(s.indexMask)
	s.vacancies.clear()
	s.reserve.clear()
	s.lingering = make([]uint16, c.states)
	s.recent.fit(0)
	return s.colors.open(c.states, s.indexes)
}

// Len returns the number of values.
func (s *Slab[T]) Len() int {
	s.refuseCopy()
	return s.size()
}

// Cap returns the capacity that the slab was made with.
func (s *Slab[T]) Cap() int {
	s.refuseCopy()
	return s.capacity
}

// String describes the slab in one line, without its values.
func (s *Slab[T]) String() string { return "slab.Slab" + s.summary() }

func (s *Slab[T]) summary() string {
	if s.Cap() == 0 && s.closed() {
		return "(closed)"
	}
	return fmt.Sprintf("(len %d, cap %d, states %d)", s.size(), s.capacity, s.states)
}

// Insert stores v in state 0 and returns its handle, or [ErrFull]. It fails with
// [ErrTooLarge] if the slab has to grow and the system refuses the memory.
func (s *Slab[T]) Insert(v T) (Handle, error) {
	s.refuseCopy()
	var x uint64
	if top := s.recent.len - 1; top < uint(len(s.recent.slots)) {
		x, s.recent.len = uint64(s.recent.slots[top]), top
		if s.states > 1 {
			s.lingering[s.colors.set(x, 0)]--
		}
	} else {
		var err error
		if x, err = s.takeVacant(); err != nil {
			return 0, err
		}
	}
	c := s.chunkOf(x)
	at := &c.slots[x&s.chunkMask]
	t := at.tag.successor(s.indexMask, x)
	if t == s.salt {
		t = t.successor(s.indexMask, x)
	}
	at.tag, at.value = t, v
	c.ceiling = max(c.ceiling, t)
	s.changed()
	return Handle(t ^ s.salt), nil
}

// Get returns a pointer to the value of h, or false if h is stale. The pointer
// is good until the value is removed; after that it may reach another value.
func (s *Slab[T]) Get(h Handle) (*T, bool) {
	return inline.Call2(func() (*T, bool) {
		if at := s.find(h); at != nil {
			return &at.value, true
		}
		return nil, false
	})
}

// find returns the slot of h, or nil if h is stale.
func (s *Slab[T]) find(h Handle) *slot[T] {
	return inline.Call(func() *slot[T] {
		s.refuseCopy()
		t := tag(h) ^ s.salt
		if i := uint(t&s.indexMask) >> (s.chunkLog & 63); i < uint(len(s.chunks.all)) {
			slots, j := s.chunks.all[i].slots, uint(uint64(t)&s.chunkMask)
			if j < uint(len(slots)) && slots[j].tag == t {
				return &slots[j]
			}
		}
		return nil
	})
}

// Remove takes out the value of h and returns it, or false if h is stale.
func (s *Slab[T]) Remove(h Handle) (T, bool) {
	return inline.Call2(func() (v T, ok bool) {
		at := s.find(h)
		if at == nil {
			return v, false
		}
		t := tag(h) ^ s.salt
		v, *at = at.value, slot[T]{tag: t ^ vacated}
		if top := s.recent.len; top < uint(len(s.recent.slots)) && !t.last(s.indexMask) {
			x := uint64(t & s.indexMask)
			s.recent.slots[top], s.recent.len = uint32(x), top+1
			if s.states > 1 {
				s.lingering[s.colors.get(x)]++
			}
		} else {
			s.vacate(t)
		}
		s.changed()
		return v, true
	})
}

// Close drops all values and returns the slab's memory. It is optional and may
// be repeated. Afterwards Clear and Shrink panic, and every other method
// returns [ErrClosed], false, zero or an empty loop.
func (s *Slab[T]) Close() error {
	s.refuseCopy()
	s.chunks, s.layout = directory[chunk[T]]{}, layout{}
	s.states, s.taken, s.recent = 0, 0, recentSlots{}
	s.vacancies.clear()
	s.reserve.clear()
	return s.colors.close()
}

func (s *Slab[T]) size() int { return s.taken - int(s.recent.len) }

func (s *Slab[T]) closed() bool { return s.states == 0 }

func (s *Slab[T]) refuseCopy() { refuseCopy(&s.guard, "slab.Slab") }

// refuseCopy is not generic, so that the check inlines into packages that do not
// import nocopy.
func refuseCopy(g *nocopy.Guard, name string) { g.Check(name) }

// index returns the slot of a handle that is not stale.
func (s *Slab[T]) index(h Handle) uint64 { return uint64((tag(h) ^ s.salt) & s.indexMask) }

// changed ends every method that alters the slab.
func (s *Slab[T]) changed() {
	if invariants.Enabled {
		s.checkInvariants()
	}
}
