package colorchain

import (
	"iter"
	"testing"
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

func TestLoopEndsThoughItsBodyKeepsFeedingIt(t *testing.T) {
	r := newRig(t, 3, 50)
	a, b := r.witness(10, 1), r.witness(20, 1)
	r.set(a, 1)
	r.set(b, 1)
	yields := 0
	r.loop(1, func(x uint64) {
		if yields++; yields > 2*50 {
			t.Fatal("the loop does not end")
		}
		r.set(a+b-x, 0)
		r.set(a+b-x, 1)
	})
}

func TestResetEndsLoops(t *testing.T) {
	r := newRig(t, 3, 4)
	if yields := r.loop(0, func(uint64) { r.chain.Reset(); r.model.Reset() }); yields != 1 {
		t.Errorf("%d elements came", yields)
	}
}
