package slab

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"strconv"
	"strings"
	"testing"

	"github.com/choicepool/choicepool/internal/invariants"
	"github.com/choicepool/choicepool/internal/testkit/inlinetest"
	"github.com/choicepool/choicepool/internal/testkit/misuse"
)

func newSlab[T any](t *testing.T, capacity, states int) *Slab[T] {
	t.Helper()
	s, err := New[T](capacity, WithStates(states))
	must(t, err)
	t.Cleanup(func() {
		if err := errors.Join(s.fault(), s.Close()); err != nil {
			t.Error(err)
		}
	})
	return s
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err, want error) {
	t.Helper()
	if !errors.Is(err, want) {
		t.Errorf("error %v, want %v", err, want)
	}
}

// fill inserts the values 0..n-1 and returns their handles.
func fill(t *testing.T, s *Slab[int], n int) []Handle {
	t.Helper()
	handles := make([]Handle, n)
	for i := range handles {
		var err error
		if handles[i], err = s.Insert(i); err != nil {
			t.Fatalf("value %d: %v", i, err)
		}
	}
	return handles
}

// wantStale checks that every method refuses h.
func wantStale(t *testing.T, s *Slab[int], h Handle) {
	t.Helper()
	size := s.Len()
	_, got := s.Get(h)
	_, hasState := s.State(h)
	_, removed := s.Remove(h)
	if got || hasState || removed || s.Len() != size {
		t.Fatalf("handle %#x: Get %t, State %t, Remove %t", h, got, hasState, removed)
	}
	wantError(t, s.SetState(h, 0), ErrStale)
	wantError(t, s.Transition(h, 0, 0), ErrStale)
}

func TestHoldsExactlyItsCapacity(t *testing.T) {
	for _, capacity := range []int{0, 1, 2, 3, 63, 64, 65, 1023, 1024, 1025, 2500} {
		s := newSlab[int](t, capacity, 1)
		for range 2 {
			handles := fill(t, s, capacity)
			_, err := s.Insert(-1)
			wantError(t, err, ErrFull)
			if s.Len() != capacity || s.Cap() != capacity || s.Count(0) != capacity {
				t.Fatalf("Len, Cap, Count = %d, %d, %d, want %d", s.Len(), s.Cap(), s.Count(0), capacity)
			}
			for want, h := range handles {
				if got, ok := s.Remove(h); !ok || got != want {
					t.Fatalf("Remove = %d, %t, want %d", got, ok, want)
				}
			}
		}
	}
}

func TestConstructorsRefuseBadInput(t *testing.T) {
	_, err := New[int](-1)
	wantError(t, err, ErrBadCapacity)
	for _, states := range []int{-1, 0, 257} {
		_, err = NewConcurrent[int](10, WithStates(states))
		wantError(t, err, ErrBadState)
	}
	if math.MaxInt > maxCapacity {
		_, err = New[int](math.MaxInt, nil, WithStates(256))
		wantError(t, err, ErrTooLarge)
	}
}

func TestSecondRemoveChangesNothing(t *testing.T) {
	s := newSlab[int](t, 2, 1)
	for _, h := range fill(t, s, 2) {
		s.Remove(h)
		wantStale(t, s, h)
	}
	if again := fill(t, s, 2); s.index(again[0]) == s.index(again[1]) {
		t.Errorf("the handles %#x share a slot", again)
	}
}

func TestMadeUpHandlesAreRefused(t *testing.T) {
	for _, capacity := range []int{1, 2, 5, 300} {
		s := newSlab[int](t, capacity, 1)
		wantStale(t, s, 0)
		handles := fill(t, s, min(capacity, 3))
		s.Remove(handles[0])
		live := map[Handle]bool{}
		for _, h := range handles[1:] {
			live[h] = true
		}
		for near := range 4 * (s.indexMask + 1) {
			if h := Handle(near ^ s.salt); !live[h] {
				wantStale(t, s, h)
			}
			wantStale(t, s, Handle(^near^s.salt))
		}
	}
}

func TestPointersAreStable(t *testing.T) {
	s := newSlab[int](t, 10000, 1)
	h := fill(t, s, 1)[0]
	before, _ := s.Get(h)
	for _, other := range fill(t, s, 9999) {
		s.Remove(other)
	}
	s.Shrink()
	*before = 42
	if after, _ := s.Get(h); after != before || *after != 42 {
		t.Error("the value has moved")
	}
}

