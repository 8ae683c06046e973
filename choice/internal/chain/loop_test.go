package chain

import (
	"math/rand/v2"
	"slices"
	"testing"
)

// An account is what one loop has given and still owes.
type account struct {
	loop   *Loop // nil if it is not running
	owed   uint32
	visits [32]uint8
	filled bool
}

// A history runs loops over cells that are only ever zero or not.
type history struct {
	array    Array
	stock    Stock
	nonzero  uint32
	accounts [4]account
	steps    []int // the cell that was toggled, or ^loop
}

func newHistory(cells int) *history {
	h := new(history)
	h.array.Open(make([]uint64, 2*cells), 0)
	return h
}

func (h *history) toggle(cell int) {
	h.nonzero ^= 1 << cell
	filled := h.nonzero>>cell&1 != 0
	if filled {
		h.array.Set(uint64(cell) * CellBits)
	} else {
		h.array.Unset(uint64(cell) * CellBits)
	}
	for i := range h.accounts {
		h.accounts[i].filled = h.accounts[i].filled || filled
		h.accounts[i].owed &^= 1 << cell
	}
}

// advance takes a step of a loop, which it begins if need be.
func (h *history) advance(t *testing.T, a *account) {
	if a.loop == nil {
		*a = account{loop: h.array.Begin(&h.stock), owed: h.nonzero}
	}
	cell, position, ok := h.array.Next(a.loop)
	if !ok {
		if h.stop(a); a.owed != 0 {
			t.Fatalf("%v: missed cells %b", h.steps, a.owed)
		}
		return
	}
	a.visits[cell]++
	a.owed &^= 1 << cell
	if h.nonzero>>cell&1 == 0 || position != h.array.mate(cell) || a.visits[cell] > 2 || !a.filled && a.visits[cell] > 1 {
		t.Fatalf("%v: visit %d to cell %d of %b, at position %d", h.steps, a.visits[cell], cell, h.nonzero, position)
	}
}

func (h *history) stop(a *account) {
	h.array.End(a.loop, &h.stock)
	a.loop = nil
}

func (h *history) play(t *testing.T, step int) {
	if h.steps = append(h.steps, step); step >= 0 {
		h.toggle(step)
	} else {
		h.advance(t, &h.accounts[^step])
	}
	if _, err := h.array.Check(); err != nil {
		t.Fatalf("%v: %v", h.steps, err)
	}
}

// Every set of five cells, filled upward and downward, under every way to mix up
// to three changes with the steps of a loop.
func TestEveryShortLoop(t *testing.T) {
	const cells = 5
	h := newHistory(cells)
	var explore func(changes int)
	explore = func(changes int) {
		saved, memory := *h, slices.Clone(h.array.cells)
		for step := -1; step < min(changes, 1)*cells; step++ {
			if h.play(t, step); step >= 0 {
				explore(changes - 1)
			} else if h.accounts[0].loop != nil {
				explore(changes)
			}
			*h = saved
			copy(h.array.cells, memory)
		}
	}
	for start := range 2 << cells {
		*h = *newHistory(cells)
		for i := range cells {
			if cell := i + start>>cells*(cells-1-2*i); start>>cell&1 != 0 {
				h.play(t, cell)
			}
		}
		h.accounts[0] = account{loop: h.array.Begin(&h.stock), owed: h.nonzero}
		explore(3)
	}
}

// Up to four loops begin, overtake each other and stop in any order, among fills
// and empties in every proportion.
func TestLoopsSideBySide(t *testing.T) {
	for seed := range uint64(3000) {
		random := rand.New(rand.NewPCG(seed, 0))
		cells, loops := 4+random.IntN(29), 1+random.IntN(4)
		h := newHistory(cells)
		for range random.IntN(cells) {
			h.play(t, random.IntN(cells))
		}
		fills, empties := random.IntN(4), random.IntN(5)
		for range 150 {
			cell, loop := random.IntN(cells), random.IntN(loops)
			switch roll, full := random.IntN(6), h.nonzero>>cell&1 != 0; {
			case full && roll < empties, !full && roll < fills:
				h.play(t, cell)
			case random.IntN(40) == 0 && h.accounts[loop].loop != nil:
				h.stop(&h.accounts[loop])
			default:
				h.play(t, ^loop)
			}
		}
	}
}

// However deep a loop is, its sweep passes no more cells than it has given and
// the body has changed.
func TestSweepIsPaidFor(t *testing.T) {
	const cells, members = 1 << 14, 4000
	for depth := range 4 {
		var a Array
		var stock Stock
		a.Open(make([]uint64, 2*cells), 0)
		random := rand.New(rand.NewPCG(uint64(depth), 0))
		for a.Barrier() < members {
			a.Set(random.Uint64N(cells) * CellBits)
		}
		for range depth {
			a.Next(a.Begin(&stock))
		}
		l := a.Begin(&stock)
		for paid := uint32(1); ; paid += 3 {
			cell, _, ok := a.Next(l)
			if !ok {
				break
			}
			if l.next > paid {
				t.Fatalf("depth %d: %d cells swept for %d visits and changes", depth, l.next, paid)
			}
			a.Unset(cell * CellBits)
			a.Unset(random.Uint64N(cells) * CellBits)
		}
		if a.Barrier() != 0 {
			t.Errorf("depth %d: %d cells were missed", depth, a.Barrier())
		}
	}
}
