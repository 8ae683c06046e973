package choice

import (
	"fmt"
	"runtime"

	"github.com/choicepool/choicepool/choice/internal/chain"
	"github.com/choicepool/choicepool/internal/invariants"
	"github.com/choicepool/choicepool/internal/nocopy"
	"github.com/choicepool/choicepool/unsafewords"
)

// A Dict is a subset of 0..n-1. It must not be copied: the methods of a copy panic.
//
// Contains, Choice, Len and Universe may run side by side. Every other method,
// All included, needs the Dict to itself.
type Dict struct {
	guard    nocopy.Guard
	cells    chain.Array // element x is bit x%128 of cell x/128
	universe uint64
	size     uint64              // set bits in cells
	words    []uint64            // the cells, and the room that Expand can use
	region   *unsafewords.Region // nil if the words are the caller's
	closed   bool
	loops    chain.Stock
}

// New returns an empty subset of 0..n-1 in memory of its own. n may be 0.
func New(n uint64) (*Dict, error) {
	if err := checkUniverse(n); err != nil {
		return nil, err
	}
	region, err := newRegion(n)
	if err != nil {
		return nil, err
	}
	return newDict(region.Words(), n, region), nil
}

func newDict(words []uint64, n uint64, region *unsafewords.Region) *Dict {
	d := &Dict{universe: n, words: words, region: region}
	d.guard.Bind()
	d.cells.Open(words[:Words(n)], 0)
	return d
}

func newRegion(n uint64) (*unsafewords.Region, error) {
	region, err := unsafewords.New(uint64(Words(n)))
	if err != nil {
		return nil, fmt.Errorf("%w: %d elements: %w", ErrTooLarge, n, err)
	}
	return region, nil
}

// Over returns an empty subset of 0..n-1 in the first [Words](n) of words, which
// may hold anything. Words after those are left alone until Expand needs them.
func Over(words []uint64, n uint64) (*Dict, error) {
	if err := checkRoom(n, Words(n), len(words)); err != nil {
		return nil, err
	}
	return newDict(words, n, nil), nil
}

// refuse ends a call whose element is not in the universe.
//
//go:noinline
func (d *Dict) refuse(x uint64) bool {
	if !d.closed {
		panic(outOfRange(x, d.universe))
	}
	return false
}

// Insert adds x and reports whether that changed the set. It panics if x is not
// in the universe.
func (d *Dict) Insert(x uint64) bool {
	d.mustBeOriginal()
	if x >= d.universe {
		return d.refuse(x)
	}
	added := d.cells.Set(x)
	d.size += oneIf(added)
	d.done()
	return added
}

// Delete removes x and reports whether that changed the set. It panics if x is
// not in the universe.
func (d *Dict) Delete(x uint64) bool {
	d.mustBeOriginal()
	if x >= d.universe {
		return d.refuse(x)
	}
	removed := d.cells.Unset(x)
	d.size -= oneIf(removed)
	d.done()
	return removed
}

// oneIf compiles to no branch.
func oneIf(b bool) uint64 {
	if b {
		return 1
	}
	return 0
}

// Contains reports whether x is a member. Outside the universe it is false.
func (d *Dict) Contains(x uint64) bool {
	d.mustBeOriginal()
	if x >= d.universe {
		return false
	}
	found := d.cells.Has(x)
	runtime.KeepAlive(d)
	return found
}

// Choice returns some member, or false if the set is empty.
func (d *Dict) Choice() (uint64, bool) {
	d.mustBeOriginal()
	if d.size == 0 {
		return 0, false
	}
	x := chain.Lowest(d.cells.Last())
	runtime.KeepAlive(d)
	return x, true
}

// Take removes and returns the member that Choice would return.
func (d *Dict) Take() (uint64, bool) {
	d.mustBeOriginal()
	if d.size == 0 {
		return 0, false
	}
	x := d.cells.Take()
	d.size--
	d.done()
	return x, true
}

// Len returns the number of members.
func (d *Dict) Len() uint64 {
	d.mustBeOriginal()
	return d.size
}

// Universe returns n, the number of possible members.
func (d *Dict) Universe() uint64 {
	d.mustBeOriginal()
	return d.universe
}

// String describes the set in one line, without its members.
func (d *Dict) String() string {
	if d.closed {
		return "choice.Dict(closed)"
	}
	return fmt.Sprintf("choice.Dict(%d of %d)", d.Len(), d.universe)
}

// Clear empties the set in constant time, and ends the running loops. It keeps
// the memory.
func (d *Dict) Clear() {
	d.mustBeOpen()
	d.cells.Clear()
	d.size = 0
}

// Close returns the Dict's own memory, lets go of the caller's, and ends the
// running loops. It is optional and may be repeated. A closed Dict is an empty
// set with an empty universe, on which Insert and Delete return false, Expand
// returns [ErrClosed], and Clear and Contract panic.
func (d *Dict) Close() error {
	d.mustBeOriginal()
	d.cells.Clear()
	d.cells.Resize(nil)
	d.universe, d.size, d.words, d.closed = 0, 0, nil, true
	return d.region.Close()
}

func (d *Dict) mustBeOriginal() { d.guard.Check("choice.Dict") }

func (d *Dict) mustBeOpen() {
	d.mustBeOriginal()
	if d.closed {
		panic(ErrClosed)
	}
}

// done ends every method that changes the cells. Up to here the region must stay
// reachable, or its cleanup could unmap them.
func (d *Dict) done() {
	if invariants.Enabled {
		d.checkInvariants()
	}
	runtime.KeepAlive(d)
}

func (d *Dict) checkInvariants() {
	if !invariants.Due(d.cells.Barrier()) {
		return
	}
	if ones, err := d.cells.Check(); err != nil || ones != d.size {
		panic(fmt.Sprintf("choice: broken Dict: %d members, %d bits set, fault %v; universe %d, barrier %d, words start %#x",
			d.size, ones, err, d.universe, d.cells.Barrier(), d.words[:min(len(d.words), 32)]))
	}
}
