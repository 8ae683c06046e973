package model

import (
	"fmt"
	"slices"
)

// An Entry is a value of a Table and its state.
type Entry struct {
	Value int
	State uint8
}

// Table is the oracle for slabs: a map from handles to entries, which remembers
// every handle it was ever given. H is the slab's handle type.
type Table[H ~uint64] struct {
	// Issued lists all handles, live and stale, oldest first.
	Issued []H

	entries map[H]Entry
	known   map[H]bool
	counts  [256]int
	loops   []*TableLoop[H]
}

// NewTable returns an empty table.
func NewTable[H ~uint64]() *Table[H] {
	return &Table[H]{entries: map[H]Entry{}, known: map[H]bool{0: true}}
}

// Len returns the number of entries.
func (m *Table[H]) Len() int { return len(m.entries) }

// Count returns the number of entries in a state.
func (m *Table[H]) Count(state uint8) int { return m.counts[state] }

// Get returns the entry of h, or false if there is none.
func (m *Table[H]) Get(h H) (Entry, bool) {
	e, ok := m.entries[h]
	return e, ok
}

// Insert records a value in state 0. It returns an error if h is zero or not new.
func (m *Table[H]) Insert(h H, value int) error {
	if m.known[h] {
		return fmt.Errorf("handle %#x is zero or was given out before", uint64(h))
	}
	m.known[h], m.entries[h] = true, Entry{Value: value}
	m.Issued = append(m.Issued, h)
	m.counts[0]++
	return nil
}

// Set replaces the entry of a live handle.
func (m *Table[H]) Set(h H, e Entry) {
	m.counts[m.entries[h].State]--
	m.counts[e.State]++
	m.entries[h] = e
	m.excuse(h)
}

// Remove takes out the entry of h and returns it, or false if there is none.
func (m *Table[H]) Remove(h H) (Entry, bool) {
	e, ok := m.entries[h]
	if ok {
		delete(m.entries, h)
		m.counts[e.State]--
		m.excuse(h)
	}
	return e, ok
}

// MoveAll takes all entries from one state to another, and returns their number.
func (m *Table[H]) MoveAll(from, to uint8) (moved int) {
	for h, e := range m.entries {
		if e.State == from {
			m.Set(h, Entry{Value: e.Value, State: to})
			moved++
		}
	}
	return moved
}

// Clear removes all entries.
func (m *Table[H]) Clear() {
	for h := range m.entries {
		m.Remove(h)
	}
}

// excuse lets the loops that h no longer matches go without it.
func (m *Table[H]) excuse(h H) {
	for _, loop := range m.loops {
		if e, ok := m.entries[h]; !ok || !loop.matches(e) {
			delete(loop.owed, h)
		}
	}
}

// A TableLoop judges one loop, while the Table changes.
type TableLoop[H ~uint64] struct {
	table      *Table[H]
	matches    func(Entry) bool
	owed, seen map[H]bool
}

// Loop starts to judge a loop over the entries that match.
func (m *Table[H]) Loop(matches func(Entry) bool) *TableLoop[H] {
	loop := &TableLoop[H]{table: m, matches: matches, owed: map[H]bool{}, seen: map[H]bool{}}
	for h, e := range m.entries {
		if matches(e) {
			loop.owed[h] = true
		}
	}
	m.loops = append(m.loops, loop)
	return loop
}

// Yield returns an error if the loop may not yield this handle and value now.
func (l *TableLoop[H]) Yield(h H, value int) error {
	if e, ok := l.table.entries[h]; !ok || !l.matches(e) || e.Value != value || l.seen[h] {
		return fmt.Errorf("loop yields %#x with %d: live %t, entry %+v, seen before %t", uint64(h), value, ok, e, l.seen[h])
	}
	l.seen[h] = true
	delete(l.owed, h)
	return nil
}

// Break stops judging a loop that was left early.
func (l *TableLoop[H]) Break() {
	l.table.loops = slices.DeleteFunc(l.table.loops, func(other *TableLoop[H]) bool { return other == l })
}

// Finish returns an error if the loop, which ran to its end, missed an entry.
func (l *TableLoop[H]) Finish() error {
	l.Break()
	if len(l.owed) > 0 {
		return fmt.Errorf("loop misses the handles %v", l.owed)
	}
	return nil
}
