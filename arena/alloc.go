package arena

import (
	"github.com/choicepool/choicepool/internal/inline"
	"github.com/choicepool/choicepool/internal/refusal"
)

// maxAlignBytes is what the first word of an arena is aligned to.
const maxAlignBytes = 4096

// A request describes a block to be found.
type request struct {
	words int
	align int // in words, a power of two
	dirty int // so many words at the start may hold anything; the rest must be zeros
}

// alloc itself serves a small block that fits the current span and makes no new peak.
func (l *lane) alloc(words int, zeroed bool) ([]uint64, error) {
	return inline.Call2(func() ([]uint64, error) {
		// high is within the credit, so one comparison guards the peak and the capacity.
		if l != nil && words > 0 && words <= maxSmall && l.asked+words <= l.high {
			c := &l.classes[classOf[words-1]]
			if span, vacancy := c.current, c.vacancy(); vacancy != 0 {
				l.asked += words
				room := l.takeSlot(span, vacancy, words)
				if zeroed {
					zeroSmall(room, words)
				}
				l.audit()
				return room[:words:words], nil
			}
		}
		return l.allocSlowly(words, zeroed)
	})
}

// zeroSmall is clear. For short blocks, storing some words twice costs less than that call.
func zeroSmall(room *[maxSmall]uint64, words int) {
	inline.Do(func() {
		switch last := uint(words - 1); {
		case last < 4:
			room[0], room[last/2], room[(last+1)/2], room[last] = 0, 0, 0, 0
		case last < 8:
			*(*[4]uint64)(room[:]) = [4]uint64{}
			*(*[4]uint64)(room[last-3:]) = [4]uint64{}
		case last < 16:
			*(*[8]uint64)(room[:]) = [8]uint64{}
			*(*[8]uint64)(room[last-7:]) = [8]uint64{}
		case last < 24:
			*(*[16]uint64)(room[:]) = [16]uint64{}
			*(*[8]uint64)(room[last-7:]) = [8]uint64{}
		default:
			clear(room[:words])
		}
	})
}

func (l *lane) allocSlowly(words int, zeroed bool) ([]uint64, error) {
	// Most often, all that is wrong is a full span.
	if l != nil && words > 0 && words <= maxSmall && l.asked+words <= l.high {
		if !l.refill(classOf[words-1]) {
			return nil, ErrExhausted
		}
		return l.alloc(words, zeroed)
	}
	if zeroed {
		return l.allocOther(request{words: words, align: 1})
	}
	return l.allocOther(request{words: words, align: 1, dirty: words})
}

func (l *lane) allocAligned(words, alignBytes int) ([]uint64, error) {
	if !l.closed() && (alignBytes < 1 || alignBytes > maxAlignBytes || alignBytes&(alignBytes-1) != 0) {
		return nil, refusal.New(ErrBadSize, "an alignment of %[1]d bytes is not a power of two up to %[2]d", alignBytes, maxAlignBytes)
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
		return refusal.New(ErrBadSize, "%[1]d words, the least is 0", words)
	case words > MaxWords:
		return refusal.New(ErrBadSize, "%[1]d words, the capacity is %[2]d", words, l.store.budget.capacity).And(ErrExhausted)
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
	c := &l.classes[class]
	if c.currentIsFull() && !l.refill(class) {
		return nil
	}
	block := l.takeSlot(c.current, c.vacancy(), want.words)[:want.words:want.words]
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
	l.spareThePeak(pages, align)
	id := s.pages.take(pages, align)
	if id == noRun && l.sole && s.idleSpansMakeRoom(pages, align) {
		s.releaseIdleSpans()
		id = s.pages.take(pages, align)
	}
	return id
}
