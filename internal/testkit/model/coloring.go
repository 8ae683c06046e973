package model

import (
	"fmt"
	"slices"

	"github.com/choicepool/choicepool/internal/testkit/loopcheck"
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
		if old != c && c == loop.color {
			loop.judge.Added(x)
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
		loop.judge.Ended()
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
	judge    *loopcheck.Judge
}

// Loop starts to judge a loop over color c.
func (m *Coloring[C]) Loop(c C) *ColorLoop[C] {
	loop := &ColorLoop[C]{coloring: m, color: c, judge: loopcheck.NewJudge()}
	m.loops = append(m.loops, loop)
	return loop
}

// Yield returns an error if the loop may not yield x now.
func (l *ColorLoop[C]) Yield(x uint64) error {
	colors := l.coloring.colors
	return l.judge.Yield(x, x < uint64(len(colors)) && colors[x] == l.color)
}

// Break stops judging a loop that was left early.
func (l *ColorLoop[C]) Break() {
	l.coloring.loops = slices.DeleteFunc(l.coloring.loops, func(other *ColorLoop[C]) bool { return other == l })
}

// Finish returns an error if the loop, which ran to its end, missed an element.
func (l *ColorLoop[C]) Finish() error {
	l.Break()
	return l.judge.Finish(func(yield func(uint64) bool) {
		for x, c := range l.coloring.colors {
			if c == l.color && !yield(uint64(x)) {
				return
			}
		}
	})
}
