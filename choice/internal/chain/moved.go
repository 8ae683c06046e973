package chain

import "math"

// The moved list holds the nonzero back cells that got their position while
// loops were running. It is circular and doubly linked, through the high halves
// of the two upper words that a back cell and its mate have to spare:
//
//	the cell:   listed (1 bit)  next cell (31)      link (32)
//	its mate:   0               previous cell (31)  link (32)
//
// It does the work of the paper's two distributed dictionaries, for any number
// of loops: each has a cursor in it, and owes a visit to the cells from there on.

const (
	listedFlag = 1 << 63

	// noCell is the head of an empty list, and a cursor at the list's end.
	noCell = math.MaxUint32
)

func pointer(upper uint64) uint32 { return uint32(upper >> 32 & (MaxCells - 1)) }

func setHigh(upper *uint64, high uint64) { *upper = uint64(uint32(*upper)) | high }

func (a *Array) nextWord(cell uint32) *uint64 { return &a.cells[cell][1] }

func (a *Array) previousWord(cell uint32) *uint64 { return &a.cells[target(a.cells[cell][1])][1] }

// listed reports whether a nonzero back cell is in the list.
func (a *Array) listed(cell uint32) bool { return *a.nextWord(cell)&listedFlag != 0 }

func (a *Array) neighbors(cell uint32) (previous, next uint32) {
	return pointer(*a.previousWord(cell)), pointer(*a.nextWord(cell))
}

func (a *Array) join(previous, next uint32) {
	setHigh(a.nextWord(previous), listedFlag|uint64(next)<<32)
	setHigh(a.previousWord(next), uint64(previous)<<32)
}

// splice puts a cell between two others, or back between them once a new match
// has wiped its pointers.
func (a *Array) splice(previous, cell, next uint32) {
	a.join(previous, cell)
	a.join(cell, next)
}

// after returns the cell that follows a listed one, or noCell.
func (a *Array) after(cell uint32) uint32 {
	if next := pointer(*a.nextWord(cell)); next != a.moved {
		return next
	}
	return noCell
}

// listBefore puts a cell into the list, before next. Before noCell is last.
func (a *Array) listBefore(cell, next uint32) {
	if a.moved == noCell {
		a.join(cell, cell)
		a.moved = cell
		return
	}
	switch next {
	case a.moved:
		a.moved = cell
	case noCell:
		next = a.moved
	}
	a.splice(pointer(*a.previousWord(next)), cell, next)
}

// unlist takes a nonzero back cell out of the list, if it is there.
func (a *Array) unlist(cell uint32) {
	if !a.listed(cell) {
		return
	}
	following := a.after(cell)
	for l := a.loops; l != nil; l = l.ahead {
		if l.cursor == cell {
			l.cursor = following
		}
	}
	if a.moved == cell {
		a.moved = following
	}
	a.join(a.neighbors(cell))
	setHigh(a.nextWord(cell), 0)
}
