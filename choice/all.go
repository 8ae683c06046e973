package choice

import (
	"iter"

	"github.com/choicepool/choicepool/choice/internal/chain"
)

// All returns the members in no particular order. It takes time per member, not
// per universe, and makes no copy.
//
// The loop may change the Dict in any way, and keeps the promises under "Loops"
// in the package's doc: it misses no member that stays, gives nothing twice unless
// members are added, and always ends.
func (d *Dict) All() iter.Seq[uint64] {
	return func(yield func(uint64) bool) { d.each(yield) }
}

func (d *Dict) each(yield func(uint64) bool) {
	d.mustBeOriginal()
	loop := d.cells.Begin(&d.loops)
	defer func() {
		d.cells.End(loop, &d.loops)
		d.done()
	}()
	for {
		cell, position, ok := d.cells.Next(loop)
		if !ok {
			return
		}
		moves := d.cells.Moves()
		lowerWord, upperWord := d.cells.Halves(cell, position)
		// The bits that the cell had at first, each if it is still set in its turn.
		for lower, upper := *lowerWord, *upperWord; lower|upper != 0; {
			x := lowest(cell, lower, upper)
			lower, upper = chain.WithoutLowest(lower, upper)
			if !yield(x) {
				return
			}
			if d.cells.Moves() != moves {
				if loop.Ended() {
					return
				}
				if x >= d.universe {
					break
				}
				moves = d.cells.Moves()
				if lowerWord, upperWord = d.cells.Locate(cell); lowerWord == nil {
					break
				}
			}
			lower, upper = lower&*lowerWord, upper&*upperWord
		}
	}
}
