package arena

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"github.com/choicepool/choicepool/internal/invariants"
	"github.com/choicepool/choicepool/unsafewords"
)

// A stretch is the words from..to-1 of an arena. It is empty unless from < to.
type stretch struct{ from, to int }

func (s stretch) len() int { return s.to - s.from }

// A blank is a range of pages that have not been handed out since they were mapped
// or trimmed. They are zeros, and to zero them again would make them resident.
type blank struct {
	first, end uint32
	spent      uint32 // so many blanks from this one on are known to be used up
}

// blanks are in the order of their pages, and the last has no end. Pages are
// taken from the start of a free run or just after it, so a blank is only ever
// shortened from its start.
type blanks []blank

func endlessBlank(first uint32) blank { return blank{first: first, end: math.MaxUint32} }

// next returns the index of the first blank from i on that is not used up.
func (b blanks) next(i int) int {
	for b[i].spent > 0 {
		b[i].spent += b[i+int(b[i].spent)].spent // halves the way for the next search
		i += int(b[i].spent)
	}
	return i
}

// use notes that the pages first..end-1 have been handed out, and sees to it that
// the words of zeros are that. It leaves the longest part that needs the work to the
// caller; there are others only among trimmed pages.
func (p *pageHeap) use(first, end uint32, zeros stretch) (stale stretch) {
	if invariants.Enabled {
		p.checkReusedPages(first, end)
	}
	b := p.blank
	if end <= b[0].first || first >= end {
		return zeros
	}
	dirtyUpTo := func(word int) {
		part := stretch{zeros.from, min(word, zeros.to)}
		if part.len() > stale.len() {
			part, stale = stale, part
		}
		p.zero(part)
	}
	i := sort.Search(len(b), func(i int) bool { return b[i].end > first })
	for i = b.next(i); b[i].first < end; i = b.next(i) {
		dirtyUpTo(int(b[i].first) * pageWords)
		b[i].first = min(b[i].end, end)
		zeros.from = max(zeros.from, int(b[i].first)*pageWords)
		if b[i].first == b[i].end {
			b[i].spent = 1
		}
	}
	dirtyUpTo(zeros.to)
	p.blank = b[b.next(0):]
	return stale
}

// zero needs no lock, if the words are the caller's.
func (p *pageHeap) zero(s stretch) {
	if s.len() > 0 {
		p.memory.Zero(p.lead+s.from, p.lead+s.to)
	}
}

// trim gives back the system's pages that lie wholly among the free ones.
func (p *pageHeap) trim() error {
	system := uint32(max(unsafewords.PageWords()/pageWords, 1))
	var fresh blanks
	for r := range p.free.from(system) {
		if err := p.memory.Discard(p.lead+r.offset(), p.lead+r.offset()+r.words()); err != nil {
			return err
		}
		if b := (blank{first: r.first + toAlign(r.first, system), end: r.end() &^ (system - 1)}); b.first < b.end {
			fresh = append(fresh, b)
		}
	}
	if err := p.memory.Discard(p.lead+int(p.top)*pageWords, len(p.memory.Words())); err != nil {
		return err
	}
	if p.memory.DiscardZeroes() {
		slices.SortFunc(fresh, func(a, b blank) int { return cmp.Compare(a.first, b.first) })
		fresh = append(fresh, endlessBlank(p.top+toAlign(p.top, system)))
		p.blank = fresh
	}
	return nil
}
