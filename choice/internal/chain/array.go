// Package chain keeps an array of 128-bit cells that is set to zero in constant
// time, whatever its memory holds, and lists its nonzero cells in place. It is
// the barrier-and-mates structure that the doc of package choice describes.
// Sections are those of Hagerup's "Small Uncolored and Colored Choice
// Dictionaries":
//
//	array.go    the cells and their mates, reading and writing    2.2, 2.3
//	barrier.go  a cell fills or empties                           2.4
//	loop.go     loops, and what they do about those two changes   5.1
//	moved.go    the list of back cells that moved under a loop    5.1
//
// Any contents at all describe some matching, so no operation leaves the cells
// even if the barrier and the memory come from a stranger.
package chain

import (
	"math/bits"

	"github.com/choicepool/choicepool/unsafewords"
)

// A Cell is its lower and its upper word.
type Cell = [2]uint64

const (
	// CellBits is the size of a cell.
	CellBits = 128
	// MaxCells is the number of cells that a link and the moved list can name.
	MaxCells uint64 = 1 << 31

	// salt is mixed into each link, so that zeros, ones and sparse words never
	// look like links and the test for one is a predictable branch.
	salt = 0xB5A3C96D

	// noLink points past every array.
	noLink = 0
)

// Link returns an upper word that points to a cell. Only its low half counts;
// the high half is spare.
func Link(cell uint64) uint64 { return cell ^ salt }

func target(upper uint64) uint64 { return uint64(uint32(upper) ^ salt) }

// An Array is a sequence of cell values. Cells below the barrier are the front,
// the others the back. A front and a back cell that link to each other are mates.
//
//	front, no mate    nonzero; holds its own value
//	front, mate       zero; its lower word is the upper word of the mate's value
//	back, mate        nonzero; holds the lower word of its value
//	back, no mate     zero; holds anything
//
// So barrier == number of nonzero cells, and mate(0), ..., mate(barrier-1) lists
// them. A nonzero cell's place in that list, its position, is mate(cell).
type Array struct {
	cells   []Cell
	barrier uint64
	moves   uint64 // counts the changes to the list, and the calls of MoveTo

	// These mean something only while loops is not nil.
	loops *Loop  // the running loops, the one that is furthest behind first
	moved uint32 // the first cell of the moved list, or noCell
	calm  uint32 // the lowest that the barrier has been under them
}

// Open makes a zero Array the one that words and a barrier describe. With barrier
// 0 all its cells are zero.
func (a *Array) Open(words []uint64, barrier uint64) {
	a.cells, a.barrier = unsafewords.Pairs(words), barrier
}

// Barrier returns the number of nonzero cells.
func (a *Array) Barrier() uint64 { return a.barrier }

// Moves returns a number that changes whenever a pointer from Locate goes stale.
func (a *Array) Moves() uint64 { return a.moves }

// mate returns the cell's mate, or the cell itself if it has none.
func (a *Array) mate(cell uint64) uint64 {
	other := target(a.cells[cell][1])
	if other < uint64(len(a.cells)) && (cell < a.barrier) != (other < a.barrier) && target(a.cells[other][1]) == cell {
		return other
	}
	return cell
}

// match makes mates of two cells, and stores the upper word of back's value.
func (a *Array) match(front, back, upper uint64) {
	a.cells[front][0], a.cells[front][1] = upper, Link(back)
	a.cells[back][1] = Link(front)
}

// Plain returns a cell that holds its own nonzero value, and nil if it takes
// Locate to find out. The caller may store another nonzero value there, and must
// then call Settle.
func (a *Array) Plain(cell uint64) *Cell {
	if c := &a.cells[cell]; cell < a.barrier && target(c[1]) >= uint64(len(a.cells)) {
		return c
	}
	return nil
}

// Settle follows a store to a front cell without a mate. If the new value looks
// like a link to a back cell whose garbage links back, it changes the garbage.
func (a *Array) Settle(cell uint64, c *Cell) {
	other := target(c[1])
	if other < uint64(len(a.cells)) && other >= a.barrier && target(a.cells[other][1]) == cell {
		a.cells[other][1] = noLink
	}
}

// Locate returns where a cell's value is kept, or nils if the value is zero.
func (a *Array) Locate(cell uint64) (lower, upper *uint64) {
	position := a.mate(cell)
	if position >= a.barrier {
		return nil, nil
	}
	return a.Halves(cell, position)
}

