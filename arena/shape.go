package arena

const (
	// maxSmall is the greatest block that lives in a span. Above it, rounding
	// up to pages wastes no more than rounding up to a grade would.
	maxSmall = 8 * pageWords
	// classCount is gradeAbove(maxSmall) + 1. Class 0 is never used.
	classCount = 57
	// Spans of up to maxExact words a slot have 64 slots, and no room to record how
	// much of each is used. A shorter block that needs such a slot for its alignment
	// goes to one of the loose classes, which follow the others and have 32.
	maxExact   = 16
	allClasses = classCount + maxExact/2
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

// classFor returns the class for a block whose length was rounded up to its
// alignment. Grades step by powers of two, so its slots are such a multiple too.
func classFor(words, rounded int) grade {
	if words < rounded && rounded <= maxExact {
		return grade(classCount + rounded/2 - 1)
	}
	return classOf[rounded-1]
}

// A shape is the layout of a class's spans. A slot's size has at most four
// significant bits, so the slots always fill their pages to the last word.
type shape struct {
	allSlots   uint64 // taken, in a full span
	pages      uint32
	reciprocal uint32 // ceil(2^reciprocalShift / slotWords)
	slotWords  uint16
	// relistAfter is an eighth of the slots, rounded up. Waiting for several free
	// slots lets them share one Insert and one Take; without that, a program that
	// frees at random pays for both with every block.
	relistAfter uint8
}

var shapes = func() (table [allClasses]shape) {
	for g := grade(1); g < allClasses; g++ {
		slotWords, slots := g.size(), uint32(64)
		if g >= classCount {
			slotWords, slots = 2*uint32(g-classCount+1), 32
		}
		for slots*slotWords > maxSpanWords {
			slots /= 2
		}
		table[g] = shape{
			allSlots:    ^uint64(0) >> (64 - slots),
			pages:       slots * slotWords / pageWords,
			reciprocal:  (1<<reciprocalShift + slotWords - 1) / slotWords,
			slotWords:   uint16(slotWords),
			relistAfter: uint8((slots + 7) / 8),
		}
	}
	return table
}()

// unfilledPages counts the pages of one span of each class that a capacity can use.
func unfilledPages(capacity int) (pages uint32) {
	for g := grade(1); g < allClasses; g++ {
		if g < classCount && int((g-1).size()) < capacity || int(shapes[g].slotWords) <= capacity {
			pages += shapes[g].pages
		}
	}
	return pages
}
