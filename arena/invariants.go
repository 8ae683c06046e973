package arena

import (
	"errors"
	"fmt"
	"math/bits"
	"strings"

	"github.com/choicepool/choicepool/internal/invariants"
)

func (a *Arena) audit() {
	if invariants.Due(uint64(grades + 16*len(a.runs))) {
		a.checkInvariants()
	}
}

// checkInvariants panics, showing the runs, if the bookkeeping is inconsistent.
func (a *Arena) checkInvariants() {
	err := a.checkTiling()
	if err == nil {
		err = errors.Join(a.checkRecords(), a.checkBins(), a.checkClasses(), a.checkCounts())
	}
	if err == nil {
		return
	}
	var state strings.Builder
	for id, r := range a.runs[:min(len(a.runs), 100)] {
		fmt.Fprintf(&state, "\nrun %d: %+v", id, r)
	}
	panic(fmt.Sprintf("arena: broken invariant: %v\ntop %d, %+v%s", err, a.top, a.Stats(), &state))
}

func (a *Arena) checkTiling() error {
	afterFree := false
	for at := uint32(0); at < a.top; {
		id := a.owners[at]
		if int(id) >= len(a.runs) {
			return fmt.Errorf("page %d names run %d, which does not exist", at, id)
		}
		r := &a.runs[id]
		if r.kind == spareRun || r.first != at || r.end() > a.top || a.owners[r.end()-1] != id {
			return fmt.Errorf("run %d does not continue the tiling at page %d", id, at)
		}
		if r.kind == freeRun && (afterFree || r.end() == a.top) {
			return fmt.Errorf("free run %d was not merged", id)
		}
		at, afterFree = r.end(), r.kind == freeRun
	}
	return nil
}

func (a *Arena) checkRecords() error {
	records := 1
	for range a.allRuns() {
		records++
	}
	for id := a.spare; id != noRun && records <= len(a.runs); id = a.runs[id].next {
		records++
	}
	if records != len(a.runs) || a.runs[noRun] != (run{}) {
		return fmt.Errorf("%d of %d records are accounted for, and the first is %+v", records, len(a.runs), a.runs[noRun])
	}
	return nil
}

func (a *Arena) checkBins() error {
	unlisted := 0
	for _, r := range a.allRuns() {
		if r.kind == freeRun {
			unlisted++
		}
	}
	for g := range grade(grades) {
		if a.filledBins.contains(g) != (a.bins[g] != noRun) {
			return fmt.Errorf("filledBins is wrong about bin %d", g)
		}
		for prev, id := noRun, a.bins[g]; id != noRun; prev, id = id, a.runs[id].next {
			if r := &a.runs[id]; r.kind != freeRun || r.prev != prev || gradeBelow(r.pages) != g {
				return fmt.Errorf("run %d does not belong in bin %d after run %d", id, g, prev)
			}
			unlisted--
		}
	}
	if unlisted != 0 {
		return fmt.Errorf("%d free runs are in no bin", unlisted)
	}
	return nil
}

func (a *Arena) checkClasses() error {
	var partial [classCount]uint64
	for id, r := range a.allRuns() {
		if r.kind != spanRun {
			continue
		}
		c, taken := a.classOfSpan(r), bits.OnesCount64(r.taken)
		if r == c.current || r.refileAt == c.relistAt() && taken > int(r.refileAt) {
			continue
		}
		if r.refileAt != 0 || taken == 0 || taken > int(c.relistAt()) || !c.partial.Contains(uint64(id)) {
			return fmt.Errorf("span %d is misfiled", id)
		}
		partial[classOf[r.slotWords-1]]++
	}
	for g := grade(1); g < classCount; g++ {
		c := &a.classes[g]
		if c.current != &noSpan && (uint32(c.current.slotWords) != c.slotWords || c.current.refileAt != 0) {
			return fmt.Errorf("the current span of class %d is %+v", g, *c.current)
		}
		if c.partial.Len() != partial[g] {
			return fmt.Errorf("class %d lists %d spans and has %d", g, c.partial.Len(), partial[g])
		}
	}
	return nil
}

func (a *Arena) checkCounts() error {
	asked, held := 0, uint32(0)
	for _, r := range a.allRuns() {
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
	if asked != a.asked || asked > a.capacity || held != a.held || a.top > a.extent {
		return fmt.Errorf("the runs hold %d words in %d pages", asked, held)
	}
	return nil
}
