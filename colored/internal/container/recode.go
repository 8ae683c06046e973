package container

import (
	"bytes"
	"encoding/binary"
)

// This file takes a whole container from one form to another, by way of the
// loose form: a byte for each element.

const eachByte = 0x0101010101010101

// A draft is a container on its way to another form. It lives on the stack, in
// one of three sizes, because Go clears it on each use.
type draft struct {
	*Array
	digits []uint64 // the container's, and one more for a field to straddle into
	loose  []uint8  // with room to pad the last group
}

const (
	smallSize, smallLength   = 1 << 10, 32
	mediumSize, mediumLength = 3 << 10, 192
	largeSize, largeLength   = 10 << 10, 640

	// looseRoom covers the padding of a last group, and radix.Slack.
	looseRoom = 72
	// groupBatch is how many groups of the deficient form are converted at a time.
	groupBatch = 32
)

// Recode gives color to the element at offset in a whole container, and codes the
// container anew, in the form that its colors then call for. These are the given
// ones, less the element's old color if that was its last occurrence.
//
// It returns the container's header, without a link, for the caller to store. If
// that is Full, the caller also places the top, and the last spare digit has been
// overwritten. The old header and the other spare digits stay as they are.
func (a *Array) Recode(v View, offset int, color uint8, colors ColorSet) (Header, Top) {
	switch {
	case a.size <= smallSize && a.length < smallLength:
		return a.recodeSmall(v, offset, color, colors)
	case a.size <= mediumSize && a.length < mediumLength:
		return a.recodeMedium(v, offset, color, colors)
	}
	return a.recodeLarge(v, offset, color, colors)
}

//go:noinline
func (a *Array) recodeSmall(v View, offset int, color uint8, colors ColorSet) (Header, Top) {
	d := draft{a, make([]uint64, smallLength), make([]uint8, smallSize+looseRoom)}
	return d.recode(v, offset, color, colors)
}

//go:noinline
func (a *Array) recodeMedium(v View, offset int, color uint8, colors ColorSet) (Header, Top) {
	d := draft{a, make([]uint64, mediumLength), make([]uint8, mediumSize+looseRoom)}
	return d.recode(v, offset, color, colors)
}

//go:noinline
func (a *Array) recodeLarge(v View, offset int, color uint8, colors ColorSet) (Header, Top) {
	d := draft{a, make([]uint64, largeLength), make([]uint8, largeSize+looseRoom)}
	return d.recode(v, offset, color, colors)
}

func (d *draft) recode(v View, offset int, color uint8, colors ColorSet) (h Header, top Top) {
	if v.Header.Full() {
		d.decodeFull(v)
	} else {
		d.decodeDeficient(v)
	}
	old := d.loose[offset]
	if d.loose[offset] = color; bytes.IndexByte(d.loose[:d.size], old) < 0 {
		colors &^= 1 << old
	}
	from := uint64(d.top) // the first digit to store
	if colors == d.all {
		h = d.fullHeader
		d.full.Pack(d.digits[:d.length], d.loose)
		copy(top[:], d.digits[:d.top])
	} else {
		h = deficientHeader(colors, d.all)
		d.encodeDeficient(h.Skipped())
		from++
	}
	d.cells.Digits.Write(v.Index*d.length+from, d.digits[from:d.length])
	return h, top
}

func (d *draft) decodeFull(v View) {
	top := d.LoadTop(v)
	copy(d.digits, top[:d.top])
	d.cells.Digits.Read(v.Index*d.length+uint64(d.top), d.digits[d.top:d.length])
	d.full.Unpack(d.loose, d.digits[:d.length])
}

func (d *draft) decodeDeficient(v View) {
	body := 1 + uint64(d.top)
	d.cells.Digits.Read(v.Index*d.length+body, d.digits[body:d.length])
	digits, first := d.digits, 0
	var groups [groupBatch]uint64
	for fields := d.fields; len(fields) > 0; first += groupBatch * d.deficient.perGroup {
		count := min(len(fields), groupBatch)
		for i, f := range fields[:count] {
			groups[i] = (digits[f.digit]>>(f.shift%64) | digits[f.digit+1]<<1<<((f.room-1)%64)) & d.fieldMask
		}
		d.deficient.Unpack(d.loose[first:], groups[:count])
		fields = fields[count:]
	}
	d.shiftColors(v.Header.Skipped(), 1)
}

func (d *draft) encodeDeficient(skipped uint8) {
	d.shiftColors(skipped, -1)
	clear(d.loose[d.size:][:looseRoom])
	clear(d.digits[:d.length])
	digits, first := d.digits, 0
	var groups [groupBatch]uint64
	for fields := d.fields; len(fields) > 0; first += groupBatch * d.deficient.perGroup {
		count := min(len(fields), groupBatch)
		d.deficient.Pack(groups[:count], d.loose[first:])
		for i, f := range fields[:count] {
			digits[f.digit] |= groups[i] << (f.shift % 64) & d.digitMask
			digits[f.digit+1] = groups[i] >> 1 >> ((f.room - 1) % 64)
		}
		fields = fields[count:]
	}
}

// shiftColors adds step, 1 or -1, to each loose color that is at least from.
func (d *draft) shiftColors(from uint8, step int64) {
	bias := (0x80 - uint64(from)) * eachByte
	for rest := d.loose[:d.size+7]; len(rest) >= 8; rest = rest[8:] {
		x := binary.LittleEndian.Uint64(rest)
		binary.LittleEndian.PutUint64(rest, x+uint64(step)*((x+bias)>>7&eachByte))
	}
}
