package colored

import (
	"fmt"
	"iter"
	"math/rand/v2"
	"testing"

	"github.com/choicepool/choicepool/internal/testkit/model"
)

// dictionary is what the package's dictionaries have in common.
type dictionary interface {
	Color(x uint64) Color
	SetColor(x uint64, c Color) Color
	Choice(c Color) (uint64, bool)
	Move(from, to Color) (uint64, bool)
	Count(c Color) uint64
	All(c Color) iter.Seq[uint64]
	Universe() uint64
	Colors() int
	Reset()
	Close() error
}

// A kind is one of the dictionaries, with the numbers of colors to try it at.
type kind struct {
	name   string
	colors []int
	create func(n uint64, colors int) (dictionary, error)
	words  func(n uint64, colors int) int
	over   func(words []uint64, n uint64, colors int) (dictionary, error)
}

// kinds lists the dictionaries that every scenario runs against.
var kinds = []kind{
	kindOf("Dict", New, Words, Over, 2, 3, 4, 5, 16, 17, 256),
	kindOf("Succinct", NewSuccinct, SuccinctWords, SuccinctOver, 2, 3, 4, 5, 8, 16),
}

func kindOf[D dictionary](name string, create func(uint64, int) (D, error), words func(uint64, int) int,
	over func([]uint64, uint64, int) (D, error), colors ...int,
) kind {
	return kind{
		name: name, colors: colors, words: words,
		create: func(n uint64, colors int) (dictionary, error) { return create(n, colors) },
		over:   func(words []uint64, n uint64, colors int) (dictionary, error) { return over(words, n, colors) },
	}
}

func eachKind(t *testing.T, scenario func(t *testing.T, k kind)) {
	t.Helper()
	for _, k := range kinds {
		t.Run(k.name, func(t *testing.T) { scenario(t, k) })
	}
}

// eachShape runs a scenario on dirty memory for every kind, number of colors and size.
func eachShape(t *testing.T, sizes []uint64, scenario func(c *checked)) {
	t.Helper()
	eachKind(t, func(t *testing.T, k kind) {
		for _, colors := range k.colors {
			for _, n := range sizes {
				t.Run(fmt.Sprintf("colors=%d/n=%d", colors, n), func(t *testing.T) {
					c := k.dirty(t, n, colors)
					scenario(c)
					c.compare()
				})
			}
		}
	})
}

func (k kind) fresh(t *testing.T, n uint64, colors int) dictionary {
	t.Helper()
	d, err := k.create(n, colors)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := d.Close(); err != nil {
			t.Error(err)
		}
	})
	return d
}

// dirty starts a dictionary on noise mixed with small numbers, which look like
// links.
func (k kind) dirty(t *testing.T, n uint64, colors int) *checked {
	t.Helper()
	return k.filled(t, n, colors, func(random *rand.Rand) uint64 { return random.Uint64() >> (random.UintN(2) * 61) })
}

// filled starts a dictionary on words that come from dirt. The word after its
// last must survive the test.
func (k kind) filled(t *testing.T, n uint64, colors int, dirt func(*rand.Rand) uint64) *checked {
	t.Helper()
	random := rand.New(rand.NewPCG(n, uint64(colors)))
	words := make([]uint64, k.words(n, colors)+1)
	for i := range words {
		words[i] = dirt(random)
	}
	guard := words[len(words)-1]
	t.Cleanup(func() {
		if words[len(words)-1] != guard {
			t.Error("the word after the dictionary was changed")
		}
	})
	d, err := k.over(words, n, colors)
	if err != nil {
		t.Fatal(err)
	}
	return &checked{T: t, dict: d, model: model.NewColoring[Color](n), random: random, n: n, colors: colors}
}

// checked applies each operation to a dictionary and to the model, and fails
// the test when they disagree.
type checked struct {
	*testing.T
	dict   dictionary
	model  *model.Coloring[Color]
	random *rand.Rand
	n      uint64
	colors int
}

func (c *checked) must(err error) {
	if err != nil {
		c.Helper()
		c.Fatal(err)
	}
}

// anyColor favors the first two colors and the last, so that they meet often
// however many there are.
func (c *checked) anyColor() Color {
	return Color([]int{0, 1, c.colors - 1, c.random.IntN(c.colors)}[c.random.IntN(4)])
}

func (c *checked) set(x uint64, to Color) {
	if got, want := c.dict.SetColor(x, to), c.model.SetColor(x, to); got != want {
		c.Fatalf("SetColor(%d, %d) = %d, want %d", x, to, got, want)
	}
}

func (c *checked) move(from, to Color) bool {
	chosen, found := c.dict.Choice(from)
	c.must(c.model.CheckChoice(from, chosen, found))
	if x, ok := c.dict.Move(from, to); x != chosen || ok != found {
		c.Fatalf("Move(%d, %d) = %d, %t, but Choice gave %d, %t", from, to, x, ok, chosen, found)
	}
	if found {
		c.model.SetColor(chosen, to)
	}
	return found
}

// change makes one random change: to any element, to the last, to a run, or by Move.
func (c *checked) change() {
	if c.n == 0 {
		return
	}
	x, to := c.random.Uint64N(c.n), c.anyColor()
	switch roll := c.random.IntN(64); {
	case roll == 0:
		for end := min(c.n, x+c.random.Uint64N(600)); x < end; x++ {
			c.set(x, to)
		}
	case roll < 4:
		c.set(c.n-1, to)
	case roll < 32:
		c.set(x, to)
	default:
		c.move(c.anyColor(), to)
	}
}

// loop runs All under the model's eye until body returns false.
func (c *checked) loop(color Color, body func(x uint64) bool) {
	judge := c.model.Loop(color)
	for x := range c.dict.All(color) {
		c.must(judge.Yield(x))
		if !body(x) {
			judge.Break()
			return
		}
	}
	c.must(judge.Finish())
}

func (c *checked) reset() {
	c.dict.Reset()
	c.model.Reset()
}

// compare checks everything that can be read.
func (c *checked) compare() {
	c.Helper()
	if c.dict.Universe() != c.n || c.dict.Colors() != c.colors {
		c.Fatalf("Universe, Colors = %d, %d, want %d, %d", c.dict.Universe(), c.dict.Colors(), c.n, c.colors)
	}
	for x := range c.n {
		if got, want := c.dict.Color(x), c.model.Color(x); got != want {
			c.Fatalf("Color(%d) = %d, want %d", x, got, want)
		}
	}
	for i := range c.colors {
		color := Color(i)
		if got, want := c.dict.Count(color), c.model.Count(color); got != want {
			c.Fatalf("Count(%d) = %d, want %d", color, got, want)
		}
		x, ok := c.dict.Choice(color)
		c.must(c.model.CheckChoice(color, x, ok))
		if ok || i < 4 {
			c.loop(color, func(uint64) bool { return true })
		}
	}
}
