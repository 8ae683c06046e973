package colorchain

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/choicepool/choicepool/colored/internal/container"
	"github.com/choicepool/choicepool/internal/testkit/model"
)

// A rig applies each change to a chain and to the model.
type rig struct {
	*testing.T
	chain  Chain
	model  *model.Coloring[uint8]
	rng    *rand.Rand
	colors int
	size   uint64 // of a container
}

func containerSize(colors int) uint64 {
	a := container.Over(nil, 0, colors)
	return uint64(a.Size())
}

// newRig starts on noise, with a tail of five elements.
func newRig(t *testing.T, colors int, containers uint64) *rig {
	r := &rig{T: t, rng: rand.New(rand.NewPCG(uint64(colors), containers)), colors: colors, size: containerSize(colors)}
	n := containers*r.size + 5
	words := make([]uint64, container.Words(n, colors))
	for i := range words {
		words[i] = r.rng.Uint64() >> (r.rng.UintN(2) * 61)
	}
	r.chain, r.model = Over(words, n, colors), model.NewColoring[uint8](n)
	return r
}

func eachColorCount(t *testing.T, counts []int, test func(t *testing.T, colors int)) {
	for _, colors := range counts {
		t.Run(fmt.Sprint(colors, " colors"), func(t *testing.T) { test(t, colors) })
	}
}

func (r *rig) must(err error) {
	if err != nil {
		r.Helper()
		r.Fatal(err)
	}
}

func (r *rig) anyColor() uint8 { return uint8(r.rng.IntN(r.colors)) }

func (r *rig) set(x uint64, color uint8) {
	if got, want := r.chain.SetColor(x, color), r.model.SetColor(x, color); got != want {
		r.Fatalf("SetColor(%d, %d) = %d, want %d", x, color, got, want)
	}
}

// witness returns the one element of container k that the tests give color to.
// The witnesses are spread from the container's first element to its last.
func (r *rig) witness(k uint64, color uint8) uint64 {
	return k*r.size + (uint64(color)+k)%uint64(r.colors)*(r.size-1)/uint64(r.colors-1)
}

// complete makes container k full.
func (r *rig) complete(k uint64) {
	for color := range uint8(r.colors) {
		r.set(r.witness(k, color), color)
	}
}

// deprive takes a color out of container k.
func (r *rig) deprive(k uint64, color uint8) {
	for x := k * r.size; x < (k+1)*r.size; x++ {
		if r.model.Color(x) == color {
			r.set(x, (color+1)%uint8(r.colors))
		}
	}
}

// shake makes a change that is likely to alter some container's set of colors.
func (r *rig) shake() {
	k, color := r.rng.Uint64N(r.chain.boxes.Count()), r.anyColor()
	switch r.rng.IntN(8) {
	case 0, 1:
		r.complete(k)
	case 2, 3:
		r.deprive(k, color)
	case 4:
		r.set(r.witness(k, color), color)
	case 5:
		r.set(r.chain.n-1-r.rng.Uint64N(8), color)
	case 6:
		r.set(k*r.size+r.rng.Uint64N(40), color)
	default:
		to := r.anyColor()
		chosen, _ := r.chain.Choice(color)
		x, ok := r.chain.Move(color, to)
		r.must(r.model.CheckChoice(color, x, ok))
		if x != chosen {
			r.Fatalf("Move(%d, %d) took %d, but Choice gave %d", color, to, x, chosen)
		}
		if ok {
			r.model.SetColor(x, to)
		}
	}
}

func (r *rig) compare() {
	r.Helper()
	r.must(r.chain.Check())
	for x := range r.chain.n {
		if got, want := r.chain.Color(x), r.model.Color(x); got != want {
			r.Fatalf("Color(%d) = %d, want %d", x, got, want)
		}
	}
	for color := range uint8(r.colors) {
		x, ok := r.chain.Choice(color)
		r.must(r.model.CheckChoice(color, x, ok))
	}
}

