package chain

import (
	"fmt"
	"math/bits"
)

// Check verifies the positions and the loops' state, and returns the number of
// set bits. It takes time per nonzero cell.
func (a *Array) Check() (ones uint64, err error) {
	if a.barrier > uint64(len(a.cells)) {
		return 0, fmt.Errorf("barrier %d is past %d cells", a.barrier, len(a.cells))
	}
	var listed uint64
	for position := range a.barrier {
		cell := a.mate(position)
		lower, upper := a.Read(cell)
		if lower|upper == 0 {
			return 0, fmt.Errorf("position %d of %d lists cell %d, which is zero", position, a.barrier, cell)
		}
		ones += uint64(bits.OnesCount64(lower) + bits.OnesCount64(upper))
		switch {
		case cell == position:
		case a.listed(uint32(cell)):
			listed++
		case a.loops != nil && position >= uint64(a.calm):
			return 0, fmt.Errorf("cell %d has moved to position %d, and is not listed", cell, position)
		}
	}
	if a.loops == nil {
		if listed > 0 {
			return 0, fmt.Errorf("%d cells are listed, and no loop runs", listed)
		}
		return ones, nil
	}
	return ones, a.checkLoops(listed)
}

// checkLoops walks the moved list, and must meet the cursors in the loops' order.
func (a *Array) checkLoops(listed uint64) error {
	l := a.loops
	for cell := a.moved; ; cell = a.after(cell) {
		for ; l != nil && l.cursor == cell; l = l.ahead {
			if l.next > l.limit || l.limit < a.calm || l.ahead != nil && min(l.next, a.calm) > l.ahead.next {
				return fmt.Errorf("loop %+v is out of order; calm %d", *l, a.calm)
			}
		}
		if cell == noCell {
			break
		}
		if listed == 0 || uint64(cell) < a.barrier || a.mate(uint64(cell)) == uint64(cell) || !a.listed(cell) {
			return fmt.Errorf("cell %d does not belong in the moved list", cell)
		}
		listed--
		_, next := a.neighbors(cell)
		if previous, _ := a.neighbors(next); previous != cell {
			return fmt.Errorf("the moved list leads from %d to %d, but back to %d", cell, next, previous)
		}
	}
	if l != nil || listed > 0 {
		return fmt.Errorf("the moved list lacks %d cells, or the cursor of loop %+v", listed, l)
	}
	return nil
}
