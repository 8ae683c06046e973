package model

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"testing"
)

func TestSpansMatchAWord(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, base := range []uint64{0, math.MaxUint64 - 63} {
		var spans Spans
		var word uint64
		for range 5000 {
			lo := random.Uint64N(64)
			hi := min(lo+random.Uint64N(8), 63)
			mask := (uint64(2)<<(hi-lo) - 1) << lo
			lo, hi = base+lo, base+hi
			if spans.Meets(lo, hi) != (word&mask != 0) || spans.Covers(lo, hi) != (word&mask == mask) ||
				spans.Within(lo, hi).Count() != uint64(bits.OnesCount64(word&mask)) || len(spans) != bits.OnesCount64(word&^(word<<1)) {
				t.Fatalf("%v is not %b within %d..%d", spans, word, lo, hi)
			}
			if random.IntN(2) == 0 {
				spans.Add(lo, hi)
				word |= mask
			} else {
				spans.Remove(lo, hi)
				word &^= mask
			}
		}
	}
}
