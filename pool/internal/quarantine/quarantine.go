// Package quarantine keeps the line of released keys that may not be chosen yet.
package quarantine

import (
	"iter"
	"reflect"

	"github.com/choicepool/choicepool/internal/inline"
)

// The line is a list of chunks, so that it grows without a copy.
const leastChunk, greatestChunk = 4, 256

type entry struct {
	key uint64
	due uint64 // the clock at which it leaves
}

type chunk struct {
	entries []entry
	next    *chunk
}

// A departure records that a key left before its turn. Its entries stay in the line
// as dead ones until they reach the front, or until they are most of it.
type departure struct {
	lastDue uint64 // the key's entries up to this one are dead
	entries uint64
}

// A Line lets each key wait until so many more have joined. The zero Line has a
// delay of 0, and no key may join it.
type Line struct {
	delay uint64
	clock uint64 // the keys that have ever joined
	live  uint64
	dead  uint64

	head, tail, spare *chunk
	first, last       []entry // of head and tail
	front, back       uint    // the line runs from first[front] to just before last[back]
	departed          map[uint64]departure
}

// New returns an empty line. delay is at most 2^63.
func New(delay uint64) Line { return Line{delay: delay} }

// Delay returns how many must join after a key for it to leave.
func (l *Line) Delay() uint64 { return l.delay }

// Len returns the number of waiting keys.
func (l *Line) Len() uint64 { return l.live }

// Join adds a key that is not waiting, and returns the one whose wait that ends.
func (l *Line) Join(key uint64) (leaver uint64, ok bool) {
	return inline.Call2(func() (uint64, bool) {
		// In a steady state one comes and one goes, each within its chunk.
		front, back, clock := l.front, l.back, l.clock+1
		if l.clock = clock; l.dead == 0 && back < uint(len(l.last)) && front+1 < uint(len(l.first)) {
			l.last[back], l.back = entry{key, clock + l.delay}, back+1
			if first := &l.first[front]; first.due <= clock {
				l.front++
				return first.key, true
			}
			l.live++
			return 0, false
		}
		return l.join(key)
	})
}

func (l *Line) join(key uint64) (leaver uint64, ok bool) {
	l.push(entry{key, l.clock + l.delay})
	first := l.first[l.front]
	return first.key, first.due <= l.clock && l.pop(first)
}

// Restore adds a key that leaves once so many more have joined. That must be more
// than for the one before it, and at most the delay.
func (l *Line) Restore(key, left uint64) { l.push(entry{key, l.clock + left}) }

func (l *Line) push(e entry) {
	if l.back == uint(len(l.last)) {
		l.extend()
	}
	l.last[l.back] = e
	l.back++
	l.live++
}

func (l *Line) extend() {
	next, room := l.spare, int(min(max(l.live+l.dead, leastChunk), greatestChunk))
	if l.spare = nil; next == nil || len(next.entries) < room {
		next = &chunk{entries: make([]entry, room)}
	}
	if l.tail == nil {
		l.head, l.first = next, next.entries
	} else {
		l.tail.next = next
	}
	l.tail, l.last, l.back = next, next.entries, 0
}

// pop removes the first entry, which is given, and reports whether it was live.
func (l *Line) pop(first entry) bool {
	if l.front++; l.front == uint(len(l.first)) {
		l.dropHead()
	}
	if l.dead > 0 && l.bury(first) {
		return false
	}
	l.live--
	return true
}

func (l *Line) dropHead() {
	done := l.head
	if l.head, l.front = done.next, 0; l.head != nil {
		l.first = l.head.entries
	} else {
		l.tail, l.first, l.last, l.back = nil, nil, nil, 0
	}
	done.next, l.spare = nil, done
}

// bury forgets an entry if it is dead, and reports that.
func (l *Line) bury(e entry) bool {
	d := l.departed[e.key]
	if e.due > d.lastDue {
		return false
	}
	if d.entries--; d.entries > 0 {
		l.departed[e.key] = d
	} else {
		delete(l.departed, e.key)
	}
	l.dead--
	return true
}

// TakeOldest removes the key that has waited longest. There must be one.
func (l *Line) TakeOldest() uint64 {
	for {
		if first := l.first[l.front]; l.pop(first) {
			return first.key
		}
	}
}

// Leave removes a waiting key, in amortized constant time.
func (l *Line) Leave(key uint64) {
	if l.departed == nil {
		l.departed = map[uint64]departure{}
	}
	l.departed[key] = departure{l.clock + l.delay, l.departed[key].entries + 1}
	l.live--
	if l.dead++; l.dead > l.live+greatestChunk {
		l.compact()
	}
}

// compact drops the dead entries, and reuses the chunks that it has read.
func (l *Line) compact() {
	for range l.live + l.dead {
		if first := l.first[l.front]; l.pop(first) {
			l.push(first)
		}
	}
}

// All yields the waiting keys from the oldest on, each with how many more must join
// for it to leave. The line must not change meanwhile.
func (l *Line) All() iter.Seq2[uint64, uint64] {
	return func(yield func(key, left uint64) bool) {
		for c, from := l.head, l.front; c != nil; c, from = c.next, 0 {
			entries := c.entries
			if c == l.tail {
				entries = entries[:l.back]
			}
			for _, e := range entries[from:] {
				if e.due > l.departed[e.key].lastDue && !yield(e.key, e.due-l.clock) {
					return
				}
			}
		}
	}
}

// Clear empties the line.
func (l *Line) Clear() { *l = Line{delay: l.delay, spare: l.spare} }

// Bytes estimates from above the memory that the line holds.
func (l *Line) Bytes() uint64 {
	const entryBytes, mapEntryBytes = 16, 64
	entries := l.live + l.dead + uint64(l.front+uint(len(l.last))-l.back)
	if l.spare != nil {
		entries += uint64(cap(l.spare.entries))
	}
	chunks := min(entries, 8+entries/greatestChunk)
	return entries*entryBytes + chunks*uint64(reflect.TypeFor[chunk]().Size()) + uint64(len(l.departed))*mapEntryBytes
}
