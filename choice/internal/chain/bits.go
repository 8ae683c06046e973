package chain

import (
	"math/bits"

	"github.com/choicepool/choicepool/internal/inline"
)

// Bit x of an Array is bit x%64 of half x/64%2 of the value of cell x/CellBits.
func split(x uint64) (cell, half, bit uint64) { return x / CellBits, x >> 6 & 1, 1 << (x % 64) }

// Read returns a cell's value.
func (a *Array) Read(cell uint64) (lower, upper uint64) {
	position := a.mate(cell)
	if position >= a.barrier {
		return 0, 0
	}
	return a.Value(cell, position)
}

// Value is Read for a nonzero cell whose position is known.
func (a *Array) Value(cell, position uint64) (lower, upper uint64) {
	return a.cells[cell][0], a.cells[position][((cell^position)-1)>>63]
}

// Locate returns the word that holds bit x, or nil if its cell is zero or gone.
func (a *Array) Locate(x uint64) *uint64 {
	cell, half, _ := split(x)
	if cell >= uint64(len(a.cells)) {
		return nil
	}
	position := a.mate(cell)
	if position >= a.barrier {
		return nil
	}
	return a.cells.word(cell, position, half)
}

// Word is Locate for a half of a nonzero cell whose position is known.
func (a *Array) Word(cell, position, half uint64) *uint64 { return a.cells.word(cell, position, half) }

// Has reports whether bit x is set.
func (a *Array) Has(x uint64) bool {
	return inline.Call(func() bool {
		cells, barrier := a.cells, a.barrier
		cell, half, bit := split(x)
		c := &cells[cell]
		other := target(c[1])
		// The sign bits tell: the cell is in the front, and it seems to link.
		front, links := cell-barrier, other-uint64(len(cells))
		if int64(front&^links) < 0 {
			return c[half]&bit != 0
		}
		position := cells.branchless(cell, other, below(links&(front^(other-barrier)), 0))
		return *cells.word(cell, position, half)&bit&below(position, barrier) != 0
	})
}

// Set sets bit x and reports whether that changed it.
func (a *Array) Set(x uint64) bool {
	return inline.Call(func() bool {
		cells, barrier := a.cells, a.barrier
		cell, half, bit := split(x)
		mate := cell
		if cell >= barrier {
			if position, ok := cells.backMate(cell, barrier); ok {
				word := &cells[cell^(cell^position)&-half][0]
				before := *word
				*word |= bit
				return before&bit == 0
			}
		} else if other, ok := cells.frontMate(cell, barrier); ok {
			mate = other
		} else {
			before := cells[cell][half]
			cells[cell][half] |= bit
			cells.settle(cell, barrier)
			return before&bit == 0
		}
		upper := bit & -half
		if a.loops != nil {
			a.fillUnderLoops(cell, mate, bit^upper, upper)
		} else {
			a.fill(cell, mate, bit^upper, upper)
		}
		return true
	})
}

// Unset clears bit x and reports whether that changed it.
func (a *Array) Unset(x uint64) bool {
	return inline.Call(func() bool {
		cells, barrier := a.cells, a.barrier
		cell, half, bit := split(x)
		c, position := &cells[cell], cell
		if cell >= barrier {
			var ok bool
			if position, ok = cells.backMate(cell, barrier); !ok {
				return false
			}
			lower, upper, upperBit := &c[0], &cells[position][0], bit&-half
			if (*lower^bit^upperBit)|(*upper^upperBit) != 0 { // the bit is not all there is
				removed := *lower&(bit^upperBit) | *upper&upperBit
				*lower, *upper = *lower&^(bit^upperBit), *upper&^upperBit
				return removed != 0
			}
		} else if _, ok := cells.frontMate(cell, barrier); ok {
			return false
		} else if before := c[half]; (before^bit)|c[half^1] != 0 {
			c[half] &^= bit
			cells.settle(cell, barrier)
			return before&bit != 0
		}
		if a.loops != nil {
			a.emptyUnderLoops(cell, position)
		} else {
			a.empty(cell, position)
		}
		return true
	})
}

// Lowest returns the lowest set bit of a nonzero cell.
func Lowest(cell, lower, upper uint64) uint64 {
	base, word := cell*CellBits, lower
	if lower == 0 {
		base, word = base+64, upper
	}
	return base + uint64(bits.TrailingZeros64(word))
}

// Last returns the last cell of the list, which is the cheapest to empty, and
// its value. The barrier must not be 0.
func (a *Array) Last() (cell, lower, upper uint64) {
	cells, last := a.cells, a.barrier-1
	if mate, ok := cells.frontMate(last, last+1); ok {
		return mate, cells[mate][0], cells[last][0]
	}
	return last, cells[last][0], cells[last][1]
}

// Take clears and returns the lowest set bit of the Last cell.
func (a *Array) Take() uint64 {
	return inline.Call(func() uint64 {
		cells, last := a.cells, a.barrier-1
		cell, lowerWord, upperWord := last, &cells[last][0], &cells[last][1]
		if mate, ok := cells.frontMate(last, last+1); ok {
			cell, lowerWord, upperWord = mate, &cells[mate][0], lowerWord
		}
		lower, upper := *lowerWord, *upperWord
		x := Lowest(cell, lower, upper)
		if lower == 0 {
			upper &= upper - 1
		}
		switch lower &= lower - 1; {
		case lower|upper != 0:
			if *lowerWord, *upperWord = lower, upper; cell == last {
				cells.settle(last, last+1)
			}
		case a.loops != nil:
			a.emptyUnderLoops(cell, last)
		default:
			a.empty(cell, last)
		}
		return x
	})
}

// Write gives a cell a value. No loop may be running.
func (a *Array) Write(cell, lower, upper uint64) {
	if position := a.mate(cell); position < a.barrier {
		a.empty(cell, position)
	}
	if lower|upper != 0 {
		a.fill(cell, a.mate(cell), lower, upper)
	}
}
