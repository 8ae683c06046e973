package arena

import (
	"math/bits"

	"github.com/choicepool/choicepool/choice"
	"github.com/choicepool/choicepool/internal/inline"
	"github.com/choicepool/choicepool/internal/invariants"
)

// A sizeClass hands out a lane's blocks of one shape.
//
// Each of its spans is in one of four places. The current one serves Alloc and
// may be in any state; it stays even when empty, or a lone Alloc and Free would
// build and dissolve a span each time. A span that has filled up waits in no
// list, and only Free finds it, by address. It enters partial after relistAfter
// frees, and leaves when it becomes current or empty. An empty one goes on the shelf
// if the lane has room for it there, and else back to the store.
type sizeClass struct {
	current  *run
	allSlots uint64       // the shape's, in the same cache line as current
	partial  *choice.Dict // of runIDs
	shelf    runID        // a list of empty spans
}

// noSpan is the current span of a class that has none. It looks full to every
// class, and so nothing ever writes to it.
var noSpan = run{taken: ^uint64(0)}

// vacancy has the current span's lowest free slot as its lowest bit, and is 0 if there is none.
func (c *sizeClass) vacancy() uint64     { return (c.current.taken + 1) & c.allSlots }
func (c *sizeClass) currentIsFull() bool { return c.vacancy() == 0 }

// replaceFull makes a span the current one, in place of one that is full.
func (c *sizeClass) replaceFull(span *run) {
	if c.current != &noSpan {
		c.current.waiting, c.current.countdown = true, shapes[span.class].relistAfter
	}
	c.current = span
}

// slotOf returns the slot that starts at an offset, if it is taken and by just this block.
func (r *run) slotOf(offset uint, block []uint64) (uint, bool) {
	return inline.Call2(func() (uint, bool) {
		// The whole part of the product is the slot. The fraction is below the reciprocal
		// just if the division has no remainder, and an offset far off leaves higher bits.
		scaled := (uint64(offset) - uint64(r.first)*pageWords) * uint64(r.reciprocal)
		slot := uint(scaled >> reciprocalShift)
		return slot, scaled&^(63<<reciprocalShift) < uint64(r.reciprocal) && r.taken&(1<<(slot%64)) != 0 &&
			len(block)+int(r.slack[slot%32]) == int(r.slotWords) && len(block) == cap(block)
	})
}

func (r *run) slotOffset(slot uint) uint { return uint(r.first)*pageWords + slot*uint(r.slotWords) }

// takeSlot gives a block the vacant slot of a span, and returns the words from there on.
// As an array, they can be cut and zeroed with no further checks.
func (l *lane) takeSlot(span *run, vacancy uint64, words int) *[maxSmall]uint64 {
	return inline.Call(func() *[maxSmall]uint64 {
		slot := uint(bits.TrailingZeros64(vacancy))
		offset := span.slotOffset(slot)
		if invariants.Enabled {
			mustHold(intact(l.words, int(offset), int(span.slotWords)))
		}
		span.taken |= vacancy
		span.slack[slot%32] = uint8(int(span.slotWords) - words)
		return (*[maxSmall]uint64)(l.padded[offset : offset+maxSmall : offset+maxSmall])
	})
}

// vacate frees a slot, and reports whether the span may have to be refiled.
func (r *run) vacate(slot uint) bool {
	taken := r.taken &^ (1 << (slot % 64))
	r.taken = taken
	r.countdown--
	return r.countdown == 0 || taken == 0
}

// refill finds a free slot for a class whose current span is full.
func (l *lane) refill(class grade) bool {
	c := &l.classes[class]
	if id, ok := c.partial.Take(); ok {
		c.replaceFull(&l.runs[id])
		return true
	}
	if c.shelf != noRun {
		c.replaceFull(l.unshelve(class))
		return true
	}
	s := l.lockStore()
	defer l.unlockStore()
	var span *run
	if s.shared() && (l.sole || s.isBloated(shapes[class].pages)) {
		span = l.adopt(class)
	}
	if span == nil {
		id := l.takeRun(shapes[class].pages, 1)
		if id == noRun {
			return false
		}
		span = s.pages.makeSpan(id, class)
	}
	span.lane, l.runs = l.id, l.runs[:len(s.pages.runs)]
	c.replaceFull(span)
	return true
}

func (p *pageHeap) makeSpan(id runID, class grade) *run {
	span, shape := &p.runs[id], &shapes[class]
	span.kind, span.class, span.slotWords, span.reciprocal = spanRun, class, shape.slotWords, shape.reciprocal
	owners := p.owners[span.first:span.end()]
	for i := range owners {
		owners[i] = id
	}
	p.use(span.first, span.end(), stretch{})
	if invariants.Enabled {
		poison(p.wordsOf(span))
	}
	return span
}

// isBloated reports whether so many more pages would make a peak well above what
// is asked for. Slots that wait in one lane while another grows would cause that.
func (s *store) isBloated(pages uint32) bool {
	held, asked := s.pages.held+pages, s.budget.peak
	return held > s.pages.peakHeld && held > pagesFor(asked+asked/4)
}

// adopt takes a span with free slots from another lane. It passes over lanes that
// are at work: to wait for one while holding the store could deadlock.
func (l *lane) adopt(class grade) (span *run) {
	for _, donor := range l.store.allLanes() {
		if donor == l || !l.sole && !donor.mu.TryLock() {
			continue
		}
		c := &donor.classes[class]
		if id, ok := c.partial.Take(); ok {
			span = &donor.runs[id]
		} else if c.shelf != noRun {
			span = donor.unshelve(class)
		} else if l.sole && !c.currentIsFull() {
			span, c.current = c.current, &noSpan
		}
		if span != nil {
			span.lane = l.id
		}
		if !l.sole {
			donor.mu.Unlock()
		}
		if span != nil {
			break
		}
	}
	return span
}

// refile moves a span that has just become empty or fit to be used again. No span
// has a single slot, so it is never both.
func (l *lane) refile(span *run) {
	switch c := &l.classes[span.class]; {
	case span.waiting:
		if span.waiting = false; c.currentIsFull() {
			c.replaceFull(span)
		} else {
			c.partial.Insert(uint64(l.owners[span.first]))
		}
	case span.taken != 0:
	case span != c.current:
		c.partial.Delete(uint64(l.owners[span.first]))
		if !l.shelve(span) {
			l.releaseSpan(span)
		}
	case l.store.tidy.evicts(span):
		l.dropCurrent(c)
	}
}

func (l *lane) dropCurrent(c *sizeClass) {
	l.releaseSpan(c.current)
	c.current = &noSpan
}

func (l *lane) releaseSpan(span *run) {
	p := &l.lockStore().pages
	defer l.unlockStore()
	p.release(p.owners[span.first])
}