func TestRandomChangesAndResets(t *testing.T) {
	eachColorCount(t, []int{2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16}, func(t *testing.T, colors int) {
		r := newRig(t, colors, 6)
		for step := range 70_000 / int(r.size) {
			// What a reset leaves behind is dirt with valid links in it.
			if step%40 == 39 {
				r.chain.Reset()
				r.model.Reset()
			}
			r.shake()
			r.compare()
		}
	})
}

// Every set of full containers among four, with each container then going over
// to the other form and back, covers all cases of promote and demote.
func TestEveryTransitionOnBothSidesOfTheBarrier(t *testing.T) {
	eachColorCount(t, []int{2, 3, 4, 5}, func(t *testing.T, colors int) {
		r := newRig(t, colors, 4)
		for full := range 16 {
			for missing := range uint8(colors) {
				r.chain.Reset()
				r.model.Reset()
				for _, k := range r.rng.Perm(4) {
					if full>>k&1 == 1 {
						r.complete(uint64(k))
					}
				}
				for k := range uint64(4) {
					r.complete(k)
					r.compare()
					r.deprive(k, missing)
					r.compare()
					if full>>k&1 == 1 {
						r.complete(k)
					}
				}
			}
		}
	})
}

// spell makes container k of a 4-color chain full, with first as its first word.
func (r *rig) spell(k, first uint64) {
	for color := range uint8(4) {
		r.set(k*r.size+100+uint64(color), color)
	}
	for i := range uint64(32) {
		r.set(k*r.size+i, uint8(first>>(62-2*i)%4))
	}
}

// A full container's colors can spell the header of a guest of any container.
func TestColorsThatLookLikeAHeaderAreNotFollowed(t *testing.T) {
	for target := range uint64(6) {
		r := newRig(t, 4, 5)
		header := r.chain.boxes.Guest(0, target).Header
		r.spell(0, uint64(header))
		r.complete(3) // the guest of container 1
		r.set(r.witness(2, 1), 1)
		if got := r.chain.boxes.FrontHeader(0); got != header {
			t.Fatalf("the colors spell %#x, want %#x", got, header)
		}
		r.compare()
	}
}

// On zeroed memory the dirt of every blank container names container 0.
func TestColorsThatNameABlankContainerDoNotPairWithIt(t *testing.T) {
	r := newRig(t, 4, 5)
	r.chain = Over(make([]uint64, container.Words(r.chain.n, 4)), r.chain.n, 4)
	r.spell(0, 3)
	r.compare()
}

func TestFirstWriteAnywhereInTheTail(t *testing.T) {
	r := newRig(t, 4, 0)
	n := r.size - 1
	for x := uint64(0); x < n; x += 7 {
		r.chain, r.model = Over(make([]uint64, container.Words(n, 4)), n, 4), model.NewColoring[uint8](n)
		r.set(x, 2)
		r.compare()
	}
}

func TestMoveFindsColorZeroInBlankContainers(t *testing.T) {
	r := newRig(t, 3, 3)
	for range r.chain.n {
		x, ok := r.chain.Move(0, 1)
		r.must(r.model.CheckChoice(0, x, ok))
		r.model.SetColor(x, 1)
	}
	r.compare()
}

func TestCheckSeesDamage(t *testing.T) {
	for name, damage := range map[string]func(c *Chain){
		"a count":       func(c *Chain) { c.counts[1]++ },
		"a lost list":   func(c *Chain) { c.lists.nonempty &= c.lists.nonempty - 1 },
		"a back link":   func(c *Chain) { c.setPrev(2, 0b0011, 3) },
		"a wrong list":  func(c *Chain) { c.relist(2, 0b0011, 0b0101) },
		"a color set":   func(c *Chain) { c.boxes.SetHeader(0, c.boxes.Header(0).WithColors(0b11)) },
		"a host's mate": func(c *Chain) { c.boxes.SetHeader(0, c.boxes.Header(0).WithMate(2)) },
	} {
		r := newRig(t, 3, 5)
		r.complete(3) // the guest of container 0
		r.set(r.witness(2, 1), 1)
		r.compare()
		if damage(&r.chain); r.chain.Check() == nil {
			t.Errorf("damage to %s goes unnoticed", name)
		}
	}
}
