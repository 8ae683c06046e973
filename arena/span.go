package arena

import (
	"math/bits"

	"github.com/choicepool/choicepool/choice"
	"github.com/choicepool/choicepool/internal/inline"
	"github.com/choicepool/choicepool/internal/invariants"
)

// A sizeClass hands out a lane's blocks of one shape.
//
// Each of its spans is in one of three places. The current one serves Alloc and
// may be in any state; it stays even when empty, or a lone Alloc and Free would
// build and dissolve a span each time. A span that has filled up is listed
// nowhere, and only Free finds it, by address. It enters partial when its taken
// slots fall to relistAt, and leaves when they fall to 0 or it becomes current.
type sizeClass struct {
	current  *run
	allSlots uint64       // the shape's, in the same cache line as current
	partial  *choice.Dict // of runIDs
}

// noSpan is the current span of a class that has none. It looks full to every
// class, and so nothing ever writes to it.
var noSpan = run{taken: ^uint64(0)}

func (c *sizeClass) currentIsFull() bool { return c.current.taken >= c.allSlots }

// replaceFull makes a span the current one, in place of one that is full.
func (c *sizeClass) replaceFull(span *run) {
	if c.current != &noSpan {
		c.current.refileAt = shapes[span.class].relistAt
	}
	c.current = span
}

// slotAt returns the slot that covers a word, counted from the start of the
// span. For a word past the span it returns any number below 64.
func (r *run) slotAt(word uint) uint { return word * uint(r.reciprocal) >> reciprocalShift % 64 }

func (r *run) slotOffset(slot uint) uint { return uint(r.first)*pageWords + slot*uint(r.slotWords) }

// takeSlot returns a block in the lowest free slot of a span.
func (l *lane) takeSlot(span *run, words int) []uint64 {
	return inline.Call(func() []uint64 {
		taken := span.taken
		slot := uint(bits.TrailingZeros64(^taken))
		offset := int(span.slotOffset(slot))
		if invariants.Enabled {
			mustHold(intact(l.words, offset, int(span.slotWords)))
		}
		span.slack[slot%32] = uint8(int(span.slotWords) - words)
		span.taken = taken | (taken + 1)
		return cut(l.words, offset, words)
	})
}

// refill finds a free slot for a class whose current span is full.
func (l *lane) refill(class grade) bool {
	c := &l.classes[class]
	if id, ok := c.partial.Take(); ok {
		c.replaceFull(&l.runs[id])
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

// refile moves a span if the slot just freed has made it empty or fit to be used
// again. No span has a single slot, so it is never both.
func (l *lane) refile(span *run) {
	if bits.OnesCount64(span.taken) > int(span.refileAt) {
		return
	}
	span.refileAt = 0
	switch c := &l.classes[span.class]; {
	case span == c.current:
		if l.store.tidy.evicts(span) {
			l.dropCurrent(c)
		}
	case span.taken == 0:
		c.partial.Delete(uint64(l.owners[span.first]))
		l.releaseSpan(span)
	case c.currentIsFull():
		c.replaceFull(span)
	default:
		c.partial.Insert(uint64(l.owners[span.first]))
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
