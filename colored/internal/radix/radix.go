// Package radix reads, changes and searches the digits of a word in any base
// from 1 to 16, without dividing. It takes the place of the change of base in
// section 3.1 of Hagerup's "Small Uncolored and Colored Choice Dictionaries".
//
// A number v of k digits in base b, the most significant first, is turned into
// the binary fraction v/b^k by one multiplication with a reciprocal.
// Multiplying that fraction by b^i and dropping the integer part removes its
// first i digits; multiplying by b^j and keeping the integer part yields the
// next j. Those j digits are then spread over the bytes of a word, where they are
// compared all at once. Up to base 5 a small table spreads them; above, where it
// would hold too few, more multiplications do.
//
// Digit and Replace take a few instructions. Find, Unpack and Pack take one
// step for every four to eight digits; in a base that is a power of two, Find
// takes one step in all.
package radix

import (
	"encoding/binary"
	"math/bits"
)

const (
	// Slack is how many bytes past a number's digits Unpack may overwrite.
	Slack = 8

	// maxTable bounds a Code's table, so that it stays in the nearest cache.
	maxTable = 729
	// maxTableBase is the last base of which such a table has four digits.
	maxTableBase = 5

	eachByte = 0x0101010101010101
	// noDigit fills the bytes of a table entry that stand for no digit.
	noDigit = 0x7f
)

// A Code is the set of numbers with a fixed count of digits in one base. It
// never changes, so any number of goroutines may share it.
type Code struct {
	base   uint64
	digits int
	ones   uint64 // the number whose digits are all 1; 0 if the base is a power of two

	// The fraction of v is v*(whole + part/2^64) + roundUp, in units of 2^-64.
	whole, part, roundUp uint64

	// A base of 2^fieldBits needs no table to search. Otherwise fieldBits is 0.
	fieldBits           int
	fieldLow, fieldHigh uint64 // the lowest and the highest bit of every field, left-aligned

	step   int      // digits in a table entry
	spread []uint64 // spread[v] has the step digits of v, one a byte, the first lowest

	// Without a table: 2^24/base^2 and 2^12/base, rounded up.
	pairReciprocal, digitReciprocal uint64

	lastNear int // the last position that Near returns

	power [65]uint64 // base^i mod 2^64
}

// MaxDigits returns the most digits that a Code in base can have. Numbers may
// fill the word if base is a power of two. Otherwise they stay below 2^63,
// which leaves the fraction room for its rounding error.
func MaxDigits(base int) int {
	if base&(base-1) == 0 {
		return 64 / max(1, bits.Len(uint(base-1)))
	}
	digits := 0
	for p := uint64(1); p <= 1<<63/uint64(base); p *= uint64(base) {
		digits++
	}
	return digits
}

// Largest returns base^digits - 1, for up to MaxDigits(base) digits.
func Largest(base, digits int) uint64 {
	p := uint64(1)
	for range digits {
		p *= uint64(base)
	}
	return p - 1
}

// New returns the Code of 1 to MaxDigits(base) digits in base.
func New(base, digits int) *Code {
	c := &Code{base: uint64(base), digits: digits}
	c.power[0] = 1
	for i := 1; i < len(c.power); i++ {
		c.power[i] = c.power[i-1] * c.base
	}
	if base&(base-1) == 0 {
		c.fieldBits = bits.Len(uint(base - 1))
		c.whole = 1 << (64 - digits*c.fieldBits)
		for i := 1; i <= digits && base > 1; i++ {
			c.fieldLow |= 1 << (64 - i*c.fieldBits)
			c.fieldHigh |= 1 << (63 - (i-1)*c.fieldBits)
		}
	} else {
		var rest uint64
		c.whole, rest = bits.Div64(1, 0, c.power[digits])
		c.part, _ = bits.Div64(rest, 0, c.power[digits])
		c.part++
		c.roundUp, c.ones = 1, (c.power[digits]-1)/(c.base-1)
	}
	if base <= maxTableBase {
		c.buildTable()
	} else {
		c.step, c.pairReciprocal, c.digitReciprocal = 8, (1<<24-1)/c.power[2]+1, (1<<12-1)/c.base+1
	}
	if c.fieldBits == 0 {
		c.lastNear = max(0, digits-c.step)
	}
	return c
}

func (c *Code) buildTable() {
	for c.step < 8 && c.power[c.step+1] <= maxTable {
		c.step++
	}
	c.spread = make([]uint64, c.power[c.step])
	for v := range c.spread {
		entry, rest := uint64(noDigit*eachByte), uint64(v)
		for range c.step {
			entry = entry<<8 | rest%c.base
			rest /= c.base
		}
		c.spread[v] = entry
	}
}

// spreadFours turns two numbers of four digits, one in each half of x, into eight
// digits, one a byte. It halves all numbers at once, twice.
func (c *Code) spreadFours(x uint64) uint64 {
	high := x * c.pairReciprocal >> 24 & 0x000000ff000000ff
	x = high | (x-high*c.power[2])<<16
	high = x * c.digitReciprocal >> 12 & 0x000f000f000f000f
	return high | (x-high*c.base)<<8
}

