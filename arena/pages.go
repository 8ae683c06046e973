package arena

import (
	"errors"
	"iter"

	"github.com/choicepool/choicepool/choice"
	"github.com/choicepool/choicepool/internal/invariants"
	"github.com/choicepool/choicepool/unsafewords"
)

// A pageHeap hands out runs of pages, and merges those that come back.
type pageHeap struct {
	top      uint32 // pages from here on are free, and belong to no run
	extent   uint32 // the highest top so far
	held     uint32 // pages in spans and large blocks
	peakHeld uint32
	spare    runID // a list of records to use again
	runs     []run // the records used since the last Reset
	blank    blanks
	free     bins
	poisoned *choice.Dict // free pages filled with poisonWord; only under the invariants tag
	_        linePadding

	// The rest stays as reserve leaves it.
	words   []uint64
	records []run // runs, and all that it can grow to
	// owners leads from a page to its run. It is right for every page of a span,
	// and for the first and last page of any other run. Other entries hold what
	// was there before, so Free goes by what the record says of itself. That is
	// why neither a large block nor Reset has to write an entry for each page.
	owners      []runID
	lead        int // the words of memory before words; 0 if it is mapped
	memory      *unsafewords.Region
	bookkeeping *unsafewords.Region
}

// reserve maps the pages, and lays out the tables that describe them.
func (p *pageHeap) reserve(pages int) (err error) {
	// The region ends on a page of the system, so that Trim can give back all of it.
	// It has room for the lanes' padding, and to skip to an aligned word on Go's heap.
	const alignWords = maxAlignBytes / 8
	system := unsafewords.PageWords()
	if p.memory, err = unsafewords.NewLent(uint64((pages*pageWords + alignWords + maxSmall + system - 1) / system * system)); err != nil {
		return err
	}
	p.lead = int(-unsafewords.Distance(nil, p.memory.Words()) % alignWords)
	p.words = cut(p.memory.Words(), p.lead, pages*pageWords)
	p.blank = blanks{endlessBlank(0)}

	records := pages + 1 // a run has at least a page, and noRun has none
	ownerWords, dictWords := (pages+1)/2, 0
	if invariants.Enabled {
		dictWords = choice.Words(uint64(records))
	}
	if p.bookkeeping, err = unsafewords.NewLent(uint64(records*(runWords+linkWords) + ownerWords + dictWords)); err != nil {
		return err
	}
	rest := p.bookkeeping.Words()
	next := func(n int) (words []uint64) {
		words, rest = rest[:n:n], rest[n:]
		return words
	}
	if p.records, err = unsafewords.View[run](next(records*runWords), records); err != nil {
		return err
	}
	if p.free.links, err = unsafewords.View[link](next(records*linkWords), records); err != nil {
		return err
	}
	p.free.runs = p.records
	if p.owners, err = unsafewords.View[runID](next(ownerWords), pages); err != nil {
		return err
	}
	if invariants.Enabled {
		p.poisoned, err = choice.Over(rest, uint64(records))
	}
	return err
}

func (p *pageHeap) forget() {
	p.runs, p.spare, p.top, p.held = p.records[:noRun+1], noRun, 0, 0
	p.free.clear()
}

// discardRecords is for an empty heap. Only the record of noRun must stay blank.
func (p *pageHeap) discardRecords() error {
	return p.bookkeeping.Discard(1, len(p.bookkeeping.Words()))
}

func (p *pageHeap) close() error {
	err := errors.Join(p.memory.Close(), p.bookkeeping.Close())
	*p = pageHeap{}
	return err
}

// runAt returns the run that starts or ends with a page.
func (p *pageHeap) runAt(edge uint32) *run { return &p.runs[p.owners[edge]] }

func (p *pageHeap) wordsOf(r *run) []uint64 { return cut(p.words, r.offset(), r.words()) }

func (p *pageHeap) pagesAboveTop() uint32 { return uint32(len(p.owners)) - p.top }

// runOf returns the run that holds just this block, or noRun.
func (p *pageHeap) runOf(block []uint64) runID {
	offset, ok := unsafewords.Offset(p.words, block)
	if !ok || len(block) != cap(block) {
		return noRun
	}
	id := p.owners[offset/pageWords]
	if uint(id) >= uint(len(p.runs)) {
		return noRun
	}
	if r := &p.runs[id]; r.kind != largeRun || r.offset() != offset || len(block)+int(r.slack[0]) != r.words() {
		return noRun
	}
	return id
}

