package container

import "encoding/binary"

// This file takes a whole container from one form to another, by way of the
// loose form: a byte for each element.

const eachByte = 0x0101010101010101

// Decode returns the colors of a whole container, in scratch memory that the
// caller may change and that the next Encode call reads.
func (a *Array) Decode(v View) []uint8 {
	c := a.codingOf(v)
	for first := 0; first < a.size; first += c.perGroup {
		c.Unpack(a.loose[first:], a.At(v, first).group)
	}
	if !v.Header.Full() {
		a.shiftColors(v.Header.Skipped(), 1)
	}
	return a.loose[:a.size]
}

// shiftColors adds step, 1 or -1, to each loose color that is at least from.
func (a *Array) shiftColors(from uint8, step int64) {
	bias := (0x80 - uint64(from)) * eachByte
	for i := 0; i < a.size; i += 8 {
		eight := a.loose[i : i+8]
		x := binary.LittleEndian.Uint64(eight)
		binary.LittleEndian.PutUint64(eight, x+uint64(step)*((x+bias)>>7&eachByte))
	}
}

// EncodeFull writes the decoded colors to container k in the full form, all but
// the top, which it returns for the caller to place. The header stays.
func (a *Array) EncodeFull(k uint64) (top Top) {
	for i := range int(a.length) {
		x := a.full.Pack(a.loose[i*a.full.perGroup:])
		if i < a.top {
			top[i] = x
		} else {
			a.cells.Digits.Set(k*a.length+uint64(i), x)
		}
	}
	return top
}

// EncodeDeficient writes the decoded colors, which are exactly those in the set,
// to container k in the deficient form. It returns the header for the caller to
// store, and leaves the old header and the spare digits as they are.
func (a *Array) EncodeDeficient(k uint64, colors ColorSet) Header {
	h := deficientHeader(colors, a.all)
	a.shiftColors(h.Skipped(), -1)
	clear(a.loose[a.size:])

	body, end := k*a.length+1+uint64(a.top), (k+1)*a.length
	var digit uint64 // the bits gathered for the digit at body
	for i, f := range a.fields {
		x := a.deficient.Pack(a.loose[i*a.deficient.perGroup:])
		digit |= x << f.shift & a.digitMask
		if a.fieldMask>>(f.room-1) != 0 { // the field reaches the digit's end
			a.cells.Digits.Set(body, digit)
			body, digit = body+1, x>>f.room
		}
	}
	if body < end {
		a.cells.Digits.Set(body, digit)
	}
	return h
}
