package lazycell

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/choicepool/choicepool/colored/internal/bigdigit"
)

const length = 3

// Every digit, dirt and data alike, is a plausible link, so that accidental
// mates arise all the time.
func TestCellsAgainstModelOnPlausibleLinks(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	for round := range 3000 {
		count := rng.Uint64N(9)
		total, largest := count*length+2, []uint64{math.MaxUint64, 1e18 - 1}[round%2]
		base := bigdigit.NewBase(largest)
		digits := base.Over(make([]uint64, base.Words(total)), total)
		for i := range total {
			digits.Set(i, rng.Uint64N(count+2))
		}
		cells := Over(digits, count, length, 2)
		want := make([][]uint64, count+1) // nil is blank
		for range 40 {
			k, x := rng.Uint64N(count+1), rng.Uint64N(count+2)
			switch {
			case rng.IntN(30) == 0:
				cells.Reset()
				clear(want)
			case want[k] == nil:
				touchAndCheckOrder(t, &cells, k)
				want[k] = make([]uint64, min(length, total-k*length))
			case rng.IntN(3) > 0:
				cells.SetFirst(k, x)
				want[k][0] = x
			default:
				cells.Digits.Set(k*length+1, x)
				want[k][1] = x
			}
			checkCells(t, &cells, want)
		}
	}
}

// Memory of all ones reads as digits that are out of range. Storing one of those
// anywhere would spill over into its neighbors.
func TestTouchNeverCopiesDirt(t *testing.T) {
	base := bigdigit.NewBase(1e18 - 1)
	rng := rand.New(rand.NewPCG(5, 5))
	for count := range uint64(40) {
		total := count*length + 2
		words := slices.Repeat([]uint64{math.MaxUint64}, int(base.Words(total)))
		cells := Over(base.Over(words, total), count, length, 2)
		want := make([][]uint64, count+1)
		for _, i := range rng.Perm(len(want)) {
			k := uint64(i)
			touchAndCheckOrder(t, &cells, k)
			want[k] = make([]uint64, min(length, total-k*length))
			checkCells(t, &cells, want)
		}
	}
}

func blanks(c *Cells) []uint64 {
	var list []uint64
	for position := c.Touched(); position < c.count; position++ {
		list = append(list, c.Blank(position))
	}
	return list
}

func touchAndCheckOrder(t *testing.T, c *Cells, k uint64) {
	t.Helper()
	want := blanks(c)
	if i := slices.Index(want, k); i >= 0 {
		want[i] = want[0]
		want = want[1:]
	}
	c.Touch(k)
	if got := blanks(c); !slices.Equal(got, want) {
		t.Fatalf("after Touch(%d) the blank cells are %v, want %v", k, got, want)
	}
}

func checkCells(t *testing.T, c *Cells, want [][]uint64) {
	t.Helper()
	listed := blanks(c)
	for k := range c.count + 1 {
		first, touched := c.First(k)
		if touched != (want[k] != nil) || k < c.count && touched == slices.Contains(listed, k) {
			t.Fatalf("cell %d: touched is %t, blank cells are %v, want %v", k, touched, listed, want)
		}
		for i, x := range want[k] {
			got := first
			if i > 0 {
				got = c.Digits.Get(k*length + uint64(i))
			}
			if got != x {
				t.Fatalf("digit %d of cell %d is %d, want %v", i, k, got, want)
			}
		}
	}
}