// nextFours takes twice four digits off the fraction f, for spreadFours.
func (c *Code) nextFours(f uint64) (fours, rest uint64) {
	first, f := bits.Mul64(f, c.power[4])
	second, f := bits.Mul64(f, c.power[4])
	return first | second<<32, f
}

// fraction returns an f with v <= f * base^digits / 2^64 < v+1, so that f/2^64
// begins with the digits of v.
func (c *Code) fraction(v uint64) uint64 {
	carry, _ := bits.Mul64(v, c.part)
	return v*c.whole + carry + c.roundUp
}

// Digit returns digit i of v.
func (c *Code) Digit(v uint64, i int) uint8 {
	digit, _ := bits.Mul64(c.fraction(v)*c.power[i], c.base)
	return uint8(digit)
}

// Replace returns v with digit i, which must be from, changed to to.
func (c *Code) Replace(v uint64, i int, from, to uint8) uint64 {
	return v + (uint64(to)-uint64(from))*c.power[c.digits-1-i]
}

// Find returns the first position at or after start where v has digit, or -1.
// Start may be the number of digits.
func (c *Code) Find(v uint64, digit uint8, start int) int {
	if c.fieldBits != 0 {
		x := (v * c.whole) ^ (uint64(digit) * c.fieldLow)
		below := c.fieldHigh - c.fieldLow
		equal := (c.fieldHigh &^ ((x&below + below) | x)) * c.power[start]
		if equal == 0 {
			return -1
		}
		// The multiplication divides by fieldBits, exactly for counts below 64.
		return start + bits.LeadingZeros64(equal)*fieldReciprocal[c.fieldBits]>>8
	}
	f := c.fraction(v)
	if first, _ := bits.Mul64(f, c.base); v == first*c.ones && first != uint64(digit) {
		return -1 // sparse contents, and long runs of one digit, are mostly such words
	}
	f, want, scale := f*c.power[start], uint64(digit)*eachByte, uint64(len(c.spread))
	for i := start; i < c.digits; i += c.step {
		var next uint64
		if scale != 0 {
			next, f = bits.Mul64(f, scale)
			next = c.spread[next]
		} else {
			next, f = c.nextFours(f)
			next = c.spreadFours(next)
		}
		if equal := 0x80 * eachByte &^ ((next ^ want) + 0x7f*eachByte); equal != 0 {
			if i += bits.TrailingZeros64(equal) / 8; i < c.digits {
				return i
			}
		}
	}
	return -1
}

// Binary reports whether the base is a power of two.
func (c *Code) Binary() bool { return c.fieldBits != 0 }

// Near returns where to start a Find that any position will satisfy, so that its
// first step looks at as many digits as it can, from about position on.
func (c *Code) Near(position int) int { return min(position, c.lastNear) }

// fieldReciprocal[f] is 256/f, rounded up.
var fieldReciprocal = [...]int{1: 256, 2: 128, 3: 86, 4: 64}

// Unpack stores the digits of the numbers in dst, one a byte. It needs Slack more
// bytes than that, and leaves them with arbitrary values below 128.
func (c *Code) Unpack(dst []uint8, numbers []uint64) {
	digits, step, spread := c.digits, c.step, c.spread
	for n, v := range numbers {
		f, end := c.fraction(v), (n+1)*digits
		if spread != nil {
			for i := n * digits; i < end; i += step {
				v, f = bits.Mul64(f, uint64(len(spread)))
				binary.LittleEndian.PutUint64(dst[i:i+8], spread[v])
			}
			continue
		}
		for i := n * digits; i < end; i += 8 {
			v, f = c.nextFours(f)
			binary.LittleEndian.PutUint64(dst[i:i+8], c.spreadFours(v))
		}
	}
}

// Pack is the inverse of Unpack. It may read the slack, but ignores it.
func (c *Code) Pack(numbers []uint64, src []uint8) {
	// The first step takes the odd digits, behind leading zeros.
	digits, odd := c.digits, (c.digits-1)%8+1
	zeros := uint(64-8*odd) % 64
	for n := range numbers {
		i, end := n*digits, (n+1)*digits
		v := c.join(binary.LittleEndian.Uint64(src[i:i+8]) << zeros)
		for i += odd; i < end; i += 8 {
			v = v*c.power[8] + c.join(binary.LittleEndian.Uint64(src[i:i+8]))
		}
		numbers[n] = v
	}
}

// join turns eight digits, one a byte, into a number, by joining neighbors
// into numbers of two, four and eight digits.
func (c *Code) join(x uint64) uint64 {
	x = (x*c.base + x>>8) & 0x00ff00ff00ff00ff
	x = (x*c.power[2] + x>>16) & 0x0000ffff0000ffff
	return (x*c.power[4] + x>>32) & 0x00000000ffffffff
}
