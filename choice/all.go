package choice

import (
	"iter"
	"math/bits"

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
		// Which half comes first is computed, as a branch on it would be a coin toss.
		lower, upper := d.cells.Value(cell, position)
		half := oneIf(lower == 0)
		first := cell*chain.CellBits + half*64
		if !d.eachInWord(loop, first, d.cells.Word(cell, position, half), yield) {
			return
		}
		if min(lower, upper) != 0 && !d.eachInWord(loop, first+64, d.cells.Locate(first+64), yield) {
			return
		}
	}
}

// eachInWord yields those bits of a word, counted from the element first, that
// are set now and still when their turn comes. A nil word has none.
func (d *Dict) eachInWord(loop *chain.Loop, first uint64, word *uint64, yield func(uint64) bool) bool {
	for rest := ^uint64(0); word != nil; word = d.cells.Locate(first) {
		for moves := d.cells.Moves(); d.cells.Moves() == moves; rest &= rest - 1 {
			if rest &= *word; rest == 0 {
				return true
			}
			if !yield(first + uint64(bits.TrailingZeros64(rest))) {
				return false
			}
		}
		if loop.Ended() {
			return false
		}
	}
	return true
}
