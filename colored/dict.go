package colored

import (
	"runtime"

	"github.com/choicepool/choicepool/choice"
	"github.com/choicepool/choicepool/internal/inline"
	"github.com/choicepool/choicepool/internal/invariants"
	"github.com/choicepool/choicepool/internal/nocopy"
	"github.com/choicepool/choicepool/unsafewords"
)

// A Dict gives each of the elements 0..n-1 a color, and finds an element of
// any color in constant time. Make one with [New] or [Over], and do not copy it:
// the methods of a copy panic.
//
// Color, Choice, Count, Universe and Colors may run side by side. So may a
// MoveAmong from a color to itself. Every other call, All included, counts as a write.
type Dict struct {
	guard nocopy.Guard

	// The fields hold codes, not colors, so that Swap only has to exchange
	// two classes. Fields past element n-1 repeat its code: a search from the
	// start of a block then never has to mask them.
	fields []uint64
	packing
	// Elements below direct need no special care: their block is written,
	// and none of them is the last. direct = min(n-1, elements below frontier).
	direct uint64
	// With so many colors, one word lacks a given one too often for a branch to predict.
	motley  bool
	classes []class          // by color; empty once closed
	colorOf [maxColors]Color // by code; colorOf[code of classes[c]] = c

	// A block is written if it lies below frontier or in outliers. All others
	// are blank: they hold arbitrary bits, and stand for code 0 in every field.
	frontier uint64
	outliers *choice.Dict

	n      uint64
	blocks uint64
	epoch  uint64 // counts the calls that end running loops
	region *unsafewords.Region
}

// Universe returns n, the number of elements.
func (d *Dict) Universe() uint64 {
	d.mustBeOriginal()
	return d.n
}

// Colors returns the number of colors.
func (d *Dict) Colors() int {
	d.mustBeOriginal()
	return len(d.classes)
}

// String describes the dictionary in one line, without its elements.
func (d *Dict) String() string { return describe("Dict", d.Universe(), d.Colors()) }

// Count returns the number of elements of color c. It panics if c is out of range.
func (d *Dict) Count(c Color) uint64 {
	d.mustBeOriginal()
	if int(c) < len(d.classes) {
		return d.classes[c].count
	}
	refuseColor(c, len(d.classes))
	return 0
}

// Color returns the color of x. It panics if x is out of range.
func (d *Dict) Color(x uint64) Color {
	return inline.Call(func() Color {
		d.mustBeOriginal()
		if x >= d.direct {
			return d.colorWithCare(x)
		}
		c := d.colorIn(d.fields[d.wordOf(x)], x)
		runtime.KeepAlive(d)
		return c
	})
}

func (d *Dict) colorWithCare(x uint64) Color {
	if !d.holds(x) {
		return 0
	}
	return d.colorIn(d.word(d.wordOf(x)), x)
}

// colorIn returns the color of x, given the word that holds its field.
func (d *Dict) colorIn(word, x uint64) Color {
	return d.colorOf[uint8(word>>d.shiftOf(x)&d.mask)]
}

// SetColor gives x the color c and returns the color it had. It panics if x
// or c is out of range.
func (d *Dict) SetColor(x uint64, c Color) Color {
	return inline.Call(func() (old Color) {
		d.mustBeOriginal()
		if x >= d.direct || int(c) >= len(d.classes) {
			return d.setWithCare(x, c)
		}
		i := d.wordOf(x)
		before := d.fields[i]
		old = d.colorIn(before, x)
		from, to := &d.classes[old], &d.classes[c]
		after := before ^ (before^to.pattern)&(d.mask<<d.shiftOf(x))
		if d.motley || !d.quickStore(i, before, after, from, to) {
			d.store(i, after, from, to)
		}
		return old
	})
}

// quickStore is store for when this one word and the counts tell what becomes of
// the indexes. Most often the block had the new color already and keeps the old one.
// Next most often the element is the only one of a color, whose block is set aside.
// If that color has the blank code, no block is blank, so there is no lead to keep.
func (d *Dict) quickStore(i, before, after uint64, from, to *class) (done bool) {
	inline.Do(func() {
		had, keeps := d.firstMatch(before, to.pattern), d.firstMatch(after, from.pattern)
		if min(had, keeps) == 0 {
			b := i / blockWords
			if had == 0 && to.count != 0 || keeps == 0 && (from.count != 1 || from.aside != b) {
				return
			}
			if had == 0 {
				to.aside = b
			}
			if keeps == 0 {
				from.aside = noBlock
			}
		}
		d.fields[i] = after
		from.count--
		to.count++
		to.cursor = i
		if invariants.Enabled {
			d.checkInvariants()
		}
		runtime.KeepAlive(d)
		done = true
	})
	return done
}

func (d *Dict) setWithCare(x uint64, c Color) (old Color) {
	if !d.holds(x) || !d.accepts(c) {
		return 0
	}
	i := d.wordOf(x)
	old = d.colorIn(d.word(i), x)
	if old != c {
		d.prepare(i / blockWords)
		d.repaint(x, &d.classes[old], &d.classes[c])
	}
	return old
}

// Choice returns an element of color c, or false if there is none. It panics
// if c is out of range.
func (d *Dict) Choice(c Color) (uint64, bool) {
	if d.Count(c) == 0 {
		return 0, false
	}
	of := &d.classes[c]
	i := of.cursor
	if d.firstMatch(d.fields[i], of.pattern) == 0 {
		i = d.seek(of)
	}
	x := d.element(i, d.firstMatch(d.fields[i], of.pattern))
	runtime.KeepAlive(d)
	return x, true
}

// Move gives the color to to the element that Choice(from) would return, and
// returns it. It reports false if no element has the color from, and panics
// if a color is out of range.
func (d *Dict) Move(from, to Color) (uint64, bool) {
	d.mustBeOriginal()
	if !d.accepts(from) || !d.accepts(to) || d.classes[from].count == 0 {
		return 0, false
	}
	source, target := &d.classes[from], &d.classes[to]
	i := source.cursor
	before := d.fields[i]
	hits := d.firstMatch(before, source.pattern)
	if hits == 0 {
		i = d.seek(source)
		source.cursor = i
		before = d.fields[i]
		hits = d.firstMatch(before, source.pattern)
	}
	x := d.element(i, hits)
	after := before ^ (before^target.pattern)&(d.mask<<d.shiftOf(x))
	if x == d.n-1 {
		d.repaint(x, source, target)
	} else if !d.quickStore(i, before, after, source, target) {
		d.store(i, after, source, target)
	}
	return x, true
}

func (d *Dict) holds(x uint64) bool { return x < d.n || refuseElement(x, d.n, len(d.classes)) }

func (d *Dict) accepts(c Color) bool {
	return int(c) < len(d.classes) || refuseColor(c, len(d.classes))
}

func (d *Dict) mustBeOriginal() { d.guard.Check("colored.Dict") }

func (d *Dict) closed() bool { return len(d.classes) == 0 }
