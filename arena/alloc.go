package arena

import (
	"fmt"
	"math/bits"

	"github.com/choicepool/choicepool/internal/invariants"
)

// Alloc returns a block of zeros whose length and capacity are words. It stays
// valid until it is freed, or the arena is reset or closed. Zero words give an
// empty slice, which takes no room and need not be freed.
//
// The error is [ErrExhausted] if there is no room, [ErrBadSize] if words is
// negative, and both if words is more than any arena holds.
func (a *Arena) Alloc(words int) ([]uint64, error) { return a.alloc(words, true) }

// AllocDirty is like [Arena.Alloc], but the block holds whatever was there
// before, and the time does not depend on its size.
func (a *Arena) AllocDirty(words int) ([]uint64, error) { return a.alloc(words, false) }

func (a *Arena) alloc(words int, zeroed bool) ([]uint64, error) {
	if uint(words-1) >= maxSmall {
		return a.allocOther(words, zeroed)
	}
	c, asked := &a.classes[classOf[words-1]], a.asked+words
	// The peak is within the capacity, so one comparison guards both.
	if asked > a.peakAsked {
		return a.allocOther(words, zeroed)
	}
	if c.currentIsFull() {
		return a.allocOther(words, zeroed)
	}
	span, taken := c.current, c.current.taken
	slot := uint(bits.TrailingZeros64(^taken))
	offset := int(span.slotOffset(slot))
	if invariants.Enabled {
		mustHold(a.intact(offset, int(span.slotWords)))
		defer a.audit()
	}
	span.slack[slot%32] = uint8(int(span.slotWords) - words)
	span.taken = taken | (taken + 1)
	a.asked = asked
	block := a.At(offset, words)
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

// allocOther answers every request that a current span cannot, or that sets a new peak.
func (a *Arena) allocOther(words int, zeroed bool) ([]uint64, error) {
	switch {
	case a.closed():
		return nil, ErrClosed
	case words < 0:
		return nil, fmt.Errorf("%w: %d words, the least is 0", ErrBadSize, words)
	case words > MaxWords:
		return nil, fmt.Errorf("%w: %d words, the capacity is %d: %w", ErrBadSize, words, a.capacity, ErrExhausted)
	case words > a.capacity-a.asked:
		return nil, ErrExhausted
	case words == 0:
		return []uint64{}, nil
	case words > maxSmall:
		return a.allocLarge(words, zeroed)
	case a.classes[classOf[words-1]].currentIsFull() && !a.refill(classOf[words-1]):
		return nil, ErrExhausted
	}
	a.peakAsked = max(a.peakAsked, a.asked+words)
	return a.alloc(words, zeroed)
}

func (a *Arena) allocLarge(words int, zeroed bool) ([]uint64, error) {
	untouched := int(a.extent) * pageWords
	id, ok := a.takeRun(pagesFor(words))
	if !ok {
		return nil, ErrExhausted
	}
	r := &a.runs[id]
	r.kind, r.slack[0] = largeRun, uint8(r.words()-words)
	a.asked += words
	a.peakAsked = max(a.peakAsked, a.asked)
	if invariants.Enabled {
		a.checkReusedPages(r)
		a.audit()
	}
	if zeroed && r.offset() < untouched {
		a.memory.Zero(r.offset(), min(r.offset()+words, untouched))
	}
	return a.At(r.offset(), words), nil
}
