package arena

import "github.com/choicepool/choicepool/internal/invariants"

// maxAlignBytes is what the first word of an arena is aligned to.
const maxAlignBytes = 4096

// A request describes a block to be found.
type request struct {
	words int
	align int // in words, a power of two
	dirty int // so many words at the start may hold anything; the rest must be zeros
}

func plain(words int, zeroed bool) request {
	if zeroed {
		return request{words: words, align: 1}
	}
	return request{words: words, align: 1, dirty: words}
}

// alloc itself serves a small block that fits the current span and makes no new peak.
func (l *lane) alloc(words int, zeroed bool) ([]uint64, error) {
	if l == nil || uint(words-1) >= maxSmall {
		return l.allocOther(plain(words, zeroed))
	}
	c, asked := &l.classes[classOf[words-1]], l.asked+words
	// high is within the credit, so one comparison guards the peak and the capacity.
	if asked > l.high {
		return l.allocOther(plain(words, zeroed))
	}
	if c.currentIsFull() {
		return l.allocOther(plain(words, zeroed))
	}
	l.asked = asked
	block := l.takeSlot(c.current, words)
	if invariants.Enabled {
		defer l.audit()
	}
	// For short blocks, storing some words twice costs less than calling clear.
	switch {
	case !zeroed:
	case words <= 4:
		block[0], block[uint(words-1)/2], block[uint(words)/2], block[words-1] = 0, 0, 0, 0
	case words <= 32:
		for rest := block; len(rest) > 4; rest = rest[4:] {
			*(*[4]uint64)(rest) = [4]uint64{}
		}
		*(*[4]uint64)(block[words-4:]) = [4]uint64{}
	default:
		clear(block)
	}
	return block, nil
}

func (l *lane) allocAligned(words, alignBytes int) ([]uint64, error) {
	if !l.closed() && (alignBytes < 1 || alignBytes > maxAlignBytes || alignBytes&(alignBytes-1) != 0) {
		return nil, refuse(ErrBadSize, "an alignment of %[1]d bytes is not a power of two up to %[2]d", alignBytes, maxAlignBytes)
	}
	return l.allocOther(request{words: words, align: max(alignBytes/8, 1)})
}

func (l *lane) allocOther(want request) ([]uint64, error) {
	if err := l.checkSize(want.words); err != nil {
		return nil, err
	}
	if want.words == 0 {
		return []uint64{}, nil
	}
	if !l.afford(want.words) {
		return nil, ErrExhausted
	}
	block := l.obtain(want)
	if block == nil {
		return nil, ErrExhausted
	}
	l.charge(want.words)
	l.audit()
	return block, nil
}

func (l *lane) checkSize(words int) error {
	switch {
	case l.closed():
		return ErrClosed
	case words < 0:
		return refuse(ErrBadSize, "%[1]d words, the least is 0", words)
	case words > MaxWords:
		return refuse(ErrBadSize, "%[1]d words, the capacity is %[2]d", words, l.store.budget.capacity).and(ErrExhausted)
	}
	return nil
}

// obtain returns a block that is not yet charged, or nil if there is no room.
func (l *lane) obtain(want request) []uint64 {
	// A span starts on a page, so slots that are a multiple of the alignment have it.
	// There are no pages set aside for the spans of a size above the capacity.
	rounded := (want.words + want.align - 1) &^ (want.align - 1)
	if rounded > maxSmall || want.align > pageWords || rounded > l.store.budget.capacity {
		block, stale := l.takeLarge(want)
		l.store.pages.zero(stale)
		return block
	}
	class := classFor(want.words, rounded)
	if l.classes[class].currentIsFull() && !l.refill(class) {
		return nil
	}
	block := l.takeSlot(l.classes[class].current, want.words)
	clear(block[want.dirty:])
	return block
}

// takeLarge gives a block a run of its own. The caller zeroes stale, and so keeps
// no other lane from the store meanwhile.
func (l *lane) takeLarge(want request) (block []uint64, stale stretch) {
	p := &l.lockStore().pages
	defer l.unlockStore()
	id := l.takeRun(pagesFor(want.words), pagesFor(want.align))
	if id == noRun {
		return nil, stretch{}
	}
	r := &p.runs[id]
	r.holdBlock(want.words)
	return cut(l.words, r.offset(), want.words), p.use(r.first, r.end(), stretch{r.offset() + want.dirty, r.offset() + want.words})
}

// takeRun is the page heap's take, with the idle spans to fall back on.
func (l *lane) takeRun(pages, align uint32) runID {
	s := l.store
	id := s.pages.take(pages, align)
	if id == noRun && l.sole && s.idleSpansMakeRoom(pages, align) {
		s.releaseIdleSpans()
		id = s.pages.take(pages, align)
	}
	return id
}
