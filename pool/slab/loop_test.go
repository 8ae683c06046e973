package slab

import (
	"math/rand/v2"
	"testing"

	"github.com/choicepool/choicepool/internal/testkit/model"
)

// The two spacings make a loop sweep and list.
func TestLoopGivesEachValueOnceWhateverItChanges(t *testing.T) {
	for _, spacing := range []int{2, 50} {
		for _, in := range []State{0, 1} {
			random := rand.New(rand.NewPCG(uint64(spacing), uint64(in)))
			s, want := newSlab[int](t, 6000, 2), model.NewTable[Handle]()
			set := func(h Handle, to State) {
				if e, ok := want.Get(h); ok {
					must(t, s.SetState(h, to))
					want.Set(h, model.Entry{Value: e.Value, State: uint8(to)})
				}
			}
			for i, h := range fill(t, s, 3000) {
				must(t, want.Insert(h, i))
				set(h, in^State(min(i%spacing, 1)))
			}
			judge := want.Loop(func(e model.Entry) bool { return e.State == uint8(in) })
			for h, v := range s.InState(in) {
				must(t, judge.Yield(h, *v))
				set(h, in^1)
				set(h, in)
				set(want.Issued[random.IntN(3000)], State(random.IntN(2)))
				victim := want.Issued[random.IntN(3000)]
				s.Remove(victim)
				want.Remove(victim)
				must(t, want.Insert(fill(t, s, 1)[0], 0))
			}
			must(t, judge.Finish())
		}
	}
}

func TestLoopOverFewValuesLooksAtNoOthers(t *testing.T) {
	s := newSlab[int](t, 5000, 2)
	handles := fill(t, s, 5000)
	must(t, s.SetState(handles[4000], 1))
	if w := s.startWalk(1); w.end != 0 || len(w.listed) != 1 {
		t.Errorf("InState sweeps %d slots and lists %d", w.end, len(w.listed))
	}
	for _, h := range handles[:3999] {
		s.Remove(h)
	}
	for _, h := range handles[4001:] {
		s.Remove(h)
	}
	if w := s.startWalk(anyState); w.end != 0 || len(w.listed) != 2 {
		t.Errorf("All sweeps %d slots and lists %d", w.end, len(w.listed))
	}
}

func TestLoopSurvivesLosingItsChunks(t *testing.T) {
	s := newSlab[int](t, 5000, 1)
	fill(t, s, 5000)
	steps := 0
	for range s.All() {
		steps++
		s.Clear()
		fill(t, s, 1)
	}
	if steps != 1 {
		t.Errorf("%d steps, want 1", steps)
	}
}
