package colored

import "math/bits"

// A packedTail is the elements of a Packed that fill no container, as plain fields
// from bit 0 of its words up. A Succinct's tail will not do: it fills a word from
// the high end, and needs a bit to say that it is blank.
type packedTail struct {
	words        []uint64 // up to the one that has the flag
	first, count uint64   // its elements
	width        uint64   // bits in a field
}

// from returns the bits from the field of x up, as far as there are any.
func (t *packedTail) from(x uint64) uint64 {
	at := (x - t.first) * t.width
	fields := t.words[at/64] >> (at % 64)
	if next := at/64 + 1; next < uint64(len(t.words)) {
		fields |= t.words[next] << (64 - at%64)
	}
	return fields
}

func (t *packedTail) color(x uint64) Color { return Color(t.from(x) & (1<<t.width - 1)) }

func (t *packedTail) setColor(x uint64, c Color) (old Color) {
	old = t.color(x)
	at, flips := (x-t.first)*t.width, uint64(old^c)
	t.words[at/64] ^= flips << (at % 64)
	if at%64+t.width > 64 {
		t.words[at/64+1] ^= flips >> (64 - at%64)
	}
	return old
}

// find returns the first element of color c.
func (t *packedTail) find(c Color) (uint64, bool) {
	perWord := 64 / t.width
	lowBits := (uint64(1)<<(perWord*t.width) - 1) / (1<<t.width - 1)
	for x, end := t.first, t.first+t.count; x < end; x += perWord {
		// Subtracting 1 from each field borrows first at the lowest one that is 0.
		differ := t.from(x) ^ uint64(c)*lowBits
		if equal := (differ - lowBits) &^ differ & (lowBits << (t.width - 1)); equal != 0 {
			if x += uint64(bits.TrailingZeros64(equal)) / t.width; x < end {
				return x, true
			}
		}
	}
	return 0, false
}

func (t *packedTail) clear() {
	size := t.count * t.width
	clear(t.words[:size/64])
	t.words[size/64] &^= 1<<(size%64) - 1
}
