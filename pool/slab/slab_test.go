package slab

import (
	"errors"
	"math"
	"strconv"
	"testing"

	"github.com/choicepool/choicepool/internal/invariants"
	"github.com/choicepool/choicepool/internal/testkit/inlinetest"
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
	_, err = New[int](math.MaxInt, nil, WithStates(256))
	wantError(t, err, ErrTooLarge)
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
	for _, capacity := range []int{1, 2, 5, 3000} {
		s := newSlab[int](t, capacity, 1)
		wantStale(t, s, 0)
		handles := fill(t, s, min(capacity, 3))
		s.Remove(handles[0])
		live := map[Handle]bool{}
		for _, h := range handles[1:] {
			live[h] = true
		}
		for h := range 4 * (s.indexMask + 1) {
			if !live[h] {
				wantStale(t, s, h)
			}
			wantStale(t, s, ^h)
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
	if got || removed || hasState || picked || s.Len() != 0 || s.Cap() != 0 || s.Count(0) != 0 {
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

func TestGetInlines(t *testing.T) { inlinetest.Require(t, "(*Slab).Get", "(*Slab).find") }
