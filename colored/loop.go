package colored

import "iter"

// All returns the elements of color c, in no set order. It panics if c is out
// of range.
//
// The loop may change colors. It yields only elements that have color c at that
// moment and misses none that keeps it throughout. Nothing comes twice unless
// the loop gives the color c to some element. Swap, Reset and Close end it.
// Its time follows the number of elements and of changes, not the universe.
//
// Loops may be nested and left early. A loop inside another over the same
// color also yields only that color and misses none, but once colors change it
// may repeat elements and take longer.
func (d *Dict) All(c Color) iter.Seq[uint64] {
	d.accepts(c)
	return func(yield func(uint64) bool) {
		if d.closed() {
			return
		}
		l := loop{dict: d, color: c, pattern: d.classes[c].pattern, epoch: d.epoch}
		if !d.hasBlanks(c) {
			l.visitIndex(yield)
			// Recolor can move all of the color's elements to the blank code,
			// where the index that was being visited no longer finds them.
			if l.broken || l.epoch != d.epoch || l.pattern == blankCode || d.classes[c].pattern != blankCode {
				return
			}
			l.pattern = blankCode
		}
		for b := uint64(0); b < d.blocks && l.visit(b, yield); {
			b++
		}
	}
}

// A loop is one run of All.
type loop struct {
	dict    *Dict
	color   Color
	pattern uint64
	epoch   uint64
	broken  bool // the body has asked to stop
}

func (l *loop) visitIndex(yield func(uint64) bool) {
	of := &l.dict.classes[l.color]
	if of.front != noBlock && !l.visit(of.front, yield) {
		return
	}
	for b := range of.listed.All() {
		if !l.visit(b, yield) {
			return
		}
	}
}

// visit yields the elements of block b in ascending order, and reports whether
// to go on. It reads the word anew after each one, as the body may change it.
func (l *loop) visit(b uint64, yield func(uint64) bool) bool {
	d := l.dict
	for i := b * blockWords; i < (b+1)*blockWords; i++ {
		for ahead := ^uint64(0); ; {
			hits := d.matches(d.word(i), l.pattern) & ahead
			x := d.element(i, hits)
			if hits == 0 || x >= d.n {
				break
			}
			l.broken = !yield(x)
			if l.broken || l.epoch != d.epoch || l.pattern != d.classes[l.color].pattern {
				return false
			}
			ahead = hits ^ -hits
		}
	}
	return true
}
