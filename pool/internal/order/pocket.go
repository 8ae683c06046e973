package order

import "github.com/choicepool/choicepool/pool/internal/window"

// The pocket has keys that are free although their bits are set, so that they come and
// go without a write to the window:
//
//	parked    one ID that Release got
//	fresh     the offsets from parkBelow to freshEnd, which Stock found clear
//
// The stack's path is shorter for not looking here, so the two take turns: the pocket
// serves until a second ID needs a place, and again from the next Stock on.
//
// Only Release and Stock fill it. An owner that uses them must call Settle before
// anything but Acquire, Release, Pocketed, Len and Peak, here or in the store.

// freshWords bounds the work of Stock and Settle.
const freshWords = 16

// Stock follows a slow Acquire. If that began an empty word, the rest of it and the
// empty words that follow become fresh.
func (p *Policy) Stock() {
	if p.behind == 1 && p.ceiling > 0 {
		p.stock()
	}
}

func (p *Policy) stock() {
	first := p.word
	if first >= uint64(len(p.plain)) || p.top > 0 || p.words[first] != 1 {
		return
	}
	words := p.words[first:min(first+freshWords, uint64(len(p.words)))]
	words[0], p.stack = 0, p.stack[:0]
	p.parkBelow, p.freshEnd = first*wordKeys+1, first*wordKeys
	for i := 0; i < len(words) && words[i] == 0; i++ {
		words[i] = window.Full
		p.freshEnd += wordKeys
	}
	p.counted += p.fresh()
}

func (p *Policy) fresh() uint64 { return max(p.freshEnd, p.parkBelow) - p.parkBelow }

// Pocketed reports whether an ID is in the pocket.
func (p *Policy) Pocketed(id uint64) bool {
	offset := id - p.firstID
	return id == p.parked && id != p.nobody || offset >= p.parkBelow && offset < p.freshEnd
}

// Settle empties the pocket.
func (p *Policy) Settle() {
	if (p.parked^p.nobody)|p.freshEnd != 0 {
		p.settle()
	}
}

func (p *Policy) settle() {
	if p.freshEnd > 0 {
		p.unstock()
	}
	if parked := p.parked; parked != p.nobody {
		p.parked = p.nobody
		p.Free(parked - p.firstID)
	}
}

// unstock clears the fresh bits, and moves the hand to the last one that was taken.
func (p *Policy) unstock() {
	next := p.parkBelow
	last := (next - 1) / wordKeys
	for word := p.word; word < last; word++ {
		p.window.Unlist(word)
	}
	p.word, p.near, p.wordID, p.behind = last, last, p.firstID+last*wordKeys, window.Full>>(-next%wordKeys)
	p.words[last] &= p.behind
	clear(p.words[last+1 : p.freshEnd/wordKeys])
	p.counted -= p.fresh()
	p.high, p.freshEnd = max(p.high, p.counted), 0
	p.setCeiling(max(p.ceiling, next))
}
