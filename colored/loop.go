package colored

import (
	"iter"
	"runtime"

	"github.com/choicepool/choicepool/internal/inline"
)

// All returns the elements of color c, in no set order. It panics if c is out
// of range.
//
// The loop may change the dictionary in any way, and keeps the promises under
// "Loops" in the package's doc: it misses no element that keeps the color, gives
// nothing twice unless the color c is given to some element, and always ends.
// Swap, Reset and Close end it at once.
func (d *Dict) All(c Color) iter.Seq[uint64] {
	inline.Do(func() { d.accepts(c) }) // All must inline, or the caller's loop body escapes
	return func(yield func(uint64) bool) { d.each(c, yield) }
}

func (d *Dict) each(c Color, yield func(uint64) bool) {
	if d.Count(c) == 0 {
		return
	}
	defer runtime.KeepAlive(d) // the index's loop writes to the words as it ends
	l := loop{dict: d, of: &d.classes[c], epoch: d.epoch}
	if d.hasBlanks(c) {
		l.sweep(yield)
		return
	}
	for b := range l.of.eachBlock {
		if !l.visit(b, yield) {
			return
		}
	}
}

// A loop is one run of All. It follows its color's index, and so inherits the
// promises of a loop over a choice.Dict, unless the color has blank blocks.
type loop struct {
	dict  *Dict
	of    *class
	epoch uint64

	// Of a sweep, which has visited the blocks below next and the early ones.
	next  uint64
	early map[uint64]bool
}

// patience is how many blocks in a row a sweep passes before it turns to the index.
const patience = 64

// sweep visits every block once, since no index lists the blank ones. Where the
// color is used up, it bridges the wait with blocks from the index, which it
// visits early. The frontier's lead sees to it that the index has a block for
// every four that the sweep can pass in vain.
func (l *loop) sweep(yield func(uint64) bool) {
	if !l.sweepOn(yield) {
		return
	}
	l.early = map[uint64]bool{}
	for b := range l.of.eachBlock {
		if b >= l.next && !l.early[b] {
			if l.early[b] = true; !l.visit(b, yield) {
				return
			}
		}
		if !l.sweepOn(yield) {
			return
		}
	}
	for more := true; more; {
		more = l.sweepOn(yield)
	}
}

// sweepOn sweeps until its patience runs out, and reports whether to go on. If
// Recolor has taken the blank code from the color, it has taken every element.
func (l *loop) sweepOn(yield func(uint64) bool) bool {
	d := l.dict
	for passed := 0; l.next < d.blocks && l.of.pattern == blankCode; l.next++ {
		switch b := l.next; {
		case passed == patience:
			return true
		case d.written(b) && !d.occurs(d.block(b), blankCode), l.early[b]:
			passed++
		case l.visit(b, yield):
			passed = 0
		default:
			return false
		}
	}
	return false
}

// visit yields the elements of block b in ascending order, and reports whether
// to go on. It reads the word anew after each one, as the body may change it.
func (l *loop) visit(b uint64, yield func(uint64) bool) bool {
	d, of := l.dict, l.of
	words, written := d.block(b), false
	for i := range words {
		for ahead := ^uint64(0); ; {
			word := uint64(blankCode)
			if written = written || d.written(b); written {
				word = words[i]
			}
			hits := d.matches(word, of.pattern) & ahead
			x := d.element(b*blockWords+uint64(i), hits)
			if hits == 0 || x >= d.n {
				break
			}
			if !yield(x) || l.epoch != d.epoch || of.count == 0 {
				return false
			}
			ahead = hits ^ -hits
		}
	}
	return true
}
