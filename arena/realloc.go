package arena

import (
	"github.com/choicepool/choicepool/internal/invariants"
	"github.com/choicepool/choicepool/unsafewords"
)

func (l *lane) realloc(block []uint64, words int) (resized []uint64, err error) {
	if err := l.checkSize(words); err != nil {
		return nil, err
	}
	if cap(block) == 0 {
		return l.alloc(words, true)
	}
	if words == 0 {
		if err := l.free(block, true); err != nil {
			return nil, err
		}
		return []uint64{}, nil
	}
	if span, slot := l.slotOf(block); span != nil {
		resized = l.resizeSmall(span, slot, block, words)
	} else if l.ownerOf(block) != nil {
		return nil, errElsewhere
	} else if id := l.seize(block); id != noRun {
		resized = l.resizeLarge(id, block, words)
	} else {
		return nil, l.whyNoBlock(block)
	}
	if resized == nil {
		return nil, ErrExhausted
	}
	l.charge(words - len(block))
	l.audit()
	return resized, nil
}

// slotOf returns the span and slot of a small block that is in use in this lane.
// For any other slice the span is nil.
func (l *lane) slotOf(block []uint64) (*run, uint) {
	offset := unsafewords.Distance(l.words, block)
	if span, ok := spanAt(l.owners, l.runs, offset); ok && peek(&span.lane) == l.id {
		if slot, ok := span.slotOf(offset, block); ok {
			return span, slot
		}
	}
	return nil, 0
}

// resizeSmall, like the others here, returns nil if there is no room.
func (l *lane) resizeSmall(span *run, slot uint, block []uint64, words int) []uint64 {
	if !l.afford(words - len(block)) {
		return nil
	}
	// A block can have a larger slot than its class would give it, for its alignment.
	if words <= int(span.slotWords) && (words >= len(block) || classOf[words-1] == classOf[span.slotWords-1]) {
		span.slack[slot%32] = uint8(int(span.slotWords) - words)
		resized := cut(l.words, int(span.slotOffset(slot)), words)
		if words > len(block) {
			clear(resized[len(block):])
		} else if invariants.Enabled {
			poison(block[words:])
		}
		return resized
	}
	moved := l.copyOf(block, words)
	if moved != nil {
		if invariants.Enabled {
			poison(block)
		}
		if span.vacate(slot) {
			l.refile(span)
		}
	}
	return moved
}

func (l *lane) copyOf(block []uint64, words int) []uint64 {
	moved := l.obtain(request{words: words, align: 1, dirty: min(words, len(block))})
	copy(moved, block)
	return moved
}

// seize finds a large block's run, and keeps every other call from finding it
// while the store is unlocked.
func (l *lane) seize(block []uint64) runID {
	p := &l.lockStore().pages
	defer l.unlockStore()
	id := p.runOf(block)
	if id != noRun {
		p.runs[id].kind = seizedRun
	}
	return id
}

func (l *lane) resizeLarge(id runID, block []uint64, words int) (resized []uint64) {
	// Whole pages are the last resort for a block that they would round up by much.
	pages := pagesFor(words)
	snug := int(pages)*pageWords-words <= words/8 || pages == pagesFor(len(block))
	affordable := l.afford(words - len(block))
	if affordable && snug {
		if resized = l.resizeRun(id, len(block), words); resized != nil {
			return resized
		}
	}
	if affordable {
		resized = l.copyOf(block, words)
	}
	if resized == nil && affordable && l.sole && l.store.makeRoomAround(id, len(block), pages) {
		return l.resizeRun(id, len(block), words)
	}
	p := &l.lockStore().pages
	defer l.unlockStore()
	if p.runs[id].kind = largeRun; resized != nil {
		p.release(id)
	}
	return resized
}

// resizeRun changes the length of a seized block where it lies. If that works, the
// block is no longer seized.
func (l *lane) resizeRun(id runID, from, to int) []uint64 {
	resized, stale := func() ([]uint64, stretch) {
		p := &l.lockStore().pages
		defer l.unlockStore()
		r := &p.runs[id]
		end := r.end()
		if !p.resize(id, pagesFor(to)) {
			return nil, stretch{}
		}
		r.holdBlock(to)
		return cut(l.words, r.offset(), to), p.use(end, r.end(), stretch{r.offset() + from, r.offset() + to})
	}()
	l.store.pages.zero(stale)
	return resized
}

// makeRoomAround sees to it that a run can have so many pages without a second
// run to copy to, if what is free or idle on both sides adds up. It moves the run's
// first words down as far as they go, unless they can stay.
func (s *store) makeRoomAround(id runID, words int, pages uint32) bool {
	r := &s.pages.runs[id]
	if pages <= r.pages {
		return true
	}
	first, end := s.pages.looseBefore(r.first), s.pages.looseAfter(r.end())
	if end-first < pages {
		return false
	}
	s.releaseIdleSpans()
	if end-r.first < pages {
		s.pages.slideDown(id, words)
	}
	return true
}
