package colored

import (
	"math"
	"math/rand/v2"
	"testing"
)

// edgeSizes straddle the ends of words and blocks.
var edgeSizes = []uint64{0, 1, 2, 63, 64, 65, 100, 256, 257, 513, 3000}

func TestStartsWithColorZero(t *testing.T) {
	eachShape(t, edgeSizes, func(c *checked) { c.compare() })
}

func TestRandomChanges(t *testing.T) {
	eachShape(t, append([]uint64{20000}, edgeSizes...), func(c *checked) {
		for round := range 6 {
			for range 10 << round {
				c.change()
			}
			c.compare()
			if round == 2 {
				c.reset()
			}
		}
	})
}

// Noise almost never decodes to a number out of range, but runs of ones do.
func TestScatteredChangesOnAllOnes(t *testing.T) {
	eachKind(t, func(t *testing.T, k kind) {
		for _, colors := range []int{3, 5, 6, 7} {
			for n := uint64(2000); n < 30000; n += n / 8 {
				c := k.filled(t, n, colors, func(*rand.Rand) uint64 { return math.MaxUint64 })
				for range 60 {
					c.set(c.random.Uint64N(n), c.anyColor())
				}
				c.compare()
			}
		}
	})
}

func TestMoveGivesEachElementOnce(t *testing.T) {
	eachShape(t, edgeSizes, func(c *checked) {
		last := Color(c.colors - 1)
		for _, pair := range [][2]Color{{0, last}, {last, 0}} {
			var moved uint64
			for c.move(pair[0], pair[1]) {
				moved++
			}
			if moved != c.n {
				c.Fatalf("moved %d of %d elements from color %d", moved, c.n, pair[0])
			}
		}
	})
}

func TestFindsTheOnlyElementOfAColor(t *testing.T) {
	eachShape(t, []uint64{700}, func(c *checked) {
		for _, pair := range [][2]Color{{1, 0}, {0, 1}} {
			rare, common := pair[0], pair[1]
			for x := range c.n {
				c.set(x, common)
			}
			for x := range c.n {
				c.set(x, rare)
				c.move(rare, common)
			}
		}
	})
}

// Whichever stretch is colored first, the untouched rest must still be found.
func TestFindsColorZeroAroundAColoredStretch(t *testing.T) {
	for _, stretch := range [][2]uint64{{0, 4000}, {600, 4500}, {2500, 5000}} {
		eachShape(t, []uint64{5000}, func(c *checked) {
			for x := stretch[1]; x > stretch[0]; x-- {
				c.set(x-1, 1)
			}
			c.compare()
			for c.dict.Count(0) > 0 {
				c.move(0, 1)
			}
		})
	}
}

func TestLoopThatTakesTheColorAway(t *testing.T) {
	eachShape(t, []uint64{1, 100, 3000}, func(c *checked) {
		for range 300 {
			c.change()
		}
		for _, color := range []Color{0, 1} {
			c.loop(color, func(x uint64) bool {
				c.set(x, color^1)
				return true
			})
			if left := c.dict.Count(color); left != 0 {
				c.Fatalf("%d elements keep color %d", left, color)
			}
		}
	})
}

func TestLoopUnderRandomChanges(t *testing.T) {
	eachShape(t, []uint64{100, 3000}, func(c *checked) {
		for range 8 {
			changes, steps := 150, c.random.Uint64N(4*c.n)
			c.loop(c.anyColor(), func(uint64) bool {
				for ; changes > 0 && c.random.IntN(3) > 0; changes-- {
					c.change()
				}
				steps--
				return steps > 0
			})
		}
	})
}

// With few elements of the color, far apart, each change alters the index that
// the loop is walking.
func TestLoopOverARareColor(t *testing.T) {
	eachShape(t, []uint64{100000}, func(c *checked) {
		for range 6 {
			for range 20 {
				c.set(c.random.Uint64N(c.n), 1)
			}
			changes := 20
			c.loop(1, func(uint64) bool {
				if changes--; changes > 0 {
					c.move(1, 0)
					c.set(c.random.Uint64N(c.n), Color(c.random.IntN(2)))
				}
				return true
			})
		}
	})
}

func TestNestedLoops(t *testing.T) {
	eachShape(t, []uint64{3000}, func(c *checked) {
		for range 12 {
			c.set(c.random.Uint64N(c.n), 1)
		}
		c.loop(1, func(uint64) bool {
			c.loop(1, func(uint64) bool { return true })
			c.loop(0, func(x uint64) bool { return x%7 != 0 })
			return true
		})
	})
}

func TestResetEndsALoop(t *testing.T) {
	eachShape(t, []uint64{3000}, func(c *checked) {
		for _, color := range []Color{0, 1} {
			c.set(5, 1)
			c.set(2999, 1)
			c.loop(color, func(uint64) bool {
				c.reset()
				c.set(6, 1)
				c.set(2999, 1)
				return true
			})
		}
	})
}