// take removes that many consecutive pages from the free ones, starting at a
// multiple of align, or returns noRun. The caller sets the run's kind, and calls use.
func (p *pageHeap) take(pages, align uint32) runID {
	hole := p.free.fit(pages)
	if r := &p.runs[hole]; hole != noRun && toAlign(r.first, align)+pages > r.pages {
		hole = p.free.fit(pages + align - 1)
	}
	first := p.top
	if hole != noRun {
		first = p.runs[hole].first
	}
	skip := toAlign(first, align)
	if hole == noRun && skip+pages > p.pagesAboveTop() {
		return noRun
	}
	p.occupy(hole, skip+pages)
	p.hold(pages)
	if skip > 0 {
		p.bin(p.newRun(first, skip))
	}
	return p.newRun(first+skip, pages)
}

// occupy takes the first pages of a free run, or from the top for noRun. They are
// left without a record.
func (p *pageHeap) occupy(hole runID, pages uint32) {
	if hole == noRun {
		p.top += pages
		p.extent = max(p.extent, p.top)
		return
	}
	r := &p.runs[hole]
	p.free.remove(hole)
	if r.pages == pages {
		p.dropRun(hole)
		return
	}
	p.move(hole, r.first+pages, r.pages-pages)
	p.free.insert(hole)
}

func (p *pageHeap) hold(pages uint32) {
	p.held += pages
	p.peakHeld = max(p.peakHeld, p.held)
}

// resize moves the end of a block's run, and reports false if the pages after it
// are not free. The caller calls use for the new ones.
func (p *pageHeap) resize(id runID, pages uint32) bool {
	r := &p.runs[id]
	had, end := r.pages, r.end()
	if pages > had {
		hole, room := noRun, p.pagesAboveTop()
		if end < p.top {
			hole, room = p.owners[end], p.freeAt(end)
		}
		if room < pages-had {
			return false
		}
		p.occupy(hole, pages-had)
		p.hold(pages - had)
	}
	p.move(id, r.first, pages)
	if pages < had {
		p.release(p.newRun(r.end(), had-pages))
	}
	p.hold(0) // for the pages that slideDown added
	return true
}

// slideDown adds the free run before a block's run to it, and moves the block's
// words to the new start. A resize must follow.
func (p *pageHeap) slideDown(id runID, words int) {
	r := &p.runs[id]
	block, gained := cut(p.words, r.offset(), words), p.freeBefore(r.first)
	p.occupy(p.owners[r.first-1], gained)
	p.held += gained
	p.use(r.first-gained, r.first, stretch{})
	p.move(id, r.first-gained, r.pages+gained)
	copy(p.wordsOf(r), block)
}

// freeBefore returns the length of the free run that ends where another starts, or 0.
func (p *pageHeap) freeBefore(page uint32) uint32 {
	if page == 0 {
		return 0
	}
	return p.freeAt(page - 1)
}

// freeAt returns the length of the run with that page at an end if it is free, or 0.
func (p *pageHeap) freeAt(edge uint32) uint32 {
	if r := p.runAt(edge); r.kind == freeRun {
		return r.pages
	}
	return 0
}

// release makes the pages of a span or a large block free, and merges them
// with the free pages on either side.
func (p *pageHeap) release(id runID) {
	r := &p.runs[id]
	if invariants.Enabled {
		p.poisonRun(r)
	}
	first, end := r.first, r.end()
	p.held -= r.pages
	if pages := p.freeBefore(first); pages > 0 {
		p.occupy(p.owners[first-1], pages)
		first -= pages
	}
	if end == p.top {
		p.top = first
		p.dropRun(id)
		return
	}
	if pages := p.freeAt(end); pages > 0 {
		p.occupy(p.owners[end], pages)
		end += pages
	}
	r.taken, r.lane = 0, 0
	p.move(id, first, end-first)
	p.bin(id)
}

func (p *pageHeap) bin(id runID) {
	p.runs[id].kind = freeRun
	p.free.insert(id)
}

func (p *pageHeap) newRun(first, pages uint32) runID {
	id := p.spare
	if id != noRun {
		p.spare = p.runs[id].next
	} else {
		id = runID(len(p.runs))
		p.runs = p.runs[:id+1]
	}
	p.runs[id] = run{}
	p.move(id, first, pages)
	return id
}

func (p *pageHeap) dropRun(id runID) {
	r := &p.runs[id]
	r.kind, r.lane, r.next = spareRun, 0, p.spare
	p.spare = id
}

// move gives a run its pages, and points both ends at it.
func (p *pageHeap) move(id runID, first, pages uint32) {
	r := &p.runs[id]
	r.first, r.pages = first, pages
	p.owners[first] = id
	p.owners[first+pages-1] = id
}

// allRuns yields the runs in the order of their addresses.
func (p *pageHeap) allRuns() iter.Seq2[runID, *run] {
	return func(yield func(runID, *run) bool) {
		for at := uint32(0); at < p.top; at = p.runAt(at).end() {
			if !yield(p.owners[at], p.runAt(at)) {
				return
			}
		}
	}
}