func TestEveryOneOf256States(t *testing.T) {
	s := newSlab[int](t, 300, 256)
	handles := fill(t, s, 256)
	for state, h := range handles {
		must(t, s.Transition(h, 0, State(state)))
	}
	for state, h := range handles {
		picked, _ := s.Pick(State(state))
		if got, _ := s.State(h); picked != h || got != State(state) || s.Count(got) != 1 {
			t.Fatalf("state %d: picked %#x, want %#x, which is in state %d", state, picked, h, got)
		}
	}
	s.Remove(handles[255])
	if state, _ := s.State(fill(t, s, 1)[0]); state != 0 || s.Count(255) != 0 {
		t.Errorf("a new value inherits state %d", state)
	}
}

func TestRefusedStatesChangeNothing(t *testing.T) {
	for _, states := range []State{1, 3} {
		s := newSlab[int](t, 10, int(states))
		h := fill(t, s, 1)[0]
		must(t, s.SetState(h, 0))
		wantError(t, s.SetState(h, states), ErrBadState)
		wantError(t, s.Transition(h, states, 0), ErrBadState)
		wantError(t, s.Transition(h, 0, states), ErrBadState)
		if states > 1 {
			wantError(t, s.Transition(h, 1, 2), ErrWrongState)
		}
		if _, ok := s.Pick(states); ok || s.Count(states) != 0 || s.Count(0) != 1 {
			t.Errorf("%d states: the value has left state 0", states)
		}
		for range s.InState(states) {
			t.Errorf("state %d has a value", states)
		}
	}
}

func TestEveryMethodAfterClose(t *testing.T) {
	s := newSlab[int](t, 1<<20, 2)
	h := fill(t, s, 3)[0]
	for range s.All() {
		must(t, s.Close())
	}
	_, err := s.Insert(1)
	for _, err := range []error{err, s.SetState(h, 1), s.Transition(h, 0, 1)} {
		wantError(t, err, ErrClosed)
	}
	_, got := s.Get(h)
	_, removed := s.Remove(h)
	_, hasState := s.State(h)
	_, picked := s.Pick(0)
	_, claimed := s.Claim(0, 1)
	if got || removed || hasState || picked || claimed || s.MoveAll(0, 1) != 0 || s.Len() != 0 || s.Cap() != 0 || s.Count(0) != 0 {
		t.Error("a closed slab still has values or room")
	}
	for range s.InState(0) {
		t.Error("a closed slab has a value in state 0")
	}
	for i, method := range []func(){s.Clear, s.Shrink} {
		t.Run(strconv.Itoa(i), func(t *testing.T) {
			defer func() {
				err, _ := recover().(error)
				wantError(t, err, ErrClosed)
			}()
			method()
		})
	}
}

func TestSteadyUseDoesNotAllocate(t *testing.T) {
	if invariants.Enabled {
		t.Skip("the checks allocate")
	}
	c, err := NewConcurrent[int](1, WithStates(2))
	must(t, err)
	allocations := testing.AllocsPerRun(100, func() {
		h, _ := c.Insert(1)
		_, full := c.Insert(2)
		must(t, c.Transition(h, 0, 1))
		must(t, c.Update(h, func(v *int) { *v++ }))
		c.MoveAll(1, 0)
		_, _ = c.ClaimWait(t.Context(), 0, 1)
		c.Get(h)
		h, _ = c.Pick(1)
		if v, _ := c.Remove(h); v != 2 || full == nil {
			t.Fatalf("value %d, second Insert %v", v, full)
		}
	})
	if allocations != 0 {
		t.Errorf("%v allocations a round", allocations)
	}
}

func TestPickPassesOverVacatedSlots(t *testing.T) {
	s := newSlab[int](t, 300, 1)
	fill(t, s, 300)
	for left := 300; left > 0; left-- {
		h, _ := s.Pick(0)
		if _, ok := s.Remove(h); !ok || s.Count(0) != left-1 {
			t.Fatalf("with %d values, Pick gives %#x and Count is %d after its removal", left, h, s.Count(0))
		}
	}
	if h, ok := s.Pick(0); ok {
		t.Errorf("an empty slab gives %#x", h)
	}
}

