package chain

// fill gives a zero cell a nonzero value. mate is the cell's mate, or the cell.
//
// The barrier steps over the edge, the first cell of the back. That opens one
// position. If the edge is zero, the position is its own. If not, the edge comes
// home and opens the position that it had. And one back cell needs a position:
// the filled cell, or if that is in the front, the mate that it loses.
//
//	   filled cell           edge       mates before            mates after
//	1  back                  zero                               edge-cell
//	2  back                  nonzero    open-edge               open-cell
//	3  front                 zero       cell-mate               edge-mate
//	4  front                 nonzero    cell-mate, open-edge    open-mate
//	5  the edge              zero
//	6  front, edge's mate    nonzero    cell-edge
//
// In the last two the edge itself is the back cell in need, and no pair is made.
func (a *Array) fill(cell, mate, lower, upper uint64) {
	edge := a.barrier
	open := a.mate(edge)
	a.barrier++
	a.moves++

	edgeUpper, mateUpper := a.cells[open][0], a.cells[cell][0]
	if mate == cell {
		mateUpper = upper
	}
	// Where two of these cells are one, the later write is the one that holds.
	a.cells[edge][1] = edgeUpper
	a.cells[cell] = Cell{lower, upper}
	if mate != edge {
		a.match(open, mate, mateUpper)
	}
	if cell <= edge {
		a.Settle(cell, &a.cells[cell])
	}
	if open != edge {
		a.Settle(edge, &a.cells[edge])
	}
}

// empty makes a nonzero cell zero. The barrier steps back over the last position,
// and the cell that had it, the mover, takes the emptied cell's position.
//
//	   emptied cell    mover               mates before                 mates after
//	1  front           front                                            cell-mover
//	2  front           back                last-mover                   cell-mover
//	3  back            front               position-cell                position-mover
//	4  back            back                position-cell, last-mover    position-mover
//	5  either          the emptied cell    last-cell, or none
func (a *Array) empty(cell, position uint64) {
	last := a.barrier - 1
	mover := a.mate(last)
	a.barrier = last
	a.moves++

	_, upper := a.Halves(mover, last)
	moverUpper := *upper
	a.cells[last][1] = noLink
	a.cells[cell][1] = noLink // harmless if left, but every lookup would follow it
	if position != last {
		a.match(position, mover, moverUpper)
	}
}
