package colorchain

import (
	"iter"
	"testing"

	"github.com/choicepool/choicepool/internal/testkit/memtest"
)

// loop runs body at each element of color, and has the model judge the loop.
func (r *rig) loop(color uint8, body func(x uint64)) (yields int) {
	judge := r.model.Loop(color)
	r.chain.Each(color, func(x uint64) bool {
		r.must(judge.Yield(x))
		yields++
		body(x)
		return true
	})
	r.must(judge.Finish())
	return yields
}

// sparseRig has more containers than elements of any color but 0, so that loops
// over those colors depend on their cursors. Changes go to a few containers.
func sparseRig(t *testing.T, colors int) (r *rig, change func()) {
	r = newRig(t, colors, 120)
	return r, func() {
		k, color := r.rng.Uint64N(12), r.anyColor()
		switch r.rng.IntN(5) {
		case 0:
			r.complete(k)
		case 1, 2:
			r.set(r.witness(k, color), color)
		default:
			r.set(r.witness(k, color), 0)
		}
	}
}

func TestLoopsUnderChanges(t *testing.T) {
	eachColorCount(t, []int{2, 3, 4, 6}, func(t *testing.T, colors int) {
		r, change := sparseRig(t, colors)
		for round := range 400 {
			color := 1 + uint8(r.rng.IntN(colors-1))
			r.loop(color, func(uint64) {
				for range r.rng.IntN(1 + round%6) {
					change()
				}
				if r.rng.IntN(20) == 0 {
					r.loop(1+uint8(r.rng.IntN(colors-1)), func(uint64) { change() })
				}
			})
			change()
		}
		r.compare()
	})
}

func TestInterleavedLoopsAndEarlyBreaks(t *testing.T) {
	r, change := sparseRig(t, 4)
	ones := func(yield func(uint64) bool) { r.chain.Each(1, yield) }
	for range 100 {
		change()
		next, stop := iter.Pull(ones)
		next()
		r.loop(1, func(uint64) {
			change()
			if _, ok := next(); !ok || r.rng.IntN(3) == 0 {
				stop()
			}
		})
		if stop(); r.chain.loops != nil {
			t.Fatal("a finished loop is still registered")
		}
	}
	r.compare()
}

// Color 0 needs the cursor over blank containers only when it is rarer than
// containers are, which takes more of them than a blank one has elements.
func TestLoopFindsBlankContainers(t *testing.T) {
	const containers = 1000
	r := newRig(t, 2, containers)
	blank := []uint64{3, 500, 998, 999}
	for k, next := uint64(0), 0; k < containers; k++ {
		if k == blank[next] {
			next++
			continue
		}
		for x := k * r.size; x < (k+1)*r.size; x++ {
			r.set(x, 1)
		}
	}
	if yields := r.loop(0, func(uint64) {}); yields != 4*int(r.size)+5 {
		t.Fatalf("%d elements came", yields)
	}
	r.loop(0, func(x uint64) {
		if x%r.size == 0 { // touch each blank container in turn, and leave it all 0
			y := blank[r.rng.IntN(len(blank))] * r.size
			r.set(y, 1)
			r.set(y, 0)
		}
	})
	r.compare()
}

func TestLoopWorkFollowsTheElements(t *testing.T) {
	r := newRig(t, 3, 2000)
	for _, k := range []uint64{7, 900, 1999} {
		r.set(r.witness(k, 1), 1)
	}
	r.complete(1500)
	// Taking the color from the current element and giving it back is no reason
	// to come again.
	yields := r.loop(1, func(x uint64) {
		r.set(x, 0)
		r.set(x, 1)
	})
	if steps := r.chain.idle.swept + r.chain.idle.visits; yields != 4 || steps != 5 {
		t.Errorf("%d elements in %d steps, want 4 in 5", yields, steps)
	}
}

// Most of the front lacks the color, and the mates that have it are at the top.
func TestTimeToEachElementIsPaidFor(t *testing.T) {
	const containers, full = 1000, 300
	r := newRig(t, 3, containers)
	for k := range uint64(full) {
		r.complete(containers - 1 - k)
	}
	for x := 500 * r.size; x < 505*r.size; x++ { // more elements than containers
		r.set(x, 1)
	}
	var yields uint64
	r.loop(1, func(uint64) {
		yields++
		if l := r.chain.loops; l.swept+l.visits > 2*yields {
			t.Fatalf("%d steps for %d elements", l.swept+l.visits, yields)
		}
	})
}

