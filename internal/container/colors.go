package container

// This file reads and changes single colors, which involves only their group.

func (a *Array) codingOf(v View) *coding {
	if v.Header.Full() {
		return &a.full
	}
	return &a.deficient
}

// digitOf returns the index of the big digit that is group i of a full container.
func (a *Array) digitOf(v View, i int) uint64 {
	at := v.Index * a.length
	if i < a.top {
		at = v.topAt
	}
	return at + uint64(i)
}

func (a *Array) group(v View, i int) uint64 {
	digits := &a.cells.Digits
	if v.Header.Full() {
		return digits.Get(a.digitOf(v, i))
	}
	if v.Header.Blank() {
		return 0
	}
	f := a.fields[i]
	at := v.Index*a.length + uint64(f.digit)
	x := digits.Get(at) >> (f.shift % 64)
	if f.straddles {
		x |= digits.Get(at+1) << ((a.digitBits - uint(f.shift)) % 64)
	}
	return x & a.fieldMask
}

// setGroup stores group i of a full container.
func (a *Array) setGroup(v View, i int, x uint64) {
	if at := a.digitOf(v, i); at != v.Index*a.length {
		a.cells.Digits.Set(at, x)
	} else {
		a.cells.SetFirst(v.Index, x)
	}
}

// flipField inverts the given bits of group i of the deficient container k.
func (a *Array) flipField(k uint64, i int, flips uint64) {
	f, digits := a.fields[i], &a.cells.Digits
	at, excess := k*a.length+uint64(f.digit), (64-a.digitBits)%64
	if low := flips << (f.shift % 64) << excess >> excess; low != 0 {
		digits.Set(at, digits.Get(at)^low)
	}
	if f.straddles {
		digits.Set(at+1, digits.Get(at+1)^(flips>>((a.digitBits-uint(f.shift))%64)))
	}
}

// Color returns the color at offset.
func (a *Array) Color(v View, offset int) uint8 {
	c := a.codingOf(v)
	i, position := c.split(offset)
	return v.Header.color(c.Digit(a.group(v, i), position))
}

// Replace changes the color at offset, in a container that is not blank, to a
// color that is not the skipped one. It leaves the header to the caller. If
// remains is true, the old color still occurs; if not, it may, in another group.
func (a *Array) Replace(v View, offset int, color uint8) (old uint8, remains bool) {
	c := a.codingOf(v)
	i, position := c.split(offset)
	before := a.group(v, i)
	from := c.Digit(before, position)
	after := c.Replace(before, position, from, v.Header.code(color))
	if v.Header.Full() {
		a.setGroup(v, i, after)
	} else {
		a.flipField(v.Index, i, before^after)
	}
	// The zeros that pad a last group are not elements.
	found := c.Find(after, from, 0)
	return v.Header.color(from), found >= 0 && offset-position+found < a.size
}

// Find returns the first offset from start to end-1 that has color, or -1.
func (a *Array) Find(v View, color uint8, start, end int) int {
	if !v.Header.Colors().Has(color) || start >= end {
		return -1
	}
	c, code := a.codingOf(v), v.Header.code(color)
	i, position := c.split(start)
	for first := start - position; first < end; first += c.perGroup {
		if found := c.Find(a.group(v, i), code, position); found >= 0 {
			if first+found >= end {
				break
			}
			return first + found
		}
		i, position = i+1, 0
	}
	return -1
}

// FindAround is Find over all offsets below end, beginning at start and wrapping.
func (a *Array) FindAround(v View, color uint8, start, end int) int {
	if found := a.Find(v, color, start, end); found >= 0 {
		return found
	}
	return a.Find(v, color, 0, start)
}
