package arena

import (
	"errors"
	"fmt"
	"math/bits"
	"strings"

	"github.com/choicepool/choicepool/internal/invariants"
)

// audit follows a call on an Arena. A Concurrent has to bring its lanes to rest first.
func (l *lane) audit() {
	if invariants.Enabled && !l.store.shared() && invariants.Due(uint64(grades+16*len(l.store.pages.runs))) {
		l.store.checkInvariants()
	}
}

func (h *hub) audit() {
	if !invariants.Due(grades) {
		return
	}
	defer h.unlockAll()
	if s := h.lockAll(); !s.closed && invariants.Due(uint64(len(s.pages.runs))) {
		s.checkInvariants()
	}
}

// checkInvariants panics, showing the runs, if the bookkeeping is inconsistent.
func (s *store) checkInvariants() {
	p := &s.pages
	err := p.checkTiling()
	if err == nil {
		err = errors.Join(p.checkRecords(), p.checkBins(), p.checkBlanks(), s.checkClasses(), s.checkCounts())
	}
	if err == nil {
		return
	}
	var state strings.Builder
	for id, r := range p.runs[:min(len(p.runs), 100)] {
		fmt.Fprintf(&state, "\nrun %d: %+v", id, r)
	}
	panic(fmt.Sprintf("arena: broken invariant: %v\ntop %d, %+v%s", err, p.top, s.stats(), &state))
}

func (p *pageHeap) checkTiling() error {
	afterFree := false
	for at := uint32(0); at < p.top; {
		id := p.owners[at]
		if int(id) >= len(p.runs) {
			return fmt.Errorf("page %d names run %d, which does not exist", at, id)
		}
		r := &p.runs[id]
		if r.kind == spareRun || r.kind == seizedRun || r.first != at || r.end() > p.top || p.owners[r.end()-1] != id {
			return fmt.Errorf("run %d does not continue the tiling at page %d", id, at)
		}
		if r.kind == freeRun && (afterFree || r.end() == p.top) {
			return fmt.Errorf("free run %d was not merged", id)
		}
		at, afterFree = r.end(), r.kind == freeRun
	}
	return nil
}

func (p *pageHeap) checkRecords() error {
	records := 1
	for range p.allRuns() {
		records++
	}
	for id := p.spare; id != noRun && records <= len(p.runs); id = p.runs[id].next {
		records++
	}
	if records != len(p.runs) || p.runs[noRun] != (run{}) {
		return fmt.Errorf("%d of %d records are accounted for, and the first is %+v", records, len(p.runs), p.runs[noRun])
	}
	for id := range p.runs {
		if r := &p.runs[id]; (r.lane != 0) != (r.kind == spanRun) {
			return fmt.Errorf("run %d is of kind %d and has lane %d", id, r.kind, r.lane)
		}
	}
	return nil
}

func (p *pageHeap) checkBins() error {
	b, unlisted := &p.free, 0
	for id, r := range p.allRuns() {
		if r.kind != freeRun {
			continue
		}
		unlisted++
		if prev := b.links[id].prev; prev == noRun && *b.placeFor(r.pages) != id ||
			prev != noRun && (b.links[prev].next != id || p.runs[prev].pages != r.pages) {
			return fmt.Errorf("free run %d is not where its length leads", id)
		}
	}
	for g := range grade(grades) {
		if b.filled.contains(g) != (b.roots[g] != noRun) {
			return fmt.Errorf("filled is wrong about bin %d", g)
		}
	}
	for r := range b.from(0) {
		if unlisted--; r.kind != freeRun || unlisted < 0 {
			return fmt.Errorf("the bins hold %+v", *r)
		}
	}
	if unlisted != 0 {
		return fmt.Errorf("%d free runs are in no bin", unlisted)
	}
	return nil
}

func (p *pageHeap) checkBlanks() error {
	rest := p.blank
	for id, r := range p.allRuns() {
		for rest[0].end <= r.first || rest[0].spent > 0 {
			rest = rest[1:]
		}
		if r.kind != freeRun && rest[0].first < r.end() {
			return fmt.Errorf("run %d is in use on the blank pages %+v", id, rest[0])
		}
	}
	return nil
}

func (s *store) checkClasses() error {
	lanes := s.allLanes()
	partial, shelved := make([][allClasses]uint64, len(lanes)), make([]uint32, len(lanes))
	for id, r := range s.pages.allRuns() {
		if r.kind != spanRun {
			continue
		}
		l := lanes[r.lane-1]
		c, taken, shape := &l.classes[r.class], bits.OnesCount64(r.taken), &shapes[r.class]
		relistAt := bits.Len64(shape.allSlots) - int(shape.relistAfter)
		if int(id) >= len(l.runs) {
			return fmt.Errorf("span %d is out of its lane's sight", id)
		}
		if r != c.current && r.taken == 0 {
			shelved[r.lane-1] += r.pages
			continue
		}
		if r == c.current || r.waiting && r.countdown > 0 && taken == relistAt+int(r.countdown) {
			continue
		}
		if r.waiting || taken > relistAt || !c.partial.Contains(uint64(id)) {
			return fmt.Errorf("span %d is misfiled", id)
		}
		partial[r.lane-1][r.class]++
	}
	for i, l := range lanes {
		listed := uint32(0)
		for span := range l.idleSpans() {
			if span != l.classes[span.class].current && span.isIdle() && span.lane == l.id && l.shelves.contains(span.class) {
				listed += span.pages
			}
		}
		if listed != shelved[i] || listed != l.shelved || listed > l.shelfRoom {
			return fmt.Errorf("lane %d has %d pages of empty spans, lists %d and counts %d", l.id, shelved[i], listed, l.shelved)
		}
		for g := grade(1); g < allClasses; g++ {
			c := &l.classes[g]
			if c.current != &noSpan && (c.current.class != g || c.current.lane != l.id || c.current.waiting) {
				return fmt.Errorf("the current span of class %d in lane %d is %+v", g, l.id, *c.current)
			}
			if c.partial.Len() != partial[i][g] {
				return fmt.Errorf("class %d in lane %d lists %d spans and has %d", g, l.id, c.partial.Len(), partial[i][g])
			}
		}
	}
	return nil
}

func (s *store) checkCounts() error {
	asked, held := 0, uint32(0)
	for _, r := range s.pages.allRuns() {
		if r.kind == freeRun {
			continue
		}
		held += r.pages
		if r.kind == largeRun {
			asked += r.words() - int(r.slack[0])
			continue
		}
		for taken := r.taken; taken != 0; taken &= taken - 1 {
			asked += int(r.slotWords) - int(r.slack[bits.TrailingZeros64(taken)%32])
		}
	}
	b, promised := &s.budget, 0
	for _, l := range s.allLanes() {
		if promised += l.credit; l.asked < -b.step || l.asked > l.high || l.high > min(l.credit, b.step) {
			return fmt.Errorf("the account of lane %d is %+v", l.id, l.account)
		}
	}
	if asked != s.stats().Asked || promised != b.promised || b.counted+promised > b.capacity || held != s.pages.held || s.pages.top > s.pages.extent {
		return fmt.Errorf("the runs hold %d words in %d pages, and the budget is %+v", asked, held, *b)
	}
	return nil
}
