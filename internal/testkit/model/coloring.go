package model

import (
	"fmt"
	"slices"
)

// Coloring is the oracle for the colored dictionaries: a byte for each
// element. C is the dictionaries' color type.
type Coloring[C ~uint8] struct {
	colors []C
	counts [256]uint64
	loops  []*ColorLoop[C]
}

// NewColoring returns n elements of color 0.
func NewColoring[C ~uint8](n uint64) *Coloring[C] {
	m := &Coloring[C]{colors: make([]C, n)}
	m.counts[0] = n
	return m
}

// Color returns the color of x.
func (m *Coloring[C]) Color(x uint64) C { return m.colors[x] }

// Count returns the number of elements of color c.
func (m *Coloring[C]) Count(c C) uint64 { return m.counts[c] }

// SetColor gives x the color c and returns its old one.
func (m *Coloring[C]) SetColor(x uint64, c C) C {
	old := m.colors[x]
	m.colors[x] = c
	m.counts[old]--
	m.counts[c]++
	for _, loop := range m.loops {
		if old != c {
			loop.changed = true
			if old == loop.color {
				loop.owed[x] = false
			}
		}
	}
	return old
}

// Recolor gives the color to to all elements of color from, and returns their number.
func (m *Coloring[C]) Recolor(from, to C) uint64 {
	count := m.counts[from]
	for x, c := range m.colors {
		if c == from {
			m.SetColor(uint64(x), to)
		}
	}
	return count
}

// Swap exchanges two colors and ends the running loops.
func (m *Coloring[C]) Swap(a, b C) {
	m.endLoops()
	for x, c := range m.colors {
		switch c {
		case a:
			m.SetColor(uint64(x), b)
		case b:
			m.SetColor(uint64(x), a)
		}
	}
}

// Reset gives every element color 0 and ends the running loops.
func (m *Coloring[C]) Reset() {
	m.endLoops()
	clear(m.colors)
	m.counts = [256]uint64{0: uint64(len(m.colors))}
}

func (m *Coloring[C]) endLoops() {
	for _, loop := range m.loops {
		loop.ended = true
	}
	m.loops = nil
}

// CheckChoice returns an error unless (x, ok) is a right answer to Choice(c).
func (m *Coloring[C]) CheckChoice(c C, x uint64, ok bool) error {
	switch {
	case ok != (m.counts[c] > 0):
		return fmt.Errorf("choice of color %d reports %t, with %d such elements", c, ok, m.counts[c])
	case ok && (x >= uint64(len(m.colors)) || m.colors[x] != c):
		return fmt.Errorf("choice of color %d gives %d, which does not have it", c, x)
	}
	return nil
}

// A ColorLoop judges one loop over a color, while the Coloring changes.
type ColorLoop[C ~uint8] struct {
	coloring *Coloring[C]
	color    C
	owed     []bool // has had the color since the start, and has not come yet
	seen     []bool
	changed  bool
	ended    bool
}

// Loop starts to judge a loop over color c.
func (m *Coloring[C]) Loop(c C) *ColorLoop[C] {
	loop := &ColorLoop[C]{coloring: m, color: c, owed: make([]bool, len(m.colors)), seen: make([]bool, len(m.colors))}
	for x, has := range m.colors {
		loop.owed[x] = has == c
	}
	m.loops = append(m.loops, loop)
	return loop
}

// Yield returns an error if the loop may not yield x now.
func (l *ColorLoop[C]) Yield(x uint64) error {
	switch {
	case l.ended:
		return fmt.Errorf("loop over color %d yields %d after a swap or reset", l.color, x)
	case x >= uint64(len(l.seen)) || l.coloring.colors[x] != l.color:
		return fmt.Errorf("loop over color %d yields %d, which does not have it", l.color, x)
	case l.seen[x] && !l.changed:
		return fmt.Errorf("loop over color %d yields %d twice, though nothing changed", l.color, x)
	}
	l.seen[x], l.owed[x] = true, false
	return nil
}

// Break stops judging a loop that was left early.
func (l *ColorLoop[C]) Break() {
	l.coloring.loops = slices.DeleteFunc(l.coloring.loops, func(other *ColorLoop[C]) bool { return other == l })
}

// Finish returns an error if the loop, which ran to its end, missed an element.
func (l *ColorLoop[C]) Finish() error {
	l.Break()
	if x := slices.Index(l.owed, true); x >= 0 && !l.ended {
		return fmt.Errorf("loop over color %d misses %d", l.color, x)
	}
	return nil
}