// Halves is Locate for a nonzero cell whose position is known.
func (a *Array) Halves(cell, position uint64) (lower, upper *uint64) {
	c := &a.cells[cell]
	if position == cell {
		return &c[0], &c[1]
	}
	return &c[0], &a.cells[position][0]
}

// Read returns a cell's value.
func (a *Array) Read(cell uint64) (lower, upper uint64) {
	position := a.mate(cell)
	if position >= a.barrier {
		return 0, 0
	}
	lo, hi := a.Halves(cell, position)
	return *lo, *hi
}

// Any reports whether a cell has any of the given bits set.
func (a *Array) Any(cell, lower, upper uint64) bool {
	position := a.mate(cell)
	if position >= a.barrier {
		return false
	}
	lo, hi := a.Halves(cell, position)
	return *lo&lower|*hi&upper != 0
}

// Last returns the last cell of the list, which is the cheapest to empty, and
// its value. The barrier must not be 0.
func (a *Array) Last() (cell, lower, upper uint64) {
	cell = a.mate(a.barrier - 1)
	lo, hi := a.Halves(cell, a.barrier-1)
	return cell, *lo, *hi
}

// WithoutLowest returns a nonzero value without its lowest set bit.
func WithoutLowest(lower, upper uint64) (restLower, restUpper uint64) {
	less, borrow := bits.Sub64(lower, 1, 0)
	return lower & less, upper & (upper - borrow)
}

// TakeLowest is Last, but also clears the lowest set bit of that cell.
func (a *Array) TakeLowest() (cell, lower, upper uint64) {
	last := a.barrier - 1
	cell = a.mate(last)
	lo, hi := a.Halves(cell, last)
	lower, upper = *lo, *hi
	restLower, restUpper := WithoutLowest(lower, upper)
	if restLower|restUpper == 0 {
		a.drop(cell, last)
		return cell, lower, upper
	}
	*lo, *hi = restLower, restUpper
	if cell == last {
		a.Settle(cell, &a.cells[cell])
	}
	return cell, lower, upper
}

// Set sets bits of a cell, at least one, and reports whether that changed it.
func (a *Array) Set(cell, lower, upper uint64) bool {
	mate := a.mate(cell)
	if mate >= a.barrier {
		if a.loops != nil {
			a.fillUnderLoops(cell, mate, lower, upper)
		} else {
			a.fill(cell, mate, lower, upper)
		}
		return true
	}
	lo, hi := a.Halves(cell, mate)
	added := lower&^*lo | upper&^*hi
	*lo, *hi = *lo|lower, *hi|upper
	if mate == cell {
		a.Settle(cell, &a.cells[cell])
	}
	return added != 0
}

// Unset clears bits of a cell and reports whether that changed it.
func (a *Array) Unset(cell, lower, upper uint64) bool {
	position := a.mate(cell)
	if position >= a.barrier {
		return false
	}
	lo, hi := a.Halves(cell, position)
	removed := lower&*lo | upper&*hi
	if *lo&^lower|*hi&^upper == 0 {
		a.drop(cell, position)
		return removed != 0
	}
	*lo, *hi = *lo&^lower, *hi&^upper
	if position == cell {
		a.Settle(cell, &a.cells[cell])
	}
	return removed != 0
}

func (a *Array) drop(cell, position uint64) {
	if a.loops != nil {
		a.emptyUnderLoops(cell, position)
	} else {
		a.empty(cell, position)
	}
}

// Clear makes every cell zero, and ends the running loops.
func (a *Array) Clear() {
	a.barrier = 0
	a.moves++
	a.endLoops()
}

// Resize lets the array be words, which start where its present ones do. It may
// gain one cell, which is zero, or lose cells that are zero.
func (a *Array) Resize(words []uint64) {
	old := uint64(len(a.cells))
	a.cells = unsafewords.Pairs(words)
	if uint64(len(a.cells)) > old {
		a.cells[old][1] = noLink
	}
}

// MoveTo moves the array to the start of zeroed words. It copies only the front
// and its mates: a zero word links to no cell.
func (a *Array) MoveTo(words []uint64) {
	cells := unsafewords.Pairs(words)[:len(a.cells)]
	for position := range a.barrier {
		mate := a.mate(position)
		cells[position], cells[mate] = a.cells[position], a.cells[mate]
	}
	a.cells = cells
	a.moves++
}
