package chain

import (
	"slices"
	"testing"
)

const cellCount = 4

type values [cellCount]Cell

// write replaces a cell's value. A nonzero one changes bit by bit, without passing
// through zero.
func write(a *Array, cell uint64, v Cell) {
	if lower, upper := a.Read(cell); lower|upper == 0 || v == (Cell{}) {
		a.Write(cell, v[0], v[1])
		return
	}
	for i := range uint64(CellBits) {
		if v[i/64]>>(i%64)&1 != 0 {
			a.Set(cell*CellBits + i)
		}
	}
	for i := range uint64(CellBits) {
		if v[i/64]>>(i%64)&1 == 0 {
			a.Unset(cell*CellBits + i)
		}
	}
}

func clone(a Array) Array {
	a.cells = slices.Clone(a.cells)
	return a
}

func verify(t *testing.T, a *Array, want values) {
	t.Helper()
	var got values
	for cell := range got {
		got[cell][0], got[cell][1] = a.Read(uint64(cell))
	}
	if _, err := a.Check(); err != nil || got != want {
		t.Fatalf("%v: got %x, want %x; barrier %d, memory %x", err, got, want, a.barrier, a.cells)
	}
}

// garbage returns every array whose upper words each link to some cell, with the
// high bits set as if they were in the moved list.
func garbage() (arrays []Array) {
	for pattern := range uint64(1 << (2 * cellCount)) {
		var words []uint64
		for cell := range uint64(cellCount) {
			words = append(words, Link(cell), Link(pattern>>(2*cell)%cellCount)|listedFlag)
		}
		var a Array
		a.Open(words, 0)
		arrays = append(arrays, a)
	}
	return arrays
}

// Every write of zero or of a link-like value, from every state that such writes
// can reach. That covers the sequences of any length.
func TestEveryReachableState(t *testing.T) {
	type state struct {
		memory  values
		barrier uint64
	}
	seen := map[state]bool{}
	var explore func(a Array, want values)
	explore = func(a Array, want values) {
		key := state{values(a.cells), a.barrier}
		for cell := range key.memory { // leftovers that nothing reads would multiply the states
			key.memory[cell][0], key.memory[cell][1] = 0, target(key.memory[cell][1])
		}
		if seen[key] {
			return
		}
		seen[key] = true
		for cell := range uint64(cellCount) {
			for choice := range uint64(cellCount + 1) {
				next, nextWant := clone(a), want
				if nextWant[cell] = (Cell{cell + 1, Link(choice)}); choice == cellCount {
					nextWant[cell] = Cell{}
				}
				write(&next, cell, nextWant[cell])
				verify(t, &next, nextWant)
				explore(next, nextWant)
			}
		}
	}
	for _, a := range garbage() {
		explore(a, values{})
	}
	if len(seen) < 1000 {
		t.Errorf("only %d states", len(seen))
	}
}
