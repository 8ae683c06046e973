package arena

import (
	"iter"

	"github.com/choicepool/choicepool/internal/invariants"
)

// pageWords is the unit in which memory passes between size classes and large
// blocks. It is far smaller than a page of the system, so that 64 slots of any
// size fill a whole number of pages.
const pageWords = 64

// A runID indexes Arena.runs. IDs are dense, which keeps the dictionaries over
// them in a few cache lines however large the arena is.
type runID uint32

// noRun ends a list. Its record covers no page.
const noRun runID = 0

type runKind uint8

const (
	spareRun runKind = iota // a record that describes nothing
	freeRun
	largeRun // one large block
	spanRun  // the slots of one size class
)

// A run is a stretch of consecutive pages with one use. The runs tile the pages
// below Arena.top. No free run touches another, or ends at the top.
//
// The record fills one cache line, and has all that Free needs to judge a slice.
type run struct {
	taken      uint64 // bit i is set while slot i is in use; 0 unless this is a span
	first      uint32
	pages      uint32
	prev, next runID  // a free run's neighbors in its bin; next also chains the spare records
	reciprocal uint32 // ceil(2^reciprocalShift / slotWords)
	slotWords  uint16
	kind       runKind
	refileAt   uint8 // the count of taken slots at which a span has to move: 0 or relistAt
	// By how many words each block falls short of its slot or run. Slots 32
	// apart share an entry: spans with that many fit their blocks exactly.
	slack [32]uint8
}

const runWords = 8

func (r *run) end() uint32 { return r.first + r.pages }
func (r *run) offset() int { return int(r.first) * pageWords }
func (r *run) words() int  { return int(r.pages) * pageWords }

func (a *Arena) wordsOf(r *run) []uint64 { return a.At(r.offset(), r.words()) }

func pagesFor(words int) uint32 { return uint32((words + pageWords - 1) / pageWords) }

// takeRun removes that many consecutive pages from the free ones. The caller
// sets the kind of the run.
func (a *Arena) takeRun(pages uint32) (runID, bool) {
	id := a.quickFit(pages)
	if id == noRun && pages > a.pagesAboveTop() {
		if !a.idleSpansMakeRoom(pages) && a.thoroughFit(pages) == noRun {
			return noRun, false
		}
		a.releaseIdleSpans()
		id = a.thoroughFit(pages)
	}
	if id == noRun {
		id = a.newRun(a.top, pages)
		a.top += pages
		a.extent = max(a.extent, a.top)
	} else {
		id = a.carve(id, pages)
	}
	a.held += pages
	a.peakHeld = max(a.peakHeld, a.held)
	return id, true
}

func (a *Arena) pagesAboveTop() uint32 { return uint32(len(a.owners)) - a.top }

// quickFit finds a free run of at least that many pages in constant time. It
// overlooks runs that are less than an eighth longer, unless they head their bin.
func (a *Arena) quickFit(pages uint32) runID {
	own := gradeBelow(pages)
	if id := a.bins[own]; a.runs[id].pages >= pages {
		return id
	}
	if longer, ok := a.filledBins.from(own + 1); ok {
		return a.bins[longer]
	}
	return noRun
}

// thoroughFit overlooks nothing, at the price of walking one bin.
func (a *Arena) thoroughFit(pages uint32) runID {
	for id := a.bins[gradeBelow(pages)]; id != noRun; id = a.runs[id].next {
		if a.runs[id].pages >= pages {
			return id
		}
	}
	return a.quickFit(pages)
}

// carve returns a run made of the first pages of a free one.
func (a *Arena) carve(id runID, pages uint32) runID {
	r := &a.runs[id]
	a.unbin(id)
	if r.pages == pages {
		return id
	}
	front := a.newRun(r.first, pages)
	a.place(id, r.first+pages, r.pages-pages)
	a.bin(id)
	return front
}

// releaseRun makes the pages of a span or a large block free, and merges them
// with the free pages on either side.
func (a *Arena) releaseRun(id runID) {
	if invariants.Enabled {
		a.poisonRun(&a.runs[id])
	}
	first, end := a.runs[id].first, a.runs[id].end()
	a.held -= end - first
	if first > 0 {
		first -= a.absorb(first - 1)
	}
	if end == a.top {
		a.top = first
		a.dropRun(id)
		return
	}
	end += a.absorb(end)
	a.place(id, first, end-first)
	a.bin(id)
}

// absorb forgets the run that starts or ends at the given page, if it is free,
// and returns how many pages that leaves to the caller.
func (a *Arena) absorb(edge uint32) uint32 {
	id := a.owners[edge]
	if a.runs[id].kind != freeRun {
		return 0
	}
	pages := a.runs[id].pages
	a.unbin(id)
	a.dropRun(id)
	return pages
}

func (a *Arena) newRun(first, pages uint32) runID {
	id := a.spare
	if id != noRun {
		a.spare = a.runs[id].next
	} else {
		id = runID(len(a.runs))
		a.runs = a.runs[:id+1]
	}
	a.place(id, first, pages)
	return id
}

func (a *Arena) dropRun(id runID) {
	a.runs[id] = run{kind: spareRun, next: a.spare}
	a.spare = id
}

// place starts a run's record afresh and points both its ends at it.
func (a *Arena) place(id runID, first, pages uint32) {
	a.runs[id] = run{first: first, pages: pages}
	a.owners[first] = id
	a.owners[first+pages-1] = id
}

// bin files a run as free, under its length.
func (a *Arena) bin(id runID) {
	r := &a.runs[id]
	g := gradeBelow(r.pages)
	r.kind, r.prev, r.next = freeRun, noRun, a.bins[g]
	if r.next != noRun {
		a.runs[r.next].prev = id
	}
	a.bins[g] = id
	a.filledBins.insert(g)
}

func (a *Arena) unbin(id runID) {
	r := &a.runs[id]
	if r.next != noRun {
		a.runs[r.next].prev = r.prev
	}
	if r.prev != noRun {
		a.runs[r.prev].next = r.next
		return
	}
	g := gradeBelow(r.pages)
	a.bins[g] = r.next
	if r.next == noRun {
		a.filledBins.delete(g)
	}
}

// allRuns yields the runs in the order of their addresses.
func (a *Arena) allRuns() iter.Seq2[runID, *run] {
	return func(yield func(runID, *run) bool) {
		for at := uint32(0); at < a.top; {
			id := a.owners[at]
			if !yield(id, &a.runs[id]) {
				return
			}
			at = a.runs[id].end()
		}
	}
}
