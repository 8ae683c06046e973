// Package chain keeps an array of 128-bit cells that is set to zero in constant
// time, whatever its memory holds, and lists its nonzero cells in place. It is
// the barrier-and-mates structure that the doc of package choice describes.
// Sections are those of Hagerup's "Small Uncolored and Colored Choice
// Dictionaries":
//
//	array.go    the cells and their mates                         2.2
//	bits.go     reading and writing                               2.3
//	barrier.go  a cell fills or empties                           2.4
//	loop.go     loops, and what they do about those two changes   5.1
//	moved.go    the list of back cells that moved under a loop    5.1
//
// Any contents at all describe some matching, so no operation leaves the cells
// even if the barrier and the memory come from a stranger.
package chain

import "github.com/choicepool/choicepool/unsafewords"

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
	cells   row
	barrier uint64
	moves   uint64 // counts the moves of the barrier, and the calls of MoveTo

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

// Moves returns a number that changes whenever a pointer to a word of a value
// goes stale.
func (a *Array) Moves() uint64 { return a.moves }

// mate returns the cell's mate, or the cell itself if it has none.
func (a *Array) mate(cell uint64) uint64 {
	other := target(a.cells[cell][1])
	if other < uint64(len(a.cells)) && (cell < a.barrier) != (other < a.barrier) && target(a.cells[other][1]) == cell {
		return other
	}
	return cell
}

// A row is the memory of the cells. The hot paths work on a copy of the slice,
// which they need not load again after each store, and use the form of mate that
// costs least where they stand.
type row []Cell

// frontMate returns the mate of a front cell, if it has one.
func (r row) frontMate(cell, barrier uint64) (mate uint64, ok bool) {
	mate = target(r[cell][1])
	return mate, mate < uint64(len(r)) && mate >= barrier && target(r[mate][1]) == cell
}

// backMate returns the mate of a back cell, if it has one.
func (r row) backMate(cell, barrier uint64) (mate uint64, ok bool) {
	mate = target(r[cell][1])
	return mate, mate < barrier && target(r[mate][1]) == cell
}

// branchless is mate without a branch, for where no predictor could tell. other is
// the cell's target, and across is all ones if that is a cell on the other side,
// and else zero. It takes masks, because the compiler makes no conditional move
// of an address.
func (r row) branchless(cell, other, across uint64) uint64 {
	step := (cell ^ other) & across
	return cell ^ step&below(target(r[cell^step][1])^cell, 1)
}

// below is all ones if x < y, and else zero.
func below(x, y uint64) uint64 { return uint64(int64(x-y) >> 63) }

// word returns where a half of a nonzero cell's value is kept: 0 is the lower.
func (r row) word(cell, position, half uint64) *uint64 {
	away := cell ^ position
	return &r[cell^away&-half][half&((away-1)>>63)]
}

// match makes mates of two cells, and stores the upper word of back's value.
func (r row) match(front, back, upper uint64) {
	r[front][0], r[front][1] = upper, Link(back)
	r[back][1] = Link(front)
}

// settle follows a store to a front cell without a mate. If the new value looks
// like a link to a back cell whose garbage links back, it changes the garbage.
func (r row) settle(cell, barrier uint64) {
	if mate, ok := r.frontMate(cell, barrier); ok {
		r[mate][1] = noLink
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
