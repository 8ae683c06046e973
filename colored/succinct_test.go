package colored

import (
	"errors"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/choicepool/choicepool/internal/testkit/memtest"
)

func TestSuccinctWordsMeetTheSpaceBounds(t *testing.T) {
	random := rand.New(rand.NewPCG(9, 9))
	sizes := []uint64{maxSuccinct, maxSuccinct - 1}
	for i := range uint64(3000) {
		sizes = append(sizes, i, random.Uint64N(maxSuccinct)>>(i%24))
	}
	for colors := 2; colors <= 16; colors++ {
		for _, n := range sizes {
			got := 64 * uint64(SuccinctWords(n, colors))
			if colors&(colors-1) == 0 {
				if want := (n*uint64(bits.Len(uint(colors-1))) + 1 + 63) / 64 * 64; got != want {
					t.Fatalf("%d elements of %d colors take %d bits, want %d", n, colors, got, want)
				}
			} else if extra := float64(got) - float64(n)*math.Log2(float64(colors)); extra < 0 || extra > 300 {
				t.Fatalf("%d elements of %d colors take %.1f extra bits", n, colors, extra)
			}
		}
	}
}

func TestSuccinctLimits(t *testing.T) {
	if _, err := NewSuccinct(10, 17); !errors.Is(err, ErrBadColors) || SuccinctWords(10, 17) != 0 {
		t.Errorf("17 colors: %v", err)
	}
	if _, err := NewSuccinct(maxSuccinct+1, 2); !errors.Is(err, ErrTooLarge) || SuccinctWords(maxSuccinct+1, 2) != math.MaxInt {
		t.Errorf("one element too many: %v", err)
	}
}

// The tail's last digit ends at every possible place in the last word.
func TestSuccinctStaysInItsWordsAtEverySmallSize(t *testing.T) {
	k := kindOf("Succinct", NewSuccinct, SuccinctWords, SuccinctOver)
	for colors := 2; colors <= 16; colors++ {
		for n := range uint64(130) {
			c := k.dirty(t, n, colors)
			for x := range n {
				c.set(x, Color(colors-1))
			}
			c.compare()
		}
	}
}

func TestSuccinctStartWritesNothing(t *testing.T) {
	for colors := 2; colors <= 16; colors++ {
		words := slices.Repeat([]uint64{0xdeadbeef}, SuccinctWords(100_000, colors))
		s, err := SuccinctOver(words, 100_000, colors)
		if err != nil {
			t.Fatal(err)
		}
		if s.Reset(); slices.ContainsFunc(words, func(w uint64) bool { return w != 0xdeadbeef }) {
			t.Errorf("%d colors: a word was written", colors)
		}
	}
}

// At the greatest n, links and the digit array's offsets are at their widest.
func TestSuccinctAtTheGreatestSize(t *testing.T) {
	memtest.NeedHugeMappings(t)
	for colors := 2; colors <= 16; colors++ {
		if _, err := NewSuccinct(0, colors); err != nil { // builds the shared tables
			t.Fatal(err)
		}
		var s *Succinct
		var err error
		if heap := memtest.Allocated(func() { s, err = NewSuccinct(maxSuccinct, colors) }); err != nil || heap > 20<<10 {
			t.Fatalf("%d colors: %d bytes outside the words; %v", colors, heap, err)
		}
		starts := []uint64{maxSuccinct - 30_000, maxSuccinct / 2, 0, maxSuccinct - 16}
		for _, start := range starts {
			for c := range colors {
				s.SetColor(start+uint64(c), Color(c))
			}
		}
		for c := 1; c < colors; c++ {
			var want []uint64
			for _, start := range slices.Sorted(slices.Values(starts)) {
				want = append(want, start+uint64(c))
			}
			if got := slices.Sorted(s.All(Color(c))); !slices.Equal(got, want) {
				t.Errorf("%d colors: color %d is %v, want %v", colors, c, got, want)
			}
			for range want {
				s.Move(Color(c), 0)
			}
		}
		if err := errors.Join(s.chain.Check(), s.Close()); err != nil {
			t.Errorf("%d colors: %v", colors, err)
		}
	}
}

// These are the sizes that the package's doc gives.
func TestSuccinctContainerSizes(t *testing.T) {
	for _, c := range []struct {
		from, to    int
		least, most uint64
	}{{2, 2, 192, 192}, {3, 3, 351, 351}, {4, 4, 480, 480}, {5, 5, 837, 837}, {6, 9, 1008, 1900}, {10, 16, 2790, 10080}} {
		var sizes []uint64
		for colors := c.from; colors <= c.to; colors++ {
			sizes = append(sizes, containerSize(colors))
		}
		if slices.Min(sizes) != c.least || slices.Max(sizes) != c.most {
			t.Errorf("%d to %d colors: containers of %v elements, want %d to %d", c.from, c.to, sizes, c.least, c.most)
		}
	}
}

// These are the sizes that docs/algorithms.md gives.
func TestSuccinctHeaderSizes(t *testing.T) {
	const n, starts = 1 << 20, 100
	words := make([]uint64, SuccinctWords(n, 16))
	for colors := 2; colors <= 16; colors++ {
		limit := uint64(3 << 10)
		if colors&(colors-1) == 0 {
			limit = 1 << 10
		}
		start := func() {
			if _, err := SuccinctOver(words, n, colors); err != nil {
				t.Fatal(err)
			}
		}
		start() // builds the shared tables
		heap := memtest.Allocated(func() {
			for range starts {
				start()
			}
		})
		if heap >= limit*starts {
			t.Errorf("%d colors: %d bytes outside the words", colors, heap/starts)
		}
	}
}
