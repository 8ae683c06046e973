package fuzz

import (
	"math/bits"
	"slices"
	"testing"

	"github.com/choicepool/choicepool/choice"
	"github.com/choicepool/choicepool/internal/testkit/model"
)

// splice returns the first n bits of front, followed by the other bits of back.
func splice(front, back []uint64, n uint64) []uint64 {
	words := slices.Clone(back)
	copy(words, front[:n/64])
	if mask := uint64(1)<<(n%64) - 1; mask != 0 {
		words[n/64] = front[n/64]&mask | back[n/64]&^mask
	}
	return words
}

// FuzzPacked proves the size of both packed forms: between operations it moves
// exactly the promised bits into other garbage and reopens them there.
func FuzzPacked(f *testing.F) {
	fuzzScripts(f, func(t *testing.T, s *model.Script) {
		n := s.Below(8 * model.CellBits)
		r := setRun{T: t, script: s, fixed: n > 0 && s.Bool(), want: model.NewSet(n)}
		start, open := choice.InitPacked, choice.OpenPacked
		size := func() uint64 { return r.want.Universe + 1 }
		if r.fixed {
			start = choice.InitSelfContained
			open = func(words []uint64, _ uint64) (*choice.Packed, error) { return choice.OpenSelfContained(words) }
			size = func() uint64 { return n + 2*uint64(bits.Len64(n)) }
		}
		count := int((size()+63)/64 + s.Below(5))
		garbage := [2][]uint64{s.Garbage(count), s.Garbage(count)}
		r.room = uint64(count)*64 - 1

		// Whatever garbage opens must take every call without harm.
		if p, err := open(slices.Clone(garbage[1]), n); err == nil {
			stir(t, p, r.fixed)
		}

		words := slices.Clone(garbage[0])
		if _, err := start(words, n); err != nil {
			t.Fatal(err)
		}
		for i, used := 0, size(); ; i++ {
			if !slices.Equal(words, splice(words, garbage[i%2], max(used, size()))) {
				t.Fatalf("a bit past the first %d changed", max(used, size()))
			}
			words, used = splice(words, garbage[(i+1)%2], size()), size()
			p, err := open(words, r.want.Universe)
			if err != nil {
				t.Fatal(err)
			}
			if r.set = p; !s.More() {
				break
			}
			r.step(mayInsert | mayDelete)
		}
		r.compare()
	})
}

func stir(t *testing.T, p *choice.Packed, fixed bool) {
	t.Helper()
	for x := uint64(0); x < p.Universe(); x += 61 {
		if p.Insert(x); !p.Contains(x) {
			t.Fatalf("%d is missing after Insert", x)
		}
		if y, ok := p.Choice(); ok && (!p.Contains(y) || !p.Delete(y)) {
			t.Fatalf("Choice() = %d, which is no member", y)
		}
	}
	for !fixed && p.Universe() > 0 {
		p.Contract()
	}
}
