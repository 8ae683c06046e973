package chain

import "github.com/choicepool/choicepool/internal/inline"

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
	inline.Do(func() {
		cells, edge := a.cells, a.barrier
		a.barrier++
		a.moves++
		other := target(cells[edge][1])
		open := cells.branchless(edge, other, below(other, edge))
		edgeUpper, mateUpper := cells[open][0], cells[cell][0]
		if mate == cell {
			mateUpper = upper
		}
		// Where two of these cells are one, the later write is the one that holds.
		cells[edge][1] = edgeUpper
		cells[cell][0], cells[cell][1] = lower, upper
		if mate != edge {
			cells.match(open, mate, mateUpper)
		}
		if size := uint64(len(cells)); target(upper) < size || target(edgeUpper) < size {
			cells.settleFilled(cell, edge, open)
		}
	})
}

// settleFilled settles the values that fill may have stored in the front. Hardly
// any value looks like a link, so this stays out of line.
//
//go:noinline
func (r row) settleFilled(cell, edge, open uint64) {
	if cell <= edge {
		r.settle(cell, edge+1)
	}
	if open != edge {
		r.settle(edge, edge+1)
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
	inline.Do(func() {
		cells, last := a.cells, a.barrier-1
		a.barrier = last
		a.moves++
		mover, moverUpper := last, cells[last][1]
		if mate, ok := cells.frontMate(last, last+1); ok {
			mover, moverUpper = mate, cells[last][0]
		}
		// These links would be harmless, but every lookup would follow them.
		cells[last][1], cells[cell][1] = noLink, noLink
		if position != last {
			cells.match(position, mover, moverUpper)
		}
	})
}
