package colorchain

import "github.com/choicepool/choicepool/colored/internal/container"

// A record is the containers that a loop is done with, apart from those it has swept.
//
// While no container changes its set of colors, the cursors tell which were
// visited, and the record is not open. After that the knowledge needs room outside
// the words: a visited container may become full and join the front, where it has
// no bit to spare, and any subset of the containers may do so.
type record struct {
	open bool
	bits map[uint32]uint64 // container k is bit k%64 of bits[k/64]
}

func (r *record) has(k uint64) bool { return r.open && r.bits[uint32(k/64)]>>(k%64)&1 != 0 }

func (r *record) add(k uint64) {
	if r.open {
		r.bits[uint32(k/64)] |= 1 << (k % 64)
	}
}

// close empties the record. It keeps a map of the smallest size for the next loop.
func (r *record) close() {
	const smallest = 8
	if r.open = false; len(r.bits) > smallest {
		r.bits = nil
	}
	clear(r.bits)
}

// warnLoops precedes a change of the set of colors of container v, in which an
// element gets color. If v gains a loop's color, the loop owes it nothing, and
// passes it over so that a body cannot keep its loop going.
func (c *Chain) warnLoops(v container.View, color uint8) {
	for l := c.loops; l != nil; l = l.next {
		if !l.done.open && !l.forgetful {
			c.openRecord(l)
		}
		if color == l.color && !v.Header.Colors().Has(color) {
			l.done.add(v.Index)
		}
	}
}

// openRecord retraces a loop's cursors, through lists that are still as they were.
func (c *Chain) openRecord(l *loop) {
	if l.done.open = true; l.done.bits == nil {
		l.done.bits = map[uint32]uint64{}
	}
	again := c.newLoop(l.color)
	for range l.visits {
		k, _ := c.nextBeyondSweep(&again)
		l.done.add(k)
	}
}
