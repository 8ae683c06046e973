package arena

import (
	"iter"
	"sync/atomic"
)

// An idle span is an empty one that a lane keeps, as a class's current span or on its
// shelf. That saves time, and visits to the store, but it must never be the reason
// why a block does not fit.

// maxShelfWords bounds a lane's shelves. Those of all lanes also stay within a
// thirty-second of the capacity, which the pages that newStore adds can spare.
const maxShelfWords = 1 << 16

func (r *run) isIdle() bool { return r.kind == spanRun && r.taken == 0 }

// shelve reports whether the lane keeps a span that has become empty.
func (l *lane) shelve(span *run) bool {
	if l.shelved+span.pages > l.shelfRoom || l.store.tidy.evicts(span) {
		return false
	}
	c := &l.classes[span.class]
	span.next, c.shelf = c.shelf, l.owners[span.first]
	l.shelves.insert(span.class)
	l.shelved += span.pages
	return true
}

func (l *lane) unshelve(class grade) *run {
	c := &l.classes[class]
	span := &l.runs[c.shelf]
	if c.shelf = span.next; c.shelf == noRun {
		l.shelves.delete(class)
	}
	l.shelved -= span.pages
	return span
}

// spareThePeak clears shelves, under the store's lock, for as long as a run would
// otherwise reach pages that were never used. One that cannot be had changes nothing.
func (l *lane) spareThePeak(pages, align uint32) {
	p := &l.store.pages
	for l.shelved > 0 && p.top+pages > p.extent && pages+align-1 <= p.pagesAboveTop() && p.free.fit(pages) == noRun {
		class, _ := l.shelves.from(0)
		p.release(p.owners[l.unshelve(class).first])
	}
}

func (l *lane) idleSpans() iter.Seq[*run] {
	return func(yield func(*run) bool) {
		for g := 1; g < allClasses; g++ {
			c := &l.classes[g]
			if c.current.isIdle() && !yield(c.current) {
				return
			}
			for id := c.shelf; id != noRun; id = l.runs[id].next {
				if !yield(&l.runs[id]) {
					return
				}
			}
		}
	}
}

// releaseIdleSpans returns them all to the common pages.
func (s *store) releaseIdleSpans() {
	for _, l := range s.allLanes() {
		l.releaseIdleFrom(0)
	}
}

// releaseIdleFrom clears the lane's shelves, and releases the idle current spans
// that reach beyond a page.
func (l *lane) releaseIdleFrom(page uint32) {
	for g := grade(1); g < allClasses; g++ {
		c := &l.classes[g]
		if c.current.isIdle() && c.current.end() > page {
			l.dropCurrent(c)
		}
		for c.shelf != noRun {
			l.releaseSpan(l.unshelve(g))
		}
	}
}

// idleSpansMakeRoom reports whether releasing them would join up that many pages.
func (s *store) idleSpansMakeRoom(pages, align uint32) bool {
	p := &s.pages
	for _, l := range s.allLanes() {
		for span := range l.idleSpans() {
			// Of the idle spans in a row, the first speaks for all.
			first := span.first - p.freeBefore(span.first)
			if first > 0 && p.runAt(first-1).isIdle() {
				continue
			}
			if first+toAlign(first, align)+pages <= p.looseAfter(span.end()) {
				return true
			}
		}
	}
	return false
}

// looseAfter returns the end of the free and idle pages that start at a run's end.
func (p *pageHeap) looseAfter(page uint32) uint32 {
	for ; page < p.top; page = p.runAt(page).end() {
		if next := p.runAt(page); next.kind != freeRun && !next.isIdle() {
			return page
		}
	}
	return uint32(len(p.owners))
}

// looseBefore returns the first of the free and idle pages that end at a run's start.
func (p *pageHeap) looseBefore(page uint32) uint32 {
	for page > 0 && (p.runAt(page-1).kind == freeRun || p.runAt(page-1).isIdle()) {
		page = p.runAt(page - 1).first
	}
	return page
}

// closeGapsIfEmpty sees to it that an emptied Arena gives out its whole capacity
// again. Once blocks have settled around an idle span, releasing it comes too
// late. The pages that newStore adds cover gaps of an eighth of the capacity.
func (l *lane) closeGapsIfEmpty() {
	s := l.store
	if !s.shared() && s.budget.counted+l.asked == 0 && int(s.pages.top-s.pages.held)*pageWords > s.budget.capacity/8 {
		s.releaseIdleSpans()
	}
}

// A tidiness does the same for a Concurrent, where no lane knows when the arena is
// empty. While the count is so low that it might be, spans may idle only in the
// first pages, which newStore has added for them.
type tidiness struct {
	home uint32      // so many pages; 0 in an Arena
	low  atomic.Bool // written under the store's lock
	due  atomic.Bool // the count has become low, and spans may still idle elsewhere
}

// evicts reports whether a span that has just become idle must go.
func (t *tidiness) evicts(span *run) bool {
	return t.home > 0 && span.end() > t.home && t.low.Load()
}

// noteCount follows a change of the budget's count, under the store's lock.
func (s *store) noteCount() {
	t := &s.tidy
	if low := s.budget.counted <= s.maxLanes*sharedStep; s.shared() && low != t.low.Load() {
		t.low.Store(low)
		if low && s.pages.top > t.home {
			t.due.Store(true)
		}
	}
}

// sweep evicts the spans that were idle when the count became low. The caller holds no lock.
func (s *store) sweep() {
	if !s.tidy.due.Swap(false) {
		return
	}
	for _, l := range s.allLanes() {
		func() {
			l.mu.Lock()
			defer l.mu.Unlock()
			if !s.closed {
				l.releaseIdleFrom(s.tidy.home)
			}
		}()
	}
}
