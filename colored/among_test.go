package colored_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/choicepool/choicepool/colored"
)

func TestMoveAmongEqualsSetColorOneByOne(t *testing.T) {
	for _, colors := range []int{2, 3, 4, 16, 17} {
		for _, n := range []uint64{0, 1, 64, 65, 1000, 3072} {
			rng := rand.New(rand.NewPCG(n, uint64(colors)))
			words := make([]uint64, colored.Words(n, colors))
			for i := range words {
				words[i] = rng.Uint64()
			}
			d, err := colored.Over(words, n, colors)
			if err != nil {
				t.Fatal(err)
			}
			want := make([]colored.Color, n)
			for range 1000 {
				group := rng.Uint64N(n/64 + 2)
				among := []uint64{math.MaxUint64, rng.Uint64(), 1 << rng.UintN(64)}[rng.IntN(3)]
				from, to := colored.Color(rng.IntN(colors)), colored.Color(rng.IntN(colors))
				var moved uint64
				for x := group * 64; x < min(group*64+64, n); x++ {
					if among>>(x%64)&1 != 0 && want[x] == from {
						want[x], moved = to, moved|1<<(x%64)
					}
				}
				if got := d.MoveAmong(group, among, from, to); got != moved {
					t.Fatalf("%d elements, %d colors: moved %#x, want %#x", n, colors, got, moved)
				}
				if x, ok := d.Choice(from); ok && want[x] != from {
					t.Fatalf("%d elements, %d colors: Choice(%d) has color %d", n, colors, from, want[x])
				}
			}
			if d.MoveAmong(1<<58, math.MaxUint64, 0, 1) != 0 {
				t.Error("a group far past the end wrapped around")
			}
			wantColors(t, d, want)
		}
	}
}

// wantColors compares the colors, the counts and the indexes behind All.
func wantColors(t *testing.T, d *colored.Dict, want []colored.Color) {
	t.Helper()
	seen := 0
	for c := range colored.Color(d.Colors()) {
		var count uint64
		for x := range d.All(c) {
			if count++; want[x] != c {
				t.Fatalf("element %d has color %d, want %d", x, c, want[x])
			}
		}
		if seen += int(count); count != d.Count(c) {
			t.Fatalf("color %d: All gives %d elements, Count %d", c, count, d.Count(c))
		}
	}
	if seen != len(want) {
		t.Fatalf("All gives %d elements of %d", seen, len(want))
	}
}
