package colored_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/choicepool/choicepool/colored"
	"github.com/choicepool/choicepool/internal/testkit/memtest"
	"github.com/choicepool/choicepool/internal/testkit/misuse"
	"github.com/choicepool/choicepool/internal/testkit/model"
	"github.com/choicepool/choicepool/unsafewords"
)

func ExamplePacked() {
	const cells = 1000
	words := make([]uint64, (2*cells+1+63)/64) // two bits a cell, and one more
	board, err := colored.InitPacked(words, cells, 4)
	if err != nil {
		panic(err)
	}
	board.SetColor(123, 3)

	saved := slices.Clone(words)
	again, err := colored.OpenPacked(saved, cells, 4)
	if err != nil {
		panic(err)
	}
	fmt.Println(again)
	fmt.Println(again.Choice(3))
	// Output:
	// colored.Packed(1000 elements, 4 colors)
	// 123 true
}

func initPacked(t *testing.T, words []uint64, n, colors uint64) *colored.Packed {
	t.Helper()
	p, err := colored.InitPacked(words, n, int(colors))
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func openPacked(t *testing.T, words []uint64, n, colors uint64) *colored.Packed {
	t.Helper()
	p, err := colored.OpenPacked(words, n, int(colors))
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// noise returns dirty words, of which many are small enough to be links.
func noise(rng *rand.Rand, count int) []uint64 {
	words := make([]uint64, count)
	for i := range words {
		words[i] = rng.Uint64() >> (rng.UintN(2) * 60)
	}
	return words
}

// A movingPacked moves exactly its bits into other noise before each change.
type movingPacked struct {
	*testing.T
	packedShape
	*colored.Packed
	n       uint64
	words   []uint64
	outside [2]uint64 // what the last two words were given past the state
	want    *model.Coloring[colored.Color]
	rng     *rand.Rand
}

func newMovingPacked(t *testing.T, s packedShape, n uint64) *movingPacked {
	r := &movingPacked{T: t, packedShape: s, n: n, want: model.NewColoring[colored.Color](n), rng: rand.New(rand.NewPCG(s.colors, n))}
	r.words = noise(r.rng, int(n*s.f/64+2))
	r.outside = r.pastTheState()
	r.Packed = initPacked(t, r.words, n, s.colors)
	return r
}

func (r *movingPacked) pastTheState() [2]uint64 {
	last := len(r.words) - 1
	return [2]uint64{r.words[last-1] >> (r.n * r.f % 64) >> 1, r.words[last]}
}

func (r *movingPacked) move() {
	if r.pastTheState() != r.outside {
		r.Fatalf("%d elements of %d colors: a bit past the state changed", r.n, r.colors)
	}
	moved := slices.Clone(r.words)
	clear(r.words)
	moved[len(moved)-2] ^= r.rng.Uint64() << (r.n * r.f % 64) << 1
	moved[len(moved)-1] = r.rng.Uint64()
	r.words = moved
	r.outside, r.Packed = r.pastTheState(), openPacked(r.T, moved, r.n, r.colors)
}

func (r *movingPacked) set(x uint64, c colored.Color) {
	r.move()
	if got, want := r.SetColor(x, c), r.want.SetColor(x, c); got != want {
		r.Fatalf("%d elements of %d colors: SetColor(%d, %d) = %d, want %d", r.n, r.colors, x, c, got, want)
	}
}

func (r *movingPacked) checkChoices() {
	r.move()
	for c := range colored.Color(r.colors) {
		x, ok := r.Choice(c)
		if err := r.want.CheckChoice(c, x, ok); err != nil {
			r.Fatalf("%d elements of %d colors: %v", r.n, r.colors, err)
		}
	}
}

func (r *movingPacked) compare() {
	r.checkChoices()
	byFormat := readByTheFormat(r.T, r.packedShape, r.words, r.n)
	for x := range r.n {
		if got, want := r.Color(x), r.want.Color(x); got != want || byFormat[x] != want {
			r.Fatalf("%d elements of %d colors: Color(%d) = %d, stored as %d, want %d", r.n, r.colors, x, got, byFormat[x], want)
		}
	}
}

// paint leaves color 0 and the colors in a set in container k.
func (r *movingPacked) paint(k, set uint64) {
	for _, c := range r.rng.Perm(int(r.colors)) {
		x := k*r.m + (uint64(c)+k)%r.colors*(r.m-1)/(r.colors-1)
		if want := colored.Color(uint64(c) * (set >> c & 1)); r.want.Color(x) != want {
			r.set(x, want)
		}
	}
}

// The barrier goes from 0 to the end and back, so the directory shrinks and
// grows with the back, and the flag is set and cleared.
func TestPackedStateIsExactlyItsBits(t *testing.T) {
	for _, s := range packedShapes {
		for _, count := range []uint64{1, 2, 5, 18} {
			r := newMovingPacked(t, s, count*s.m+count%2*(s.m-1))
			for _, fullShare := range []int{0, 2, 4, 3, 0} {
				for _, k := range r.rng.Perm(int(count)) {
					set := r.rng.Uint64() &^ (2 << r.rng.Uint64N(s.colors-1))
					if r.rng.IntN(4) < fullShare {
						set = 1<<s.colors - 1
					}
					r.paint(uint64(k), set)
					r.checkChoices()
				}
				r.compare()
			}
		}
	}
}

// With as many lists as containers, the directory takes every row that it may.
func TestPackedFindsAColorInEveryList(t *testing.T) {
	s := packedShapes[3]
	for _, count := range []uint64{14, 15, 16} {
		r := newMovingPacked(t, s, count*s.m)
		for k := range count {
			r.paint(k, (k%15+1)*0x110)
		}
		r.compare()
		for c := colored.Color(4); c < 12; c++ {
			for x, ok := r.Choice(c); ok; x, ok = r.Choice(c) {
				r.set(x, 0)
			}
			r.checkChoices()
		}
	}
}

// The flag and the last field fall at every place in a word.
func TestPackedFillsAndDrainsAtEverySmallSize(t *testing.T) {
	for _, s := range packedShapes {
		sizes := []uint64{s.m - 1, s.m, s.m + 1}
		for n := range uint64(66) {
			sizes = append(sizes, n)
		}
		for _, n := range sizes {
			r := newMovingPacked(t, s, n)
			r.compare()
			for range n {
				x, _ := r.Choice(0)
				c := 1 + colored.Color(r.rng.Uint64N(s.colors-1))
				if r.SetColor(x, c) != 0 || r.want.SetColor(x, c) != 0 {
					t.Fatalf("%d elements of %d colors: Choice(0) = %d", n, s.colors, x)
				}
			}
			r.compare()
		}
	}
}

func TestPackedRefusals(t *testing.T) {
	root := func(barrier, written, slot uint64) []uint64 {
		return []uint64{7: barrier<<29 | written, 8: slot, 10: 0}
	}
	for _, c := range []struct {
		words    []uint64
		n        uint64
		colors   int
		want     error
		text     string
		openOnly bool
	}{
		{make([]uint64, 9), 10, 3, colored.ErrBadColors, "3 is not 2, 4, 8 or 16", false},
		{make([]uint64, 9), 10, 1, colored.ErrBadColors, "1 is not", false},
		{make([]uint64, 9), 10, 0, colored.ErrBadColors, "0 is not", false},
		{make([]uint64, 9), 10, 32, colored.ErrBadColors, "32 is not", false},
		{make([]uint64, 9), 1 << 62, 16, colored.ErrTooLarge, "4611686018427387904", false},
		{nil, 0, 2, colored.ErrTooFewWords, "need 1, got 0", false},
		{make([]uint64, 1), 32, 4, colored.ErrTooFewWords, "need 2, got 1", false},
		{root(2, 2, 0), 640, 2, colored.ErrCorrupt, "barrier 2", true},
		{root(1, 0, 0), 640, 2, colored.ErrCorrupt, "barrier 1 with 0", true},
		{root(0, 3, 0), 640, 2, colored.ErrCorrupt, "3 of 2", true},
		{root(0, 1, 2*16+1), 640, 2, colored.ErrCorrupt, "container 2", true},
		{root(1, 2, 0*16+1), 640, 2, colored.ErrCorrupt, "container 0", true},
	} {
		before := slices.Clone(c.words)
		for i, start := range []func([]uint64, uint64, int) (*colored.Packed, error){colored.OpenPacked, colored.InitPacked} {
			if i > 0 && c.openOnly {
				break
			}
			p, err := start(c.words, c.n, c.colors)
			if p != nil || !errors.Is(err, c.want) || !strings.Contains(err.Error(), c.text) || !slices.Equal(c.words, before) {
				t.Errorf("%d elements of %d colors: %v, want %v with %q and no write", c.n, c.colors, err, c.want, c.text)
			}
		}
	}

	p := initPacked(t, make([]uint64, 1), 10, 4)
	for i, call := range []func(){
		func() { p.Color(10) }, func() { p.SetColor(10, 0) }, func() { p.SetColor(0, 4) }, func() { p.Choice(4) },
	} {
		misuse.WantPanic(t, call, []string{"element 10 out of range [0, 10)", "color 4 out of range [0, 4)"}[i/2])
	}
}

func TestPackedHandlesShareTheWordsAndReadSideBySide(t *testing.T) {
	const n = 5000
	words := make([]uint64, 2*n/64+1)
	p := openPacked(t, words, n, 4) // zeros are a dictionary
	other, copied := openPacked(t, words, n, 4), *p
	for c := range colored.Color(4) {
		[]*colored.Packed{p, other, &copied}[c%3].SetColor(3000+uint64(c), c)
	}
	var readers sync.WaitGroup
	for _, handle := range []*colored.Packed{p, p, other, &copied} {
		readers.Go(func() {
			if x, ok := handle.Choice(2); x != 3002 || !ok || handle.Color(3003) != 3 {
				t.Errorf("Choice(2) = %d, %t", x, ok)
			}
		})
	}
	readers.Wait()
}

func TestPackedKeepsNothingOutsideItsWords(t *testing.T) {
	for _, s := range packedShapes {
		n := 4 * s.m
		words := make([]uint64, n*s.f/64+1)
		p := initPacked(t, words, n, s.colors)
		const opens = 100
		heap := memtest.Allocated(func() {
			for range opens {
				p, _ = colored.OpenPacked(words, n, int(s.colors))
			}
		})
		allocations := testing.AllocsPerRun(10, func() {
			for c := range 2 * s.colors {
				p.SetColor(2*s.m+c%s.colors, colored.Color(c*(1-c/s.colors)))
				p.Choice(p.Color(c))
			}
		})
		if heap > 256*opens || allocations != 0 {
			t.Errorf("%d colors: a handle takes %d bytes, and calls allocate %v times", s.colors, heap/opens, allocations)
		}
	}
}

// At the greatest n, the links and the directory's slots are at their widest.
func TestPackedAtTheGreatestSize(t *testing.T) {
	memtest.NeedHugeMappings(t)
	const n uint64 = 1 << 36
	for _, s := range packedShapes {
		region, err := unsafewords.New(n*s.f/64 + 1)
		if err != nil {
			t.Fatal(err)
		}
		before := memtest.Resident(t)
		initPacked(t, region.Words(), n, s.colors)
		last := n/s.m*s.m - 1
		for _, c := range []uint64{1, s.colors - 1} {
			for x := last - s.m + 1; x <= last; x++ { // no container stays full, so the lists answer
				openPacked(t, region.Words(), n, s.colors).SetColor(x, colored.Color(c))
			}
			if x, ok := openPacked(t, region.Words(), n, s.colors).Choice(colored.Color(c)); !ok || x/s.m != last/s.m {
				t.Errorf("%d colors: Choice(%d) = %d, %t", s.colors, c, x, ok)
			}
		}
		if grown := memtest.Resident(t) - before; grown > 32<<20 {
			t.Errorf("%d colors: %d bytes became resident", s.colors, grown)
		}
		if err := region.Close(); err != nil {
			t.Fatal(err)
		}
	}
}
