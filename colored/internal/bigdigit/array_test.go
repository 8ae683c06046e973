package bigdigit

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/choicepool/choicepool/colored/internal/radix"
)

// largestOf returns the largest big digit of a dictionary with that many colors.
func largestOf(colors int) uint64 { return radix.Largest(colors, radix.MaxDigits(colors)) }

func TestSetChangesOneDigitOnDirtyMemory(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	fills := []func() uint64{rng.Uint64, func() uint64 { return math.MaxUint64 }, func() uint64 { return 0 }}
	for colors := 2; colors <= 16; colors++ {
		largest := largestOf(colors)
		for count := uint64(1); count <= 35; count++ {
			words := make([]uint64, Words(count, largest))
			fill := fills[rng.IntN(len(fills))]
			for i := range words {
				words[i] = fill()
			}
			a := Over(words, count, largest)
			want := make([]uint64, count)
			for i := range want {
				want[i] = a.Get(uint64(i))
			}
			for range 4 * count {
				i := rng.Uint64N(count)
				want[i] = []uint64{0, largest, rng.Uint64N(largest)}[rng.IntN(3)]
				a.Set(i, want[i])
				for j := range count {
					if got := a.Get(j); got != want[j] {
						t.Fatalf("%d colors, %d digits: after Set(%d), digit %d is %d, want %d", colors, count, i, j, got, want[j])
					}
				}
			}
		}
	}
}

func TestDeepTreeKeepsEveryDigit(t *testing.T) {
	const count = 100_003
	largest := largestOf(3)
	a := Over(make([]uint64, Words(count, largest)), count, largest)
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
	a := Over([]uint64{math.MaxUint64, math.MaxUint64}, 3, largest)
	a.Set(2, 0b10<<61) // two of its bits are in the words
	if got := [3]uint64{a.Get(0), a.Get(1), a.Get(2)}; got != [3]uint64{largest, largest, 0b10 << 61} {
		t.Fatalf("digits are %x", got)
	}
}

func TestTreeWastesUnder16Bits(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for colors := 3; colors <= 15; colors++ {
		largest := largestOf(colors)
		if isAllOnes(largest) {
			continue
		}
		most := 1<<36/uint64(radix.MaxDigits(colors)) + 1
		x := float64(largest + 1)
		for shift := range 30 {
			for _, count := range []uint64{most >> shift, 1 + rng.Uint64N(most>>shift)} {
				size := treeSize(count, largest)
				if waste := float64(size) - float64(count)*math.Log2(x); waste < -0.001 || waste >= 16 {
					t.Errorf("%d colors, %d digits: %.2f bits wasted", colors, count, waste)
				}
			}
		}
	}
}
