package slab

import (
	"math/rand/v2"
	"testing"

	"github.com/choicepool/choicepool/internal/testkit/model"
)

// Waves of removals leave long stacks of recent slots and dormant chunks, which the
// fuzz target's small slabs never have.
func TestClaimAndMoveAllAgreeWithTheModelThroughWaves(t *testing.T) {
	for _, states := range [][]State{{0}, {0, 1, 2}, {0, 254, topState}} {
		random := rand.New(rand.NewPCG(uint64(len(states)), 0))
		s, want := newSlab[int](t, 40000, int(states[len(states)-1])+1), model.NewTable[Handle]()
		state := func() State { return states[random.IntN(len(states))] }
		var live []Handle
		for range 12 {
			for _, h := range fill(t, s, random.IntN(s.Cap()-s.Len()+1)) {
				must(t, want.Insert(h, 0))
				live = append(live, h)
			}
			for leaving := random.IntN(len(live) + 1); leaving > 0; leaving-- {
				i := len(live) - 1 - random.IntN(min(len(live), 500))
				s.Remove(live[i])
				want.Remove(live[i])
				live[i], live = live[len(live)-1], live[:len(live)-1]
				from, to := state(), state()
				switch roll := random.IntN(4000); {
				case roll == 0:
					if got, moved := s.MoveAll(from, to), want.MoveAll(uint8(from), uint8(to)); got != moved {
						t.Fatalf("MoveAll(%d, %d) = %d, want %d", from, to, got, moved)
					}
				case roll < 100:
					h, ok := s.Claim(from, to)
					if e, found := want.Get(h); ok != found || ok != (want.Count(uint8(from)) > 0) || ok && e.State != uint8(from) {
						t.Fatalf("Claim(%d, %d) = %#x, %t, which was %+v", from, to, h, ok, e)
					}
					if ok {
						want.Set(h, model.Entry{State: uint8(to)})
					}
				}
				if got := s.Count(from); got != want.Count(uint8(from)) {
					t.Fatalf("Count(%d) = %d, want %d", from, got, want.Count(uint8(from)))
				}
			}
			must(t, s.fault())
		}
	}
}

func TestStateOutOfRangeMovesNothing(t *testing.T) {
	s := newSlab[int](t, 10, 2)
	fill(t, s, 3)
	_, into := s.Claim(0, 2)
	_, outOf := s.Claim(2, 0)
	if into || outOf || s.MoveAll(0, topState) != 0 || s.MoveAll(2, 0) != 0 || s.MoveAll(0, 0) != 3 || s.Count(0) != 3 {
		t.Error("a value has moved")
	}
}

// A rewrite would leave no slot with the old color. An exchange gives it to the vacated one.
func TestMoveAllToAStateJustEmptiedRewritesNothing(t *testing.T) {
	s := newSlab[int](t, 100, 2)
	h := fill(t, s, 100)[0]
	must(t, s.SetState(h, 1))
	s.Remove(h)
	if moved := s.MoveAll(0, 1); moved != 99 || s.colors.count(0) != 1 {
		t.Errorf("%d values moved, and %d slots have their old color", moved, s.colors.count(0))
	}
	if s.Count(0) != 0 || s.Count(1) != 99 {
		t.Errorf("the states have %d and %d values", s.Count(0), s.Count(1))
	}
	if _, ok := s.Pick(0); ok {
		t.Error("Pick finds the vacated slot")
	}
}
