package main

import (
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/choicepool/choicepool/internal/units"
)

// redrawEvery is also the delay before the first drawing, so that a short run
// shows nothing.
const redrawEvery = 250 * time.Millisecond

// A meter shows how far a long step has come, on one line of a terminal.
type meter struct {
	terminal io.Writer // nil if there is none
	step     string
	total    uint64 // 0 for an input of unknown size, whose bytes are then counted
	due      time.Time
	width    int // of the line now on the screen
}

// progress returns a meter for a step of total units of work. The caller must
// erase it before printing anything else.
func (c console) progress(step string, total uint64) *meter {
	m := &meter{step: step, total: total, due: time.Now().Add(redrawEvery)}
	if c.terminal {
		m.terminal = c.err
	}
	return m
}

// update reads the clock, so call it once for a batch of work.
func (m *meter) update(done uint64) {
	if m.terminal == nil || time.Now().Before(m.due) {
		return
	}
	m.due = time.Now().Add(redrawEvery)
	line := m.step + " " + units.Bytes(float64(done))
	if m.total > 0 {
		line = fmt.Sprintf("%s %.0f%%", m.step, 100*float64(done)/float64(m.total))
	}
	m.width = max(m.width, len(line))
	fmt.Fprintf(m.terminal, "\r%-*s", m.width, line)
}

func (m *meter) erase() {
	if m.width > 0 {
		fmt.Fprintf(m.terminal, "\r%s\r", strings.Repeat(" ", m.width))
		m.width = 0
	}
}

// A meteredReader moves a meter as its source is read.
type meteredReader struct {
	source io.Reader
	meter  *meter
	done   uint64
}

func (r *meteredReader) Read(p []byte) (int, error) {
	n, err := r.source.Read(p)
	r.done += uint64(n)
	r.meter.update(r.done)
	return n, err
}
