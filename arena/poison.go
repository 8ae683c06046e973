package arena

import (
	"fmt"
	"math/bits"
)

// This file serves builds with the invariants tag. There, every free slot and
// every page in pageHeap.poisoned holds nothing but poisonWord, so any other value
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
func (p *pageHeap) poisonRun(r *run) {
	mustHold(p.freeSlotsIntact(r))
	pages := min(r.pages, maxPoisonPages)
	poison(cut(p.words, r.offset(), int(pages)*pageWords))
	for page := range pages {
		p.poisoned.Insert(uint64(r.first + page))
	}
}

// poisonEverything takes leave of all spans and large blocks.
func (p *pageHeap) poisonEverything() {
	for _, r := range p.allRuns() {
		if r.kind != freeRun {
			p.poisonRun(r)
		}
	}
}

// checkReusedPages looks at pages that are about to be used.
func (p *pageHeap) checkReusedPages(first, end uint32) {
	reuse := func(page uint64) {
		if uint64(first) <= page && page < uint64(end) && p.poisoned.Delete(page) {
			mustHold(intact(p.words, int(page)*pageWords, pageWords))
		}
	}
	if uint64(first)+p.poisoned.Len() < uint64(end) {
		for page := range p.poisoned.All() {
			reuse(page)
		}
		return
	}
	for page := first; page < end; page++ {
		reuse(uint64(page))
	}
}

// allIntact looks at every poisoned word of the arena.
func (p *pageHeap) allIntact() error {
	for _, r := range p.allRuns() {
		if err := p.freeSlotsIntact(r); err != nil {
			return err
		}
	}
	for page := range p.poisoned.All() {
		if err := intact(p.words, int(page)*pageWords, pageWords); err != nil {
			return err
		}
	}
	return nil
}

func (p *pageHeap) freeSlotsIntact(r *run) error {
	if r.kind != spanRun {
		return nil
	}
	for free := shapes[r.class].allSlots &^ r.taken; free != 0; free &= free - 1 {
		if err := intact(p.words, int(r.slotOffset(uint(bits.TrailingZeros64(free)))), int(r.slotWords)); err != nil {
			return err
		}
	}
	return nil
}

func intact(all []uint64, offset, words int) error {
	for i, word := range cut(all, offset, words) {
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
