package bigdigit

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/choicepool/choicepool/colored/internal/radix"
)

// largestOf returns the largest big digit of a dictionary with that many colors.
func largestOf(colors int) uint64 { return radix.Largest(colors, radix.MaxDigits(colors)) }

func TestWritesChangeOnlyTheirDigitsOnDirtyMemory(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	fills := []func() uint64{rng.Uint64, func() uint64 { return math.MaxUint64 }, func() uint64 { return 0 }}
	for colors := 2; colors <= 16; colors++ {
		largest := largestOf(colors)
		base := NewBase(largest)
		for _, count := range []uint64{1, 2, 3, 35, ringLength - 1, ringLength, ringLength + 1, 2 * ringLength, 5*ringLength + 9} {
			words := make([]uint64, base.Words(count))
			fill := fills[rng.IntN(len(fills))]
			for i := range words {
				words[i] = fill()
			}
			a := base.Over(words, count)
			want := make([]uint64, count)
			for i := range want {
				want[i] = a.Get(uint64(i))
			}
			for range 60 {
				i := rng.Uint64N(count)
				if rng.IntN(2) == 0 { // where two rings meet
					i = min(i/ringLength*ringLength+ringLength-2+rng.Uint64N(4), count-1) % count
				}
				run := want[i:min(count, i+1+rng.Uint64N(3*ringLength)>>rng.IntN(16))]
				for j := range run {
					run[j] = []uint64{0, largest, rng.Uint64N(largest)}[rng.IntN(3)]
				}
				switch {
				case len(run) == 1:
					a.Set(i, run[0])
				case rng.IntN(4) == 0:
					clear(run)
					a.Clear(i, uint64(len(run)))
				default:
					a.Write(i, run)
				}
				from := rng.Uint64N(count)
				got := make([]uint64, rng.Uint64N(count-from+1))
				if a.Read(from, got); !slices.Equal(got, want[from:][:len(got)]) {
					t.Fatalf("%d colors, %d digits: Read(%d) gives %v, want %v", colors, count, from, got, want[from:][:len(got)])
				}
				for j := range count {
					if got := a.Get(j); got != want[j] {
						t.Fatalf("%d colors, %d digits: after a write at %d, digit %d is %d, want %d", colors, count, i, j, got, want[j])
					}
				}
			}
		}
	}
}

func TestDeepTreeKeepsEveryDigit(t *testing.T) {
	const count = 100_003
	largest := largestOf(3)
	base := NewBase(largest)
	a := base.Over(make([]uint64, base.Words(count)), count)
	value := func(i uint64) uint64 { return largest - i*i*0x9e3779b97f4a7c15%largest }
	for i := range uint64(count) {
		a.Set(i, value(i))
	}
	for i := range uint64(count) {
		if got := a.Get(i); got != value(i) {
			t.Fatalf("digit %d is %d, want %d", i, got, value(i))
		}
	}
}

func TestLastFieldMayHangOver(t *testing.T) {
	const largest = 1<<63 - 1
	a := NewBase(largest).Over([]uint64{math.MaxUint64, math.MaxUint64}, 3)
	a.Set(2, 0b10<<61) // two of its bits are in the words
	if got := [3]uint64{a.Get(0), a.Get(1), a.Get(2)}; got != [3]uint64{largest, largest, 0b10 << 61} {
		t.Fatalf("digits are %x", got)
	}
}

func TestRingsWasteUnder80Bits(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for colors := 3; colors <= 15; colors++ {
		largest := largestOf(colors)
		plan := NewBase(largest).ring
		if plan == nil {
			continue
		}
		most := 1<<36/uint64(radix.MaxDigits(colors)) + 1
		x := float64(largest + 1)
		for shift := range 30 {
			for _, count := range []uint64{most >> shift, 1 + rng.Uint64N(most>>shift)} {
				size := plan.bits(count)
				if waste := float64(size) - float64(count)*math.Log2(x); waste < -0.001 || waste >= 80 {
					t.Errorf("%d colors, %d digits: %.2f bits wasted", colors, count, waste)
				}
			}
		}
	}
}

// A node's reciprocal is exact only within these bounds.
func TestEveryNodeDividesExactly(t *testing.T) {
	for colors := 3; colors <= 15; colors++ {
		plan := NewBase(largestOf(colors)).ring
		if plan == nil {
			continue
		}
		for j, n := range plan.nodes {
			keep, top := uint64(n.keep), max(n.mask, plan.largestFirst)
			if keep <= 1<<keepBits || keep > 2<<keepBits || top >= 1<<63 || j > 0 && n.join(n.largestSpill, keep-1) > n.mask {
				t.Fatalf("%d colors: node %d is %+v", colors, j, n)
			}
			for _, x := range []uint64{0, keep - 1, keep, math.MaxInt64, math.MaxInt64 / keep * keep, math.MaxInt64/keep*keep - 1} {
				if spill, kept := n.divide(x); spill != x/keep || kept != x%keep {
					t.Fatalf("%d colors: node %d splits %d into %d and %d", colors, j, x, spill, kept)
				}
			}
		}
	}
}

func TestFieldsPastTheWordsAreLost(t *testing.T) {
	for _, largest := range []uint64{math.MaxInt64, math.MaxUint64} {
		words := []uint64{1, 2, 3}
		a := NewBase(largest).Over(words[:2], 2)
		for _, i := range []uint64{3, 1 << 40} {
			if a.Set(i, largest); a.Get(i) != 0 || !slices.Equal(words, []uint64{1, 2, 3}) {
				t.Errorf("digit %d reads as %d, and the words are %v", i, a.Get(i), words)
			}
		}
	}
}
