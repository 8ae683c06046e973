package slab

import (
	"errors"
	"iter"
	"math/rand/v2"
	"testing"

	"github.com/choicepool/choicepool/internal/testkit/model"
)

// The spacings make a loop end with a sweep and with a listing.
func TestLoopGivesEachValueOnceWhateverItChanges(t *testing.T) {
	for _, spacing := range []int{2, 70} {
		for _, in := range []State{0, 1} {
			random := rand.New(rand.NewPCG(uint64(spacing), uint64(in)))
			s, want := newSlab[int](t, 20000, 2), model.NewTable[Handle]()
			set := func(h Handle, to State) {
				if e, ok := want.Get(h); ok {
					must(t, s.SetState(h, to))
					want.Set(h, model.Entry{Value: e.Value, State: uint8(to)})
				}
			}
			for i, h := range fill(t, s, 6000) {
				must(t, want.Insert(h, i))
				set(h, in^State(min(i%spacing, 1)))
			}
			judge := want.Loop(func(e model.Entry) bool { return e.State == uint8(in) })
			for h, v := range s.InState(in) {
				must(t, judge.Yield(h, *v))
				set(h, in^1)
				set(h, in)
				set(want.Issued[random.IntN(6000)], State(random.IntN(2)))
				victim := want.Issued[random.IntN(6000)]
				s.Remove(victim)
				want.Remove(victim)
				must(t, want.Insert(fill(t, s, 1)[0], 0))
			}
			must(t, judge.Finish())
		}
	}
}

// work runs a walk for up to so many values, and returns the number of slots that
// it has listed and groups that it has swept.
func work(s *Slab[int], f filter, values int) (steps int) {
	for w := s.startWalk(f); w.unplanned && values > 0; {
		if !w.planSweep() {
			steps += min(w.limit, w.matches)
			s.planListing(&w)
		}
		unswept := w.sweep
		for values > 0 && s.step(&w) != nil {
			values--
		}
		steps += int(w.sweep - unswept)
	}
	return steps
}

func TestLoopWorkFollowsWhatIsTaken(t *testing.T) {
	const size = 100_000
	for name, in := range map[string]func(i int) bool{
		"all":       func(int) bool { return true },
		"top":       func(i int) bool { return i >= size*9/10 },
		"scattered": func(i int) bool { return i%20 == 0 },
		"rare":      func(i int) bool { return i%1000 == 999 },
		"one":       func(i int) bool { return i == size/2 },
	} {
		s := newSlab[int](t, size, 2)
		for i, h := range fill(t, s, size) {
			if in(i) {
				must(t, s.SetState(h, 1))
			}
		}
		for _, taken := range []int{1, 10, 1000, size} {
			if steps, most := work(s, 1, taken), firstListing+8*min(taken, s.Count(1)); steps > most {
				t.Errorf("%s: %d steps for %d values, want at most %d", name, steps, taken, most)
			}
		}
	}
}

func TestLoopsMayOverlapWhileTheSlabChangesShape(t *testing.T) {
	for _, states := range []int{3, maxStates} {
		s, want := newSlab[int](t, 1<<20, states), model.NewTable[Handle]()
		insert := func(n int) {
			for i, h := range fill(t, s, n) {
				must(t, want.Insert(h, i))
			}
		}
		insert(9000)
		top := State(states - 1)
		moveAll := func(from, to State) {
			if got, moved := s.MoveAll(from, to), want.MoveAll(uint8(from), uint8(to)); got != moved {
				t.Fatalf("MoveAll(%d, %d) = %d, want %d", from, to, got, moved)
			}
		}
		moveAll(0, top)
		judges := [...]*model.TableLoop[Handle]{
			want.Loop(func(model.Entry) bool { return true }),
			want.Loop(func(e model.Entry) bool { return e.State == uint8(top) }),
		}
		second, stop := iter.Pull2(s.InState(top))
		step := 0
		for h, v := range s.All() {
			must(t, judges[0].Yield(h, *v))
			if h, v, ok := second(); ok {
				must(t, judges[1].Yield(h, *v))
			}
			switch step++; step {
			case 10:
				insert(30000) // a larger dictionary
			case 20, 30:
				moveAll(0, 1)
				moveAll(1, 0)
			case 100:
				for _, h := range want.Issued[4000:] {
					s.Remove(h)
					want.Remove(h)
				}
				s.Shrink() // and a smaller one
			}
		}
		for h, v, ok := second(); ok; h, v, ok = second() {
			must(t, judges[1].Yield(h, *v))
		}
		stop()
		must(t, errors.Join(judges[0].Finish(), judges[1].Finish()))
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
	if steps > 2 {
		t.Errorf("%d steps over a slab with one slot in use", steps)
	}
}
