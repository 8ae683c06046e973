package slab

import (
	"errors"
	"math/rand/v2"
	"testing"
	"weak"

	"github.com/choicepool/choicepool/internal/testkit/memtest"
	"github.com/choicepool/choicepool/internal/testkit/model"
)

func TestOldHandlesStayStale(t *testing.T) {
	removeAll := func(s *Slab[int]) {
		for h := range s.All() {
			s.Remove(h)
		}
	}
	for name, empty := range map[string]func(s *Slab[int]){
		"Remove": removeAll,
		"Clear":  (*Slab[int]).Clear,
		"Shrink": func(s *Slab[int]) { removeAll(s); s.Shrink() },
	} {
		t.Run(name, func(t *testing.T) {
			s := newSlab[int](t, 2100, 2)
			var old []Handle
			for _, n := range []int{2100, 1, 1500, 2100} {
				handles := fill(t, s, n)
				must(t, s.SetState(handles[0], 1))
				for _, h := range old {
					wantStale(t, s, h)
				}
				old = append(old, handles...)
				empty(s)
			}
		})
	}
}

func TestSlotAtItsLastGenerationIsRetired(t *testing.T) {
	s := newSlab[int](t, 2, 1)
	first := fill(t, s, 1)[0]
	s.Remove(first)
	nextToLast := ^s.indexMask - (s.indexMask + 1)
	s.chunks[0].slots[0].tag, s.chunks[0].ceiling = nextToLast^vacated, nextToLast

	last := fill(t, s, 1)[0]
	if _, ok := s.Remove(last); !ok || last != ^s.indexMask {
		t.Fatalf("handle %#x, want slot 0 in its last generation", last)
	}
	other := fill(t, s, 1)[0]
	_, err := s.Insert(0)
	wantError(t, err, ErrFull)
	s.Clear()
	_, err = s.Insert(0)
	wantError(t, err, ErrFull)
	for _, h := range []Handle{0, first, last, other} {
		wantStale(t, s, h)
	}
}

// With 15 generations and two slots a chunk, random use wears the whole slab out.
func TestNoHandleComesTwiceInASlabsLife(t *testing.T) {
	for seed := range uint64(40) {
		random := rand.New(rand.NewPCG(seed, 0))
		s, issued := newSlab[int](t, 9, 1), model.NewTable[Handle]()
		s.indexMask, s.chunkLog, s.chunkMask = 1<<60-1, 1, 1
		for {
			h, err := s.Insert(0)
			if errors.Is(err, ErrFull) && s.Len() == 0 {
				break
			}
			if err == nil {
				must(t, issued.Insert(h, 0))
			}
			for h := range s.All() {
				if random.IntN(4) == 0 {
					s.Remove(h)
				}
			}
			if roll := random.IntN(20); roll == 0 {
				s.Clear()
			} else if roll < 8 {
				s.Shrink()
			}
			must(t, s.fault())
		}
		if len(issued.Issued) < 5*15 {
			t.Fatalf("seed %d: worn out after %d handles", seed, len(issued.Issued))
		}
	}
}

func TestShrinkFreesEmptyChunks(t *testing.T) {
	for _, kept := range []int{0, 1} {
		s := newSlab[int](t, 1<<20, 1)
		handles := fill(t, s, 2048)
		last, _ := s.Get(handles[2047])
		memory := weak.Make(last)
		for _, h := range handles[kept:] {
			s.Remove(h)
		}
		s.Shrink()
		memtest.Collect()
		if memory.Value() != nil || len(s.resident) != kept {
			t.Errorf("with %d values, %d chunks are left", kept, len(s.resident))
		}
		fill(t, s, maxChunkSlots-kept)
		if len(s.resident) != 1 {
			t.Errorf("one chunk's worth of values takes %d", len(s.resident))
		}
	}
}

func TestValuesAreHeldUntilRemoved(t *testing.T) {
	s := newSlab[*[64]byte](t, 10, 1)
	insert := func() (Handle, weak.Pointer[[64]byte]) {
		p := new([64]byte)
		h, err := s.Insert(p)
		must(t, err)
		return h, weak.Make(p)
	}
	h, removed := insert()
	_, cleared := insert()
	s.Remove(h)
	memtest.Collect()
	if removed.Value() != nil || cleared.Value() == nil {
		t.Error("Remove must let go of its value, and of no other")
	}
	s.Clear()
	memtest.Collect()
	if cleared.Value() != nil {
		t.Error("Clear holds on to a value")
	}
}

func TestHugeCapacityCostsLittle(t *testing.T) {
	memtest.NeedHugeMappings(t)
	before := memtest.Resident(t)
	heap := memtest.Allocated(func() {
		s := newSlab[int](t, 1<<30, 4)
		for _, h := range fill(t, s, 10) {
			must(t, s.SetState(h, 3))
		}
	})
	if grown := memtest.Resident(t) - before; heap > 256<<10 || grown > 8<<20 {
		t.Errorf("ten values take %d bytes of heap and make %d resident", heap, grown)
	}
}

func TestChunksFitTheValueSize(t *testing.T) {
	if empty, medium, huge := chunkLogFor[struct{}](), chunkLogFor[[1000]byte](), chunkLogFor[[1 << 20]byte](); empty != 10 || medium != 6 || huge != 0 {
		t.Errorf("chunks of 2^%d, 2^%d and 2^%d slots", empty, medium, huge)
	}
}
