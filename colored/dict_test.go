package colored

import (
	"math"
	"slices"
	"testing"

	"github.com/choicepool/choicepool/internal/testkit/inlinetest"
	"github.com/choicepool/choicepool/internal/testkit/memtest"
	"github.com/choicepool/choicepool/internal/testkit/misuse"
)

// eachDict runs a scenario that needs more than the common methods.
func eachDict(t *testing.T, n uint64, scenario func(c *checked, d *Dict)) {
	t.Helper()
	for _, colors := range kinds[0].colors {
		c := kinds[0].dirty(t, n, colors)
		d := c.dict.(*Dict)
		scenario(c, d)
		c.compare()
		c.must(d.fault())
	}
}

func (c *checked) recolor(d *Dict, from, to Color) {
	if got, want := d.Recolor(from, to), c.model.Recolor(from, to); got != want {
		c.Fatalf("Recolor(%d, %d) = %d, want %d", from, to, got, want)
	}
}

func (c *checked) swap(d *Dict, a, b Color) {
	d.Swap(a, b)
	c.model.Swap(a, b)
}

func TestSwapAndRecolorAmongChanges(t *testing.T) {
	for _, n := range []uint64{0, 1, 100, 513, 9000} {
		eachDict(t, n, func(c *checked, d *Dict) {
			for round := range 30 {
				for range c.random.IntN(20) {
					c.change()
				}
				c.swap(d, c.anyColor(), c.anyColor())
				c.recolor(d, c.anyColor(), c.anyColor())
				c.must(d.fault())
				if round%10 == 9 {
					c.compare()
					c.reset()
				}
			}
		})
	}
}

func TestSwapEndsALoop(t *testing.T) {
	eachDict(t, 3000, func(c *checked, d *Dict) {
		c.set(1, 1)
		c.set(2, 1)
		for color := range Color(2) {
			c.loop(color, func(uint64) bool {
				c.swap(d, 0, 1)
				c.swap(d, 0, 1)
				return true
			})
		}
	})
}

func TestRecolorInsideALoop(t *testing.T) {
	for _, pairs := range [][][2]Color{{{0, 1}}, {{1, 0}}, {{0, 1}, {1, 0}}, {{1, 0}, {0, 1}}} {
		for color := range Color(2) {
			eachDict(t, 6000, func(c *checked, d *Dict) {
				for x := range uint64(4) {
					c.set(x*1500, 1)
				}
				steps := 0
				c.loop(color, func(uint64) bool {
					if steps++; steps == 2 {
						for _, pair := range pairs {
							c.recolor(d, pair[0], pair[1])
						}
					}
					return true
				})
			})
		}
	}
}

func TestLoopThatRestoresEachColorEnds(t *testing.T) {
	eachDict(t, 200000, func(c *checked, _ *Dict) {
		for x := range uint64(40) {
			c.set(x*5000, 1)
		}
		steps := 0
		c.loop(1, func(x uint64) bool {
			c.set(x, 0)
			c.set(x, 1)
			if steps++; steps > 400 {
				c.Fatal("the loop keeps returning to the same elements")
			}
			return true
		})
	})
}

func TestRecolorLeavesBlankBlocksAlone(t *testing.T) {
	memtest.NeedHugeMappings(t)
	const n = 1 << 36
	d := kinds[0].fresh(t, n, 3).(*Dict)
	d.SetColor(n/2, 1)
	d.SetColor(n-1, 2)
	if got := d.Recolor(0, 1); got != n-2 || d.Count(1) != n-1 || d.Color(n/3) != 1 {
		t.Errorf("Recolor = %d, and %d have the new color", got, d.Count(1))
	}
	if got := slices.Collect(d.All(2)); !slices.Equal(got, []uint64{n - 1}) {
		t.Errorf("the third color is %v", got)
	}
	if written := d.frontier + d.outliers.Len(); written != 3 {
		t.Errorf("%d blocks are written, want 3", written)
	}
}

func TestMoveFillsFromTheFront(t *testing.T) {
	d := kinds[0].fresh(t, 1<<24, 3)
	for taken := range uint64(50000) {
		if x, _ := d.Move(0, 1); x > taken+taken/4+256 {
			t.Fatalf("element %d comes after only %d others", x, taken)
		}
	}
}

