package slab

import (
	"math"
	"math/rand/v2"
	"runtime"
	"runtime/debug"
	"testing"

	"github.com/choicepool/choicepool/internal/invariants"
	"github.com/choicepool/choicepool/internal/testkit/memtest"
	"github.com/choicepool/choicepool/unsafewords"
)

func TestHugeCapacityStartsSmall(t *testing.T) {
	for _, states := range []int{1, 3, 15, maxStates} {
		slabs := make([]*Slab[int], 200)
		before := memtest.Live()
		for i := range slabs {
			slabs[i], _ = New[int](math.MaxInt32, WithStates(states))
			fill(t, slabs[i], 1)
		}
		if each := (memtest.Live() - before) / int64(len(slabs)); each > int64(2<<10+275*states) {
			t.Errorf("a slab with one value and %d states takes %d bytes", states, each)
		}
		runtime.KeepAlive(slabs)
	}
}

func TestStatesSurviveEveryMoveToAnotherDictionary(t *testing.T) {
	const onHeap, mapped = 125_000, heapRoom + 5000
	for _, states := range []int{1, 3, maxStates} {
		s := newSlab[int](t, 1<<22, states)
		var handles []Handle
		check := func(room uint64) {
			t.Helper()
			for i, h := range handles {
				if state, ok := s.State(h); !ok || int(state) != i/3%states {
					t.Fatalf("%d states: value %d of %d has state %d, %t", states, i, len(handles), state, ok)
				}
			}
			if got := s.colors.dict.Universe(); got != room && unsafewords.Lazy {
				t.Errorf("%d states: room for %d with %d values, want %d", states, got, len(handles), room)
			}
			must(t, s.fault())
		}
		for i := range mapped {
			h, err := s.Insert(i)
			if err != nil || s.SetState(h, State(i/3%states)) != nil {
				t.Fatalf("value %d: %v", i, err)
			}
			if handles = append(handles, h); len(handles) == onHeap {
				check(heapRoom)
			}
		}
		check((s.indexes/groupSlots + 2) * groupSlots)
		for _, h := range handles[1000:] {
			s.Remove(h)
		}
		handles = handles[:1000]
		s.Shrink()
		check(1 << 13)
	}
}

func TestMemoryFollowsWhatIsHeld(t *testing.T) {
	const peak = 200_000
	handles := make([]Handle, peak)
	s := newSlab[[7]uint64](t, 2*peak, 2)
	before := memtest.Live()
	for i := range handles {
		handles[i], _ = s.Insert([7]uint64{})
	}
	rand.New(rand.NewPCG(1, 0)).Shuffle(peak, func(i, j int) { handles[i], handles[j] = handles[j], handles[i] })
	full := memtest.Live() - before
	for _, h := range handles {
		s.Remove(h)
	}
	if left := memtest.Live() - before; left > full/8 {
		t.Errorf("%d bytes of %d are left without a value", left, full)
	}
	// The chunks come back without their tags, and still repeat no handle.
	for range peak {
		_, _ = s.Insert([7]uint64{})
	}
	for _, h := range handles {
		if _, ok := s.Get(h); ok {
			t.Fatalf("handle %#x has come back", h)
		}
	}
	s.Clear()
	if left := memtest.Live() - before; left > 32<<10 {
		t.Errorf("%d bytes are left after Clear", left)
	}
	runtime.KeepAlive(handles)
}

func TestWavesDoNotAllocate(t *testing.T) {
	if invariants.Enabled {
		t.Skip("the checks allocate")
	}
	defer debug.SetGCPercent(debug.SetGCPercent(-1))
	s, handles := newSlab[int](t, 1<<20, 2), make([]Handle, 30000)
	// A peak long ago leaves chunks without memory, which must not get a turn.
	for _, h := range fill(t, s, 8*len(handles)) {
		s.Remove(h)
	}
	memtest.Collect()
	allocations := testing.AllocsPerRun(2, func() {
		for i := range handles {
			handles[i], _ = s.Insert(i)
		}
		for _, h := range handles {
			s.Remove(h)
		}
	})
	if allocations != 0 {
		t.Errorf("%v allocations a wave", allocations)
	}
}
