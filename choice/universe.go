package choice

import "github.com/choicepool/choicepool/choice/internal/chain"

// A universe changes as in the paper's Section 2.8.

// Expand adds the element n to the universe, as a member or not. A Dict from
// [New] doubles its memory when that is used up, and moves its nonempty cells.
// A Dict from [Over] returns [ErrTooFewWords] instead.
func (d *Dict) Expand(member bool) error {
	d.mustBeOriginal()
	if d.closed {
		return ErrClosed
	}
	x := d.universe
	if x%chain.CellBits == 0 {
		if err := d.makeRoom(x + 1); err != nil {
			return err
		}
		d.cells.Resize(d.words[:Words(x+1)])
	}
	d.universe++
	if member {
		d.Insert(x)
	}
	d.done()
	return nil
}

func (d *Dict) makeRoom(n uint64) error {
	if d.region == nil || Words(n) <= len(d.words) || n > maxUniverse {
		return checkRoom(n, Words(n), len(d.words))
	}
	region, err := newRegion(min(2*n, maxUniverse))
	if err != nil {
		return err
	}
	old := d.region
	d.cells.MoveTo(region.Words())
	d.region, d.words = region, region.Words()
	_ = old.Close() // the move stands even if the old pages stay mapped
	return nil
}

// Contract removes the last element from the universe, and from the set if it is
// a member. It panics if the universe is empty.
func (d *Dict) Contract() {
	d.mustBeOpen()
	if d.universe == 0 {
		panic(contractAtZero)
	}
	d.Delete(d.universe - 1)
	d.universe--
	d.cells.Resize(d.words[:Words(d.universe)])
}
