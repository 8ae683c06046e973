package colored

import (
	"math/rand/v2"
	"testing"
)

func TestWordTricksAgreeWithFieldByField(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for colors, width := range map[int]uint64{2: 1, 3: 2, 4: 2, 5: 4, 16: 4, 17: 8, 256: 8} {
		p := packingFor(colors)
		for range 2000 {
			// Codes that differ in a bit or two are the ones a borrow confuses.
			from, to := random.Uint64()&p.mask, random.Uint64()&p.mask
			word := from*p.lows ^ (random.Uint64()&random.Uint64() | p.lows<<random.UintN(64))
			var matches, replaced uint64
			for shift := uint64(0); shift < 64; shift += width {
				code := word >> shift & (1<<width - 1)
				if code == from {
					matches |= 1 << (shift + width - 1)
					code = to
				}
				replaced |= code << shift
			}
			first := p.firstMatch(word, from*p.lows)
			if p.matches(word, from*p.lows) != matches || first&-first != matches&-matches ||
				p.replace(word, from*p.lows, to*p.lows) != replaced {
				t.Fatalf("width %d, word %#x, codes %d and %d", width, word, from, to)
			}
		}
	}
}

func TestBlockSearchFindsEveryField(t *testing.T) {
	for _, colors := range []int{2, 4, 16, 256} {
		p := packingFor(colors)
		if empty := new(block); p.occurs(empty, p.lows) || p.firstWord(empty, p.lows) != blockWords {
			t.Errorf("%d colors: a match in a block without one", colors)
		}
		for x := range p.perBlock() {
			var b block
			b[p.wordOf(x)] = 1 << p.shiftOf(x)
			i := p.firstWord(&b, p.lows)
			if !p.occurs(&b, p.lows) || p.element(i, p.firstMatch(b[i], p.lows)) != x {
				t.Fatalf("%d colors: field %d is not found", colors, x)
			}
		}
	}
}
