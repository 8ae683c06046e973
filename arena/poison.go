package arena

import (
	"fmt"
	"math/bits"
)

// This file serves builds with the invariants tag. There, every free slot and
// every page in Arena.poisoned holds nothing but poisonWord, so any other value
// in them was written through a block that had been freed.

const (
	poisonWord = 0xdead_f4ee_dead_f4ee
	// maxPoisonPages keeps a huge, sparsely used block from becoming resident
	// by being freed.
	maxPoisonPages = 1 << 20 / pageWords
)

func poison(words []uint64) {
	for i := range words {
		words[i] = poisonWord
	}
}

// poisonRun takes leave of a span or a large block.
func (a *Arena) poisonRun(r *run) {
	mustHold(a.freeSlotsIntact(r))
	pages := min(r.pages, maxPoisonPages)
	poison(a.At(r.offset(), int(pages)*pageWords))
	for p := range pages {
		a.poisoned.Insert(uint64(r.first + p))
	}
}

// poisonEverything takes leave of all spans and large blocks.
func (a *Arena) poisonEverything() {
	for _, r := range a.allRuns() {
		if r.kind != freeRun {
			a.poisonRun(r)
		}
	}
}

// checkReusedPages looks at the pages of a run that is about to be used.
func (a *Arena) checkReusedPages(r *run) {
	first, end := uint64(r.first), uint64(r.end())
	reuse := func(p uint64) {
		if first <= p && p < end && a.poisoned.Delete(p) {
			mustHold(a.intact(int(p)*pageWords, pageWords))
		}
	}
	if a.poisoned.Len() < end-first {
		for p := range a.poisoned.All() {
			reuse(p)
		}
		return
	}
	for p := first; p < end; p++ {
		reuse(p)
	}
}

// allIntact looks at every poisoned word of the arena.
func (a *Arena) allIntact() error {
	for _, r := range a.allRuns() {
		if err := a.freeSlotsIntact(r); err != nil {
			return err
		}
	}
	for p := range a.poisoned.All() {
		if err := a.intact(int(p)*pageWords, pageWords); err != nil {
			return err
		}
	}
	return nil
}

func (a *Arena) freeSlotsIntact(r *run) error {
	if r.kind != spanRun {
		return nil
	}
	for free := a.classOfSpan(r).allSlots &^ r.taken; free != 0; free &= free - 1 {
		if err := a.intact(int(r.slotOffset(uint(bits.TrailingZeros64(free)))), int(r.slotWords)); err != nil {
			return err
		}
	}
	return nil
}

func (a *Arena) intact(offset, words int) error {
	for i, word := range a.At(offset, words) {
		if word != poisonWord {
			return fmt.Errorf("arena: write after Free: %#x was stored at offset %d", word, offset+i)
		}
	}
	return nil
}

func mustHold(err error) {
	if err != nil {
		panic(err)
	}
}