func TestRecordIsKeptOnlyUnderChanges(t *testing.T) {
	const containers = 20_000
	r := newRig(t, 3, containers)
	for k := range uint64(containers) {
		r.set(r.witness(k, 1), 1)
	}
	var yields int
	count := func(uint64) bool { yields++; return true }
	change := func(x uint64) bool {
		if yields++; yields >= containers/2 {
			neighbor := x/r.size*r.size + 7 // gains color 2, or loses it
			r.chain.SetColor(neighbor, 2-r.chain.Color(neighbor))
		}
		return true
	}
	r.chain.Each(1, count)
	if got := memtest.Allocated(func() { r.chain.Each(1, count) }); got > 256 {
		t.Errorf("a loop that changes nothing allocates %d bytes", got)
	}
	yields = 0
	if got := memtest.Allocated(func() { r.chain.Each(1, change) }); got > containers || r.chain.idle.done.bits != nil {
		t.Errorf("a loop with changes allocates %d bytes, and keeps %d entries", got, len(r.chain.idle.done.bits))
	}
	if got := memtest.Allocated(func() { r.chain.EachForgetful(1, change) }); got > 256 {
		t.Errorf("a forgetful loop allocates %d bytes", got)
	}
}

func TestForgetfulLoopMissesNothingAndEnds(t *testing.T) {
	eachColorCount(t, []int{2, 3, 6}, func(t *testing.T, colors int) {
		r, change := sparseRig(t, colors)
		for round := range 200 {
			color := 1 + uint8(r.rng.IntN(colors-1))
			judge, came, yields := r.model.Loop(color), map[uint64]bool{}, 0
			r.chain.EachForgetful(color, func(x uint64) bool {
				if !came[x] || r.model.Color(x) != color { // it may repeat at will
					r.must(judge.Yield(x))
				}
				if came[x], yields = true, yields+1; yields > 2*120*colors {
					t.Fatal("the loop does not end")
				}
				for range round % 6 {
					change()
				}
				return true
			})
			r.must(judge.Finish())
			change()
		}
	})
}

func TestSweepGivesTheNextElementOfItsColor(t *testing.T) {
	eachColorCount(t, []int{2, 3, 6}, func(t *testing.T, colors int) {
		r, change := sparseRig(t, colors)
		for round := range 12 {
			color, next, last := 1+uint8(r.rng.IntN(colors-1)), uint64(0), r.chain.n-1
			if round%4 != 0 {
				next = r.rng.Uint64N(r.chain.n)
				last = next + r.rng.Uint64N(r.chain.n-next)
				r.set(next, color)
				r.set(last, color)
				r.set(next-min(next, 1), color)
				r.set(min(last+1, r.chain.n-1), color)
			}
			skipTo := func(end uint64) {
				for ; next < end; next++ {
					if r.model.Color(next) == color {
						t.Fatalf("the sweep passed over %d", next)
					}
				}
			}
			r.chain.Sweep(color, next, last, func(x uint64) bool {
				if skipTo(x); x != next || x > last || r.model.Color(x) != color {
					t.Fatalf("%d came at %d, with color %d", x, next, r.model.Color(x))
				}
				for range round % 6 {
					change()
				}
				next++
				return true
			})
			skipTo(last + 1)
		}
	})
}

func TestLoopEndsThoughItsBodyKeepsFeedingIt(t *testing.T) {
	r := newRig(t, 3, 50)
	a, b := r.witness(10, 1), r.witness(20, 1)
	r.set(a, 1)
	r.set(b, 1)
	for limit, each := range map[int]func(uint8, func(uint64) bool){2: r.chain.Each, 2 * 50: r.chain.EachForgetful} {
		yields := 0
		each(1, func(x uint64) bool {
			if yields++; yields > limit {
				t.Fatalf("the loop takes more than %d steps", limit)
			}
			r.set(a+b-x, 0)
			r.set(a+b-x, 1)
			return true
		})
	}
}

func TestResetEndsLoops(t *testing.T) {
	r := newRig(t, 3, 4)
	if yields := r.loop(0, func(uint64) { r.chain.Reset(); r.model.Reset() }); yields != 1 {
		t.Errorf("%d elements came", yields)
	}
}
