// Package lazycell makes an array of big digits read as zeros in constant
// time, whatever its memory holds, with no space but a counter and a flag.
//
// The method is that of Katoh and Goto ("In-Place Initializable Arrays"), which
// section 3.3 of Hagerup's "Small Uncolored and Colored Choice Dictionaries" ends
// with. The array is cut into cells of equal length, each blank until Touch zeroes
// it. A barrier splits the cells into a front and a back, and the front has as many
// cells as are touched. So for each touched cell in the back there is a blank one
// in the front. The two are mates: each has a link to the other as its digit 0,
// and the blank one keeps the digit that the link displaced as its digit 1.
//
//	            front          barrier            back
//	cell      0          1        |     2         3         4
//	value     a b c      blank    |     blank     blank     d e f
//	memory    a b c      ->4 d ?  |     ? ? ?     ? ? ?     ->1 e f
//
// A cell without a mate is touched in the front and blank in the back. Only digit
// 0 is ever out of place: the other digits of a touched cell are read and written
// directly in the array, and those of a blank one from digit 2 on are free.
//
// Digits left over after the last whole cell form a short cell, numbered like the
// others, whose state is the flag.
package lazycell

import "github.com/choicepool/choicepool/colored/internal/bigdigit"

// Cells tracks which cells of an array have been touched.
type Cells struct {
	// Digits is the array. Digit 0 of a cell goes through First and SetFirst.
	Digits bigdigit.Array

	length  uint64 // digits in a cell, at least 2
	count   uint64 // whole cells
	touched uint64 // whole cells touched, and so the barrier

	shortLength  uint64
	shortTouched bool
}

// Over cuts digits into count blank cells of the given length and a short one.
func Over(digits bigdigit.Array, count, length, shortLength uint64) Cells {
	return Cells{Digits: digits, length: length, count: count, shortLength: shortLength}
}

// Reset makes every cell blank.
func (c *Cells) Reset() { c.touched, c.shortTouched = 0, false }

// Resume takes up whole cells of which so many were touched before.
func (c *Cells) Resume(touched uint64) { c.touched = touched }

// Touched returns the number of whole cells that are not blank.
func (c *Cells) Touched() uint64 { return c.touched }

// Blank returns the blank cell at a position from Touched() to the number of
// whole cells. Touch removes a cell from this list by moving the list's first
// entry into its place.
func (c *Cells) Blank(position uint64) uint64 { return c.mate(position, c.link(position)) }

func (c *Cells) link(k uint64) uint64 { return c.Digits.Get(k * c.length) }

// mate returns the mate of cell k, whose digit 0 is link, or else k.
func (c *Cells) mate(k, link uint64) uint64 {
	if (k < c.touched) != (link < c.touched) && link < c.count && c.link(link) == k {
		return link
	}
	return k
}

// First returns digit 0 of cell k, or false if the cell is blank.
func (c *Cells) First(k uint64) (first uint64, touched bool) {
	first = c.link(k)
	if k == c.count {
		return first, c.shortTouched
	}
	mate := c.mate(k, first)
	if mate < k {
		return c.Digits.Get(mate*c.length + 1), true
	}
	return first, mate < c.touched
}

// SetFirst changes digit 0 of the touched cell k.
func (c *Cells) SetFirst(k, first uint64) {
	if k >= c.touched && k < c.count {
		c.Digits.Set(c.link(k)*c.length+1, first)
		return
	}
	c.Digits.Set(k*c.length, first)
	if k < c.touched && c.mate(k, first) != k {
		// The data happens to name a blank cell whose dirt names k.
		c.Digits.Set(first*c.length, first)
	}
}

// Touch fills the blank cell k with zeros.
func (c *Cells) Touch(k uint64) {
	length := c.length
	if k == c.count {
		c.shortTouched, length = true, c.shortLength
	} else {
		c.extendFront(k)
	}
	c.Digits.Clear(k*c.length+1, length-1)
	c.SetFirst(k, 0)
}

// extendFront moves the barrier up by one, and matches cells
// anew so that the blank cell k counts as touched.
func (c *Cells) extendFront(k uint64) {
	edge := c.touched
	// These two are left without a mate: a blank cell that will be in the front,
	// and a cell in the back that is touched or is k.
	blank, back := c.Blank(edge), c.mate(k, c.link(k))
	edgeFirst := c.Digits.Get(blank*c.length + 1)
	c.touched++
	if blank != k {
		c.Digits.Set(blank*c.length, back)
		c.Digits.Set(back*c.length, blank)
		// If k is in the back it keeps no digit but dirt, which may be too large to store.
		if back != k {
			c.Digits.Set(blank*c.length+1, c.Digits.Get(k*c.length+1))
		}
	}
	if blank != edge {
		c.SetFirst(edge, edgeFirst)
	}
}
