package slab

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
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
	s.chunks.all[0].slots[0].tag, s.chunks.all[0].ceiling = nextToLast^vacated, nextToLast

	last := fill(t, s, 1)[0]
	if _, ok := s.Remove(last); !ok || tag(last)^s.salt != ^s.indexMask {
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
		s.layout = layoutFor(9, 1)
		s.indexMask = 1<<60 - 1
		s.salt = tag(seed%15)<<60 | tag(seed%9) // most seeds meet the zero Handle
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
		if len(issued.Issued) < 15 {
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
		if memory.Value() != nil || len(s.chunks.all) != kept {
			t.Errorf("with %d values, %d chunks are left", kept, len(s.chunks.all))
		}
	}
}

func TestWornChunkDoesNotAgeTheOthers(t *testing.T) {
	s := newSlab[int](t, 100, 1)
	fill(t, s, 100)
	s.chunks.all[0].ceiling = ^s.indexMask
	s.Clear()
	fill(t, s, 100-shortChunkSlots(0))
	if s.floor >= wornOut {
		t.Errorf("new chunks start at %#x", s.floor)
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

func TestChunksFitTheValueSize(t *testing.T) {
	if empty, medium, huge := chunkLogFor[struct{}](), chunkLogFor[[1000]byte](), chunkLogFor[[1 << 20]byte](); empty != 10 || medium != 6 || huge != 0 {
		t.Errorf("chunks of 2^%d, 2^%d and 2^%d slots", empty, medium, huge)
	}
}

func TestLayoutProvidesExactlyTheCapacity(t *testing.T) {
	for _, capacity := range []uint64{0, 1, 4, 5, 20, 21, 340, 341, 1000, 1e6, math.MaxInt32, maxCapacity - 2000, maxCapacity} {
		for _, chunkLog := range []uint8{0, 2, 3, 10} {
			if capacity > math.MaxInt || capacity>>chunkLog > 1<<22 {
				continue
			}
			l, provided, extent := layoutFor(int(capacity), chunkLog), 0, uint64(0)
			for i := 0; provided < l.capacity; i++ {
				size := l.slotsOf(i, provided)
				provided, extent = provided+size, uint64(i)<<l.chunkLog+uint64(size)
			}
			if provided != l.capacity || extent != l.indexes || extent > uint64(l.indexMask)+1 || l.indexMask > math.MaxUint32 {
				t.Errorf("%+v has %d slots below index %d", l, provided, extent)
			}
		}
	}
}

func TestDirectoryGrowsWithoutALongCopy(t *testing.T) {
	var d directory[int]
	var want []int
	for i := range 20 * eagerEntries {
		if pending := len(d.all) - len(d.next); len(d.all) == cap(d.all) && pending > eagerEntries {
			t.Fatalf("add %d copies %d entries", i, pending)
		}
		d.add(i)
		want = append(want, i)
		d.set(i/3, -i)
		want[i/3] = -i
	}
	if !slices.Equal(d.all, want) {
		t.Error("an entry was lost")
	}
	if d.truncate(3); !slices.Equal(d.all, want[:3]) || cap(d.all) > 4 {
		t.Errorf("truncated to %v, with room for %d", d.all, cap(d.all))
	}
}