func TestScatteredWritesReachTheDirectPath(t *testing.T) {
	eachDict(t, 30000, func(c *checked, d *Dict) {
		for range 3000 {
			c.set(c.random.Uint64N(c.n/2), c.anyColor())
		}
		if d.direct < c.n/2-512 {
			c.Errorf("%d colors: only %d elements are direct", c.colors, d.direct)
		}
	})
}

func TestSizeIsCloseToThePackedFields(t *testing.T) {
	for colors, fieldBits := range map[int]uint64{2: 1, 3: 2, 4: 2, 16: 4} {
		for _, n := range []uint64{1 << 16, 1e6, 1 << 20, 1 << 28} {
			if ratio := float64(Words(n, colors)) * 64 / float64(n*fieldBits); ratio < 1 || ratio > 1.05 {
				t.Errorf("%d elements, %d colors: %.3f times the fields", n, colors, ratio)
			}
		}
	}
	if got := Words(math.MaxUint64, 256); got < math.MaxInt32 {
		t.Errorf("Words overflows to %d", got)
	}
	if got := Words(100, 1); got != 0 {
		t.Errorf("Words for one color = %d", got)
	}
}

func TestSwapAndRecolorMisuse(t *testing.T) {
	c := kinds[0].dirty(t, 100, 3)
	d := c.dict.(*Dict)
	for _, pair := range [][2]Color{{0, 3}, {3, 0}, {3, 3}} {
		misuse.WantPanic(t, func() { d.Swap(pair[0], pair[1]) }, "color 3", "[0, 3)")
		misuse.WantPanic(t, func() { d.Recolor(pair[0], pair[1]) }, "color 3", "[0, 3)")
	}
	c.compare()
	c.must(d.Close())
	misuse.WantPanic(t, func() { d.Swap(0, 1) }, "closed")
	if got := d.Recolor(0, 1); got != 0 {
		t.Errorf("Recolor after Close = %d", got)
	}
}

func TestInvariantCheckSeesDamage(t *testing.T) {
	for name, damage := range map[string]func(d *Dict){
		"field":    func(d *Dict) { d.fields[0] ^= 1 },
		"padding":  func(d *Dict) { d.fields[len(d.fields)-1] = 0 },
		"index":    func(d *Dict) { d.classes[1].listed.Insert(2) },
		"count":    func(d *Dict) { d.classes[2].count++ },
		"cursor":   func(d *Dict) { d.classes[2].cursor = 2 * blockWords },
		"code":     func(d *Dict) { d.colorOf[2] = 0 },
		"outlier":  func(d *Dict) { d.outliers.Insert(0) },
		"frontier": func(d *Dict) { d.frontier = 0 },
	} {
		d := kinds[0].fresh(t, 1100, 3).(*Dict)
		d.SetColor(1099, 1)
		damage(d)
		if d.fault() == nil {
			t.Errorf("a wrong %s goes unnoticed", name)
		}
	}
}

// A loop over a color with blank blocks sweeps them all, which only a common color can afford.
func TestNoBlankBlockIsLeftOnceTheirColorIsRare(t *testing.T) {
	const n = 1 << 14
	d := kinds[0].fresh(t, n, 3).(*Dict)
	for range n - n/6 {
		d.Move(0, 1)
	}
	if d.hasBlanks(0) {
		t.Errorf("the frontier is at %d of %d blocks", d.frontier, d.blocks)
	}
}

// Changes in a loop leave marks in the index, which the loop wipes as it ends.
func TestCloseInALoopThatHasChangedTheIndex(t *testing.T) {
	const n, apart = 1 << 24, 1 << 16
	d := kinds[0].fresh(t, n, 3)
	for x := range uint64(40) {
		d.SetColor(n/2+x*apart, 1)
	}
	steps := 0
	for range d.All(1) {
		if steps++; steps == 10 {
			for x := range uint64(40) {
				d.SetColor(n/2+x*apart, Color(x%2))
				d.SetColor(n-1-x*apart, 1)
			}
			if err := d.Close(); err != nil {
				t.Fatal(err)
			}
		}
	}
	if steps != 10 {
		t.Errorf("%d steps, want the loop to end at 10", steps)
	}
}

func TestColorInlines(t *testing.T) {
	inlinetest.Require(t, "(*Dict).Color")
	inlinetest.OnlyCalls(t, ".", `\(\*Dict\)\.Color`, "(*Dict).colorWithCare")
}
