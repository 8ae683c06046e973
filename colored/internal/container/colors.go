package container

import (
	"bytes"

	"github.com/choicepool/choicepool/colored/internal/radix"
)

// This file reads and changes single colors, which involves only their group.

// A Spot is an element's place in a container, with a copy of its group, so that
// finding, reading and changing the element decode the array only once. It stays
// valid until the container changes.
type Spot struct {
	first    int // the offset of the group's first element
	position int // in the group
	group    uint64
}

// Offset returns the element's offset in its container.
func (s Spot) Offset() int { return s.first + s.position }

// Next returns the place after s. It is good only as the start of a search.
func (s Spot) Next() Spot { return Spot{s.first, s.position + 1, s.group} }

// Group returns the offsets at which the group of s begins and ends.
func (a *Array) Group(v View, s Spot) (first, end int) {
	return s.first, min(s.first+a.codingOf(v).perGroup, a.SizeOf(v.Index))
}

// InGroup returns the spot at a position in the group of s.
func (s Spot) InGroup(position int) Spot { return Spot{s.first, position, s.group} }

func (a *Array) codingOf(v View) *coding {
	if v.Header.Full() {
		return &a.full
	}
	return &a.deficient
}

// digitOf returns the index of the big digit that is group i of a full container.
// It selects with a mask, since a branch here would go either way.
func (a *Array) digitOf(v View, i int) uint64 {
	first, inTop := v.Index*a.length, uint64(int64(i-a.top)>>63)
	return first + (v.topAt-first)&inTop + uint64(i)
}

// At returns the spot at offset.
func (a *Array) At(v View, offset int) Spot {
	digits := &a.cells.Digits
	if v.Header.Full() {
		i, position := a.full.split(offset)
		return Spot{offset - position, position, digits.Get(a.digitOf(v, i))}
	}
	i, position := a.deficient.split(offset)
	if v.Header.Blank() {
		return Spot{offset - position, position, 0}
	}
	f := a.fields[i]
	at := v.Index*a.length + uint64(f.digit)
	x := digits.Get(at) >> (f.shift % 64)
	if a.unaligned {
		// Reading the same digit again is harmless, and cheaper than a branch
		// that goes either way.
		x |= digits.Get(at+uint64(f.straddle)) << (f.room % 64)
	}
	return Spot{offset - position, position, x & a.fieldMask}
}

// setDigit stores group i of a full container.
func (a *Array) setDigit(v View, i int, x uint64) {
	if at := a.digitOf(v, i); at != v.Index*a.length {
		a.cells.Digits.Set(at, x)
	} else {
		a.cells.SetFirst(v.Index, x)
	}
}

// Color returns the color at s.
func (a *Array) Color(v View, s Spot) uint8 {
	return v.Header.color(a.codingOf(v).Digit(s.group, s.position))
}

// ColorAt is Color(v, At(v, offset)), in fewer steps.
func (a *Array) ColorAt(v View, offset int) uint8 {
	if v.Header.Full() {
		i, position := a.full.split(offset)
		return a.full.Digit(a.cells.Digits.Get(a.digitOf(v, i)), position)
	}
	s := a.At(v, offset)
	return v.Header.color(a.deficient.Digit(s.group, s.position))
}

// Replace gives color to the element at s, if the header takes it, and returns the
// spot as it then is and the colors that the container then has. Done reports that
// the change is complete. If it is not, the caller must store those colors in the
// header, or else Touch or Recode.
func (a *Array) Replace(v View, s Spot, color uint8) (_ Spot, old uint8, colors ColorSet, done bool) {
	c, digits := a.codingOf(v), &a.cells.Digits
	from := c.Digit(s.group, s.position)
	if old, colors = v.Header.color(from), v.Header.Colors(); !v.Header.takes(color) {
		return s, old, colors, old == color
	}
	after := c.Replace(s.group, s.position, from, v.Header.code(color))
	if i, _ := c.split(s.first); v.Header.Full() {
		a.setDigit(v, i, after)
	} else if f := a.fields[i]; a.unaligned {
		at, flips := v.Index*a.length+uint64(f.digit), s.group^after
		digits.Set(at, digits.Get(at)^(flips<<(f.shift%64)&a.digitMask))
		at += uint64(f.straddle)
		digits.Set(at, digits.Get(at)^(flips>>1>>((f.room-1)%64)))
	} else if a.fieldMask != 0 {
		digits.Set(v.Index*a.length+uint64(f.digit), after)
	}
	s.group, colors = after, colors|1<<(color%MaxColors)
	// The zeros that pad a last group are not elements.
	if found := c.Find(after, from, c.Near(s.position)); (found < 0 || s.first+found >= a.size) && !a.keeps(v, old, s) {
		colors &^= 1 << old
	}
	return s, old, colors, colors == v.Header.Colors()
}

// keeps reports whether color still occurs, searching from the group of s on. The
// tail counts as having every color.
func (a *Array) keeps(v View, color uint8, s Spot) bool {
	if v.Index >= a.count {
		return true
	}
	_, found := a.Find(v, color, s.InGroup(0), a.size)
	if !found && s.first > 0 {
		_, found = a.Find(v, color, a.At(v, 0), s.first)
	}
	return found
}

// Find returns the first spot that has color, from s on and below the offset end.
func (a *Array) Find(v View, color uint8, s Spot, end int) (Spot, bool) {
	if !v.Header.Colors().Has(color) {
		return s, false
	}
	c, code := a.codingOf(v), v.Header.code(color)
	for missed := 1; ; missed++ {
		if s.position = c.Find(s.group, code, s.position); s.position >= 0 {
			return s, s.Offset() < end
		}
		next := s.first + c.perGroup
		if missed == scanAfter && v.Header.Full() && !c.Binary() {
			next = a.skipRuns(v, color, next, end)
		}
		if next >= end {
			return s, false
		}
		s = a.At(v, next)
	}
}

const (
	// scanAfter is how many groups Find takes one by one. That gets it past the top.
	scanAfter = len(Top{})
	// scanRun is how many it then takes at a time.
	scanRun = 16
	// mostPerDigit bounds the elements in a digit whose base is no power of two.
	mostPerDigit = 39
)

// skipRuns passes over the groups of a full container that lack color, from the one
// at offset first on, as long as a run of them fits below end. It returns an offset
// at which a group begins.
func (a *Array) skipRuns(v View, color uint8, first, end int) int {
	size := scanRun * a.full.perGroup
	if first+size > end {
		return first
	}
	var run [scanRun]uint64
	var loose [scanRun*mostPerDigit + radix.Slack]uint8
	for ; first+size <= end; first += size {
		i, _ := a.full.split(first)
		a.cells.Digits.Read(a.digitOf(v, i), run[:])
		a.full.Unpack(loose[:], run[:])
		if found := bytes.IndexByte(loose[:size], color); found >= 0 {
			_, position := a.full.split(found)
			return first + found - position
		}
	}
	return first
}

// FindAround is Find over all offsets below end, beginning at start and wrapping.
func (a *Array) FindAround(v View, color uint8, start, end int) (Spot, bool) {
	if s, found := a.Find(v, color, a.At(v, start), end); found || start == 0 {
		return s, found
	}
	return a.Find(v, color, a.At(v, 0), start)
}