func TestHotCallsInline(t *testing.T) {
	inlinetest.OnlyCalls(t, "./testdata/hotloop", "Get")
	inlinetest.OnlyCalls(t, "./testdata/hotloop", "Remove", "(*Slab).vacate", "(*Dict).colorWithCare")
	inlinetest.OnlyCalls(t, "./testdata/hotloop", "Transition",
		"(*Slab).transitionWithCare", "(*coloring).set", "(*Dict).setWithCare", "(*Dict).store")
}

func TestHandlesOfAnotherSlabAreRefused(t *testing.T) {
	a, b := newSlab[int](t, 1000, 1), newSlab[int](t, 1000, 1)
	fill(t, b, 1000)
	for _, h := range fill(t, a, 1000) {
		wantStale(t, b, h)
	}
}

func TestZeroHandleIsNeverGivenOut(t *testing.T) {
	s := newSlab[int](t, 1, 1)
	s.salt = 2 * (s.indexMask + 1) // the tag of the slot's second value
	for range 4 {
		h := fill(t, s, 1)[0]
		wantStale(t, s, 0)
		if _, ok := s.Remove(h); !ok {
			t.Fatalf("handle %#x is refused", h)
		}
	}
}

func TestRefusalsAllocateAtMostOnce(t *testing.T) {
	c, err := NewConcurrent[int](2, WithStates(3))
	must(t, err)
	h := fill(t, &c.shared.slab, 1)[0]
	for _, row := range []struct {
		handle   Handle
		from, to State
		want     error
		text     string
	}{
		{h, 1, 2, ErrWrongState, fmt.Sprintf("slab: wrong state: handle %#x is in state 0, not 1", uint64(h))},
		{0x1234, 0, 1, ErrStale, "slab: stale handle: 0x1234"},
		{h, 0, 7, ErrBadState, "slab: state out of range: 7 is not in 0..2"},
	} {
		allocations := testing.AllocsPerRun(10, func() { err = c.Transition(row.handle, row.from, row.to) })
		if wantError(t, err, row.want); err.Error() != row.text || allocations > 1 && !invariants.Enabled {
			t.Errorf("%q with %v allocations, want %q", err, allocations, row.text)
		}
	}
	if state, _ := c.State(h); state != 0 || c.Count(0) != 1 {
		t.Errorf("the value has gone to state %d", state)
	}
}

func TestEveryMethodOfACopiedSlabPanics(t *testing.T) {
	twin := reflect.ValueOf(misuse.CopyOf(newSlab[int](t, 10, 2)))
	for i := range twin.NumMethod() {
		t.Run(twin.Type().Method(i).Name, func(t *testing.T) {
			defer func() {
				if got := fmt.Sprint(recover()); !strings.Contains(got, "slab.Slab was copied") {
					t.Errorf("panic: %s", got)
				}
			}()
			method := twin.Method(i)
			arguments := make([]reflect.Value, method.Type().NumIn())
			for j := range arguments {
				arguments[j] = reflect.Zero(method.Type().In(j))
			}
			if results := method.Call(arguments); len(results) == 1 && results[0].Kind() == reflect.Func {
				for range results[0].Seq2() {
					break
				}
			}
		})
	}
}

func TestACopiedConcurrentIsTheSameSlab(t *testing.T) {
	c, err := NewConcurrent[int](1)
	must(t, err)
	twin := misuse.CopyOf(c)
	h, err := c.Insert(7)
	must(t, err)
	_, err = twin.Insert(8)
	wantError(t, err, ErrFull)
	if v, ok := twin.Remove(h); !ok || v != 7 || c.Len() != 0 {
		t.Errorf("the copy removes %d, %t, and leaves %d", v, ok, c.Len())
	}
}

func TestPrintsOneLine(t *testing.T) {
	s := newSlab[int](t, 5000, 3)
	fill(t, s, 4000)
	got := fmt.Sprint(s, new(Concurrent[int]))
	if want := "slab.Slab(len 4000, cap 5000, states 3) slab.Concurrent(closed)"; got != want {
		t.Errorf("got %.200q, want %q", got, want)
	}
}
