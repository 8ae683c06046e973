package radix

import (
	"bytes"
	"encoding/binary"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"
)

// samples returns digit strings that sit at the edges of the fraction's
// rounding (a run of the least or the greatest digit at the end) and random ones.
func samples(rng *rand.Rand, base, digits int) [][]uint8 {
	var all [][]uint8
	for cut := range digits + 1 {
		for _, fill := range []int{0, base - 1, rng.IntN(base)} {
			s := bytes.Repeat([]uint8{uint8(fill)}, digits)
			for i := range cut {
				s[i] = uint8(rng.IntN(base))
			}
			all = append(all, s)
		}
	}
	return all
}

func horner(s []uint8, base int) (v uint64) {
	for _, digit := range s {
		v = v*uint64(base) + uint64(digit)
	}
	return v
}

func TestCodeAgreesWithDigitStrings(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for base := 1; base <= 16; base++ {
		most := MaxDigits(base)
		for _, digits := range []int{1, 7, 8, 9, most - 1, most} {
			code := New(base, digits)
			for _, s := range samples(rng, base, digits) {
				checkNumber(t, code, s, uint8(rng.IntN(base)))
			}
		}
	}
}

func checkNumber(t *testing.T, code *Code, s []uint8, digit uint8) {
	t.Helper()
	base := int(code.base)
	v := horner(s, base)
	twice, got := bytes.Repeat(s, 2), make([]uint64, 2)
	if code.Pack(got, append(bytes.Clone(twice), "garbage!"...)); got[0] != v || got[1] != v {
		t.Fatalf("base %d: Pack(%v) = %d, want %d", base, s, got, v)
	}
	unpacked := make([]uint8, len(twice)+Slack)
	if code.Unpack(unpacked, got); !bytes.Equal(unpacked[:len(twice)], twice) {
		t.Fatalf("base %d: Unpack gives %v, want %v", base, unpacked, s)
	}
	for i, old := range s {
		if got := code.Digit(v, i); got != old {
			t.Fatalf("base %d: digit %d of %v = %d", base, i, s, got)
		}
		want := bytes.IndexByte(s[i:], digit)
		if want >= 0 {
			want += i
		}
		if got := code.Find(v, digit, i); got != want {
			t.Fatalf("base %d: Find(%v, %d, %d) = %d, want %d", base, s, digit, i, got, want)
		}
		s[i] = digit
		if got := code.Replace(v, i, old, digit); got != horner(s, base) {
			t.Fatalf("base %d: replacing digit %d gives %d, want %v", base, i, got, s)
		}
		s[i] = old
	}
}

func TestSpreadFoursIsExactForEveryNumber(t *testing.T) {
	for base := maxTableBase + 1; base <= 16; base++ {
		code := New(base, 8)
		for v, last := uint64(0), code.power[4]-1; v <= last; v++ {
			s := binary.LittleEndian.AppendUint64(nil, code.spreadFours(v|(last-v)<<32))
			if int(slices.Max(s)) >= base || horner(s[:4], base) != v || horner(s[4:], base) != last-v {
				t.Fatalf("base %d: %d and %d give %v", base, v, last-v, s)
			}
		}
	}
}

func TestMaxDigitsIsTight(t *testing.T) {
	for base := 2; base <= 16; base++ {
		limit := uint(63)
		if base&(base-1) == 0 {
			limit = 64
		}
		bound, b := new(big.Int).Lsh(big.NewInt(1), limit), big.NewInt(int64(base))
		digits := MaxDigits(base)
		count := new(big.Int).Exp(b, big.NewInt(int64(digits)), nil)
		if count.Cmp(bound) > 0 || new(big.Int).Mul(count, b).Cmp(bound) <= 0 {
			t.Errorf("MaxDigits(%d) = %d", base, digits)
		}
		if got, want := Largest(base, digits), count.Sub(count, big.NewInt(1)).Uint64(); got != want {
			t.Errorf("Largest(%d, %d) = %d, want %d", base, digits, got, want)
		}
	}
}
