package arena

import (
	"math/bits"

	"github.com/choicepool/choicepool/choice"
	"github.com/choicepool/choicepool/internal/invariants"
)

const (
	// maxSmall is the greatest block that lives in a span. Above it, rounding
	// up to pages wastes no more than rounding up to a grade would.
	maxSmall = 8 * pageWords
	// classCount is gradeAbove(maxSmall) + 1. Class 0 is never used.
	classCount = 57
	// maxSpanWords bounds what a class can hold without using it.
	maxSpanWords = 16 * pageWords
	// reciprocalShift is wide enough to divide every offset within a span exactly.
	reciprocalShift = 20
)

// classOf[words-1] is gradeAbove(words), in one load.
var classOf = func() (table [maxSmall]grade) {
	for i := range table {
		table[i] = gradeAbove(uint32(i + 1))
	}
	return table
}()

// A sizeClass hands out the blocks of one grade.
//
// Each of its spans is in one of three places. The current one serves Alloc and
// may be in any state; it stays even when empty, or a lone Alloc and Free would
// build and dissolve a span each time. A span that has filled up is listed
// nowhere, and only Free finds it, by address. It enters partial when its taken
// slots fall to relistAt, and leaves when they fall to 0 or it becomes current.
type sizeClass struct {
	current   *run
	partial   *choice.Dict // of runIDs
	allSlots  uint64       // taken, in a full span
	slotWords uint32
	spanPages uint32
}

// newSizeClass lays out the spans of a grade. A grade has at most four
// significant bits, so the slots always fill their pages to the last word.
func newSizeClass(g grade) sizeClass {
	slotWords, slots := g.size(), uint32(64)
	for slots*slotWords > maxSpanWords {
		slots /= 2
	}
	return sizeClass{
		allSlots:  ^uint64(0) >> (64 - slots),
		slotWords: slotWords,
		spanPages: slots * slotWords / pageWords,
	}
}

// noSpan is the current span of a class that has none. It looks full to every
// class, and so nothing ever writes to it.
var noSpan = run{taken: ^uint64(0)}

func (c *sizeClass) currentIsFull() bool { return c.current.taken >= c.allSlots }

// slotAt returns the slot that covers a word, counted from the start of the
// span. For a word past the span it returns any number below 64.
func (r *run) slotAt(word uint) uint { return word * uint(r.reciprocal) >> reciprocalShift % 64 }

func (r *run) slotOffset(slot uint) uint { return uint(r.first)*pageWords + slot*uint(r.slotWords) }

func (a *Arena) classOfSpan(r *run) *sizeClass { return &a.classes[classOf[r.slotWords-1]] }

// relistAt is seven eighths of the slots, rounded down. Waiting for several free
// slots lets them share one Insert and one Take; without that, a program that
// frees at random pays for both with every block.
func (c *sizeClass) relistAt() uint8 { return uint8(bits.Len64(c.allSlots) * 7 / 8) }

// replaceFull makes a span the current one, in place of one that is full.
func (c *sizeClass) replaceFull(span *run) {
	if c.current != &noSpan {
		c.current.refileAt = c.relistAt()
	}
	c.current = span
}

// refill finds a free slot for a class whose current span is full.
func (a *Arena) refill(class grade) bool {
	c := &a.classes[class]
	if id, ok := c.partial.Take(); ok {
		c.replaceFull(&a.runs[id])
		return true
	}
	id, ok := a.takeRun(c.spanPages)
	if !ok {
		return false
	}
	span := &a.runs[id]
	span.kind = spanRun
	span.slotWords, span.reciprocal = uint16(c.slotWords), (1<<reciprocalShift+c.slotWords-1)/c.slotWords
	owners := a.owners[span.first:span.end()]
	for i := range owners {
		owners[i] = id
	}
	if invariants.Enabled {
		a.checkReusedPages(span)
		poison(a.wordsOf(span))
	}
	c.replaceFull(span)
	return true
}

// refile moves a span that has just become empty or fit to be used again. No
// span has a single slot, so it is never both.
func (a *Arena) refile(id runID) {
	span := &a.runs[id]
	span.refileAt = 0
	switch c := a.classOfSpan(span); {
	case span == c.current:
	case span.taken == 0:
		c.partial.Delete(uint64(id))
		a.releaseRun(id)
	case c.currentIsFull():
		c.replaceFull(span)
	default:
		c.partial.Insert(uint64(id))
	}
	a.closeGapsIfEmpty()
}
