package choice

import (
	"iter"
	"math/bits"

	"github.com/choicepool/choicepool/choice/internal/chain"
)

// All returns the members in no particular order. It takes time per member, not
// per universe, and makes no copy.
//
// The loop may change the Dict in any way. It yields only current members, and
// misses none that stays a member throughout. Members added meanwhile may or may
// not come. If the loop only deletes, nothing comes twice; if it only inserts,
// nothing comes three times; if it does both, each change can bring up to 128
// members again.
//
// Loops may be nested, and the outermost keeps all of the above whichever of them
// makes the changes. An inner loop also yields only members and misses none. But
// once a cell fills or empties under it, it starts over, once, in ascending
// order. It may then repeat what it gave, and a step may cost as much as a pass
// over the members.
func (d *Dict) All() iter.Seq[uint64] {
	return func(yield func(uint64) bool) { d.each(yield) }
}

func (d *Dict) each(yield func(uint64) bool) {
	cursor := d.cells.Begin()
	defer func() {
		d.cells.End(&cursor)
		d.done()
	}()
	for {
		cell, ok := d.cells.Next(&cursor)
		if !ok {
			return
		}
		lower, upper := d.cells.Read(cell)
		first := cell * chain.CellBits
		if lower != 0 && !d.eachInWord(first, lower, yield) {
			return
		}
		if upper != 0 && !d.eachInWord(first+64, upper, yield) {
			return
		}
	}
}

// eachInWord yields those of the given bits, counted from the element first,
// that are still set when their turn comes.
func (d *Dict) eachInWord(first, rest uint64, yield func(uint64) bool) bool {
	for rest != 0 && first < d.universe {
		moves := d.cells.Moves()
		word, upper := d.cells.Locate(first / chain.CellBits)
		if word == nil {
			break
		}
		if first%chain.CellBits != 0 {
			word = upper
		}
		for d.cells.Moves() == moves {
			if rest &= *word; rest == 0 {
				return true
			}
			if !yield(first + uint64(bits.TrailingZeros64(rest))) {
				return false
			}
			rest &= rest - 1
		}
	}
	return true
}
