package arena

import "sync/atomic"

// An idle span is a class's current span while it is empty. Keeping it saves
// time, but it must never be the reason why a block does not fit.

func (r *run) isIdle() bool { return r.kind == spanRun && r.taken == 0 }

// releaseIdleSpans returns them all to the common pages.
func (s *store) releaseIdleSpans() {
	for _, l := range s.allLanes() {
		l.releaseIdleFrom(0)
	}
}

// releaseIdleFrom releases the lane's idle spans that reach beyond a page.
func (l *lane) releaseIdleFrom(page uint32) {
	for g := 1; g < allClasses; g++ {
		if c := &l.classes[g]; c.current.isIdle() && c.current.end() > page {
			l.dropCurrent(c)
		}
	}
}

// idleSpansMakeRoom reports whether releasing them would join up that many pages.
func (s *store) idleSpansMakeRoom(pages, align uint32) bool {
	p := &s.pages
	for _, l := range s.allLanes() {
		for g := 1; g < allClasses; g++ {
			span := l.classes[g].current
			if !span.isIdle() {
				continue
			}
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
