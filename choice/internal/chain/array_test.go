package chain

import (
	"fmt"
	"slices"
	"testing"
)

const cellCount = 4

type values [cellCount]Cell

// write replaces a cell's value without letting it pass through zero.
func write(a *Array, cell uint64, v Cell) {
	if v != (Cell{}) {
		a.Set(cell, v[0], v[1])
	}
	a.Unset(cell, ^v[0], ^v[1])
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
// high bits set as if a loop had left its marks.
func garbage() (arrays []Array) {
	for pattern := range uint64(1 << (2 * cellCount)) {
		var words []uint64
		for cell := range uint64(cellCount) {
			words = append(words, Link(cell), Link(pattern>>(2*cell)%cellCount)|flag)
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

// A history is a loop's accounts over cells that are only ever zero or not.
type history struct {
	array           Array
	cursor          Cursor
	nonzero, owed   uint8
	visits          [8]uint8
	filled, emptied bool
	steps           string
}

func (h history) toggle(cell uint64) history {
	h.array = clone(h.array)
	h.steps += fmt.Sprint(" toggle ", cell)
	if h.nonzero ^= 1 << cell; h.nonzero>>cell&1 != 0 {
		h.array.Set(cell, 1, 0)
		h.filled = true
	} else {
		h.array.Unset(cell, 1, 0)
		h.emptied, h.owed = true, h.owed&^(1<<cell)
	}
	return h
}

func (h history) explore(t *testing.T, changes int) {
	if _, err := h.array.Check(); err != nil {
		t.Fatalf("%s: %v", h.steps, err)
	}
	for cell := 0; cell < len(h.array.cells) && changes > 0; cell++ {
		h.toggle(uint64(cell)).explore(t, changes-1)
	}
	h.array = clone(h.array)
	cell, ok := h.array.Next(&h.cursor)
	if !ok {
		h.array.End(&h.cursor)
		if _, err := h.array.Check(); err != nil || h.owed != 0 {
			t.Fatalf("%s: missed cells %b, fault %v", h.steps, h.owed, err)
		}
		return
	}
	h.steps += " next"
	h.visits[cell]++
	h.owed &^= 1 << cell
	if h.nonzero>>cell&1 == 0 || !h.filled && h.visits[cell] > 1 || !h.emptied && h.visits[cell] > 2 {
		t.Fatalf("%s: visit %d to cell %d of %b", h.steps, h.visits[cell], cell, h.nonzero)
	}
	h.explore(t, changes)
}

// Every set of five cells, filled upward and downward, under every way to mix up
// to three changes with the steps of a loop.
func TestEveryShortLoop(t *testing.T) {
	const cells = 5
	for start := range uint64(2 << cells) {
		var h history
		h.array.Open(make([]uint64, 2*cells), 0)
		for i := range uint64(cells) {
			if cell := i + start>>cells*(cells-1-2*i); start>>cell&1 != 0 {
				h = h.toggle(cell)
			}
		}
		h.steps += " begin"
		h.owed, h.filled, h.cursor = h.nonzero, false, h.array.Begin()
		h.explore(t, 3)
	}
}
