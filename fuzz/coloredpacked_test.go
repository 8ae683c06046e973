package fuzz

import (
	"slices"
	"testing"

	"github.com/choicepool/choicepool/colored"
	"github.com/choicepool/choicepool/internal/testkit/model"
)

// A packedRun takes the decisions for one colored.Packed from a script.
type packedRun struct {
	*model.Script
	n, f, size uint64 // elements, bits in each, and elements in a container
}

func newPackedRun(s *model.Script) packedRun {
	// Few colors are favored, because their containers are small and soon full.
	f := []uint64{1, 1, 2, 2, 2, 3, 3, 4}[s.Below(8)]
	size := []uint64{1: 320, 800, 2688, 6336}[f]
	return packedRun{s, s.Below(8)*size + s.Below(2)*s.Below(size), f, size}
}

func (r packedRun) colors() int { return 1 << r.f }

func (r packedRun) bits() uint64 { return r.n*r.f + 1 }

// step makes changes that are likely to alter some container's set of colors.
func (r packedRun) step(choice func(colored.Color) (uint64, bool), set func(uint64, colored.Color)) {
	x, c := r.Below(r.n), colored.Color(r.Below(1<<r.f))
	switch kind := r.Below(8); {
	case r.n == 0:
	case kind < 2:
		for i := range uint64(r.colors()) {
			set((x+i)%r.n, colored.Color(i))
		}
	case kind < 5:
		to := colored.Color(r.Below(1 << r.f))
		for range 1 + r.Below(4) {
			if x, ok := choice(c); ok {
				set(x, to)
			}
		}
	case kind == 5 && r.f <= 2:
		for i := range min(r.size, r.n-x/r.size*r.size) {
			set(x/r.size*r.size+i, c)
		}
	case kind == 6: // where a full container's colors can spell a link
		set(x/r.size*r.size+min(r.Below(64), x%r.size), c)
	default:
		set(x, c)
	}
}

// FuzzColoredPacked proves the size of colored.Packed: between operations it moves
// exactly the promised bits into other garbage and reopens them there.
func FuzzColoredPacked(f *testing.F) {
	fuzzScripts(f, func(t *testing.T, s *model.Script) {
		r := newPackedRun(s)
		count := int((r.bits()+63)/64 + s.Below(3))
		garbage := s.Garbage(count)
		words, want := slices.Clone(garbage), model.NewColoring[colored.Color](r.n)
		p, err := colored.InitPacked(words, r.n, r.colors())
		choice := func(c colored.Color) (uint64, bool) {
			x, ok := p.Choice(c)
			if err := want.CheckChoice(c, x, ok); err != nil {
				t.Fatal(err)
			}
			return x, ok
		}
		for err == nil {
			r.step(choice, func(x uint64, c colored.Color) {
				if got, old := p.SetColor(x, c), want.SetColor(x, c); got != old {
					t.Fatalf("SetColor(%d, %d) = %d, want %d", x, c, got, old)
				}
			})
			if !slices.Equal(words, splice(words, garbage, r.bits())) {
				t.Fatalf("a bit past the first %d changed", r.bits())
			}
			for i := range garbage {
				garbage[i] = ^garbage[i]
			}
			words = splice(words, garbage, r.bits())
			if p, err = colored.OpenPacked(words, r.n, r.colors()); !s.More() {
				break
			}
		}
		if err != nil {
			t.Fatal(err)
		}
		for c := range colored.Color(r.colors()) {
			choice(c)
		}
		for x := range r.n {
			if got := p.Color(x); got != want.Color(x) {
				t.Fatalf("Color(%d) = %d, want %d", x, got, want.Color(x))
			}
		}
	})
}

// FuzzColoredPackedDamage flips bits of the state between operations. Every call
// must still return something in range, and leave the other bits alone.
func FuzzColoredPackedDamage(f *testing.F) {
	fuzzScripts(f, func(t *testing.T, s *model.Script) {
		r := newPackedRun(s)
		garbage := s.Garbage(int((r.bits()+63)/64 + 1))
		words := slices.Clone(garbage)
		p, err := colored.OpenPacked(words, r.n, r.colors())
		if err != nil {
			if p, err = colored.InitPacked(words, r.n, r.colors()); err != nil {
				t.Fatal(err)
			}
		}
		for s.More() {
			// Headers, links and the directory are in a container's first words.
			start := s.Below(r.n/r.size+1) * r.size * r.f
			for _, i := range []uint64{start + s.Below(9*64), s.Below(2) * start, r.bits() - 1 - s.Below(16)} {
				if i < r.bits() && s.Bool() {
					words[i/64] ^= 1 << (i % 64)
				}
			}
			r.step(func(c colored.Color) (uint64, bool) {
				x, ok := p.Choice(c)
				if ok && x >= r.n {
					t.Fatalf("Choice(%d) = %d of %d", c, x, r.n)
				}
				return x, ok
			}, func(x uint64, c colored.Color) {
				if got := max(p.SetColor(x, c), p.Color(x)); int(got) >= r.colors() {
					t.Fatalf("element %d has color %d", x, got)
				}
			})
		}
		if !slices.Equal(words, splice(words, garbage, r.bits())) {
			t.Fatalf("a bit past the first %d changed", r.bits())
		}
	})
}
