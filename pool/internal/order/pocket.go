package order

import "github.com/choicepool/choicepool/pool/internal/window"

// The pocket has keys that are free although their bits are set, so that they come and
// go without a write to the window:
//
//	parked    one offset that Release got
//	fresh     the offsets from pushBelow to freshEnd, which Stock found clear
//
// Only Release and Stock fill it. An owner that uses them must call Settle before
// anything but Acquire, Release, Pocketed, Len and Peak, here or in the store.

// freshWords bounds the work of Stock and Settle.
const freshWords = 16

// Stock follows a slow Acquire. If that began an empty word, the rest of it and the
// empty words that follow become fresh.
func (p *Policy) Stock() {
	if p.behind == 1 && p.pushBelow > 0 {
		p.stock()
	}
}

func (p *Policy) stock() {
	first := p.word
	if first == noWord || p.top > 0 || p.words[first] != 1 {
		return
	}
	words := p.words[first:min(first+freshWords, uint64(len(p.words)))]
	words[0] = 0
	p.pushBelow, p.freshEnd = first*wordKeys+1, first*wordKeys
	for i := 0; i < len(words) && words[i] == 0; i++ {
		words[i] = window.Full
		p.freshEnd += wordKeys
	}
	p.counted += p.fresh()
}

func (p *Policy) fresh() uint64 { return max(p.freshEnd, p.pushBelow) - p.pushBelow }

// Pocketed reports whether an ID is in the pocket.
func (p *Policy) Pocketed(id uint64) bool {
	offset := id - p.firstID
	return p.parked != 0 && offset == p.parked-1 || offset >= p.pushBelow && offset < p.freshEnd
}

// Settle empties the pocket.
func (p *Policy) Settle() {
	if p.parked|p.freshEnd != 0 {
		p.settle()
	}
}

func (p *Policy) settle() {
	if p.freshEnd > 0 {
		p.unstock()
	}
	if parked := p.parked; parked != 0 {
		p.parked = 0
		p.Free(parked - 1)
	}
}

// unstock clears the fresh bits, and moves the hand to the last one that was taken.
func (p *Policy) unstock() {
	next := p.pushBelow
	last := (next - 1) / wordKeys
	for word := p.word; word < last; word++ {
		p.window.Unlist(word) // any clear bit of it is stacked
	}
	p.word, p.near, p.wordID, p.behind = last, last, p.firstID+last*wordKeys, window.Full>>(-next%wordKeys)
	p.words[last] &= p.behind
	clear(p.words[last+1 : p.freshEnd/wordKeys])
	p.counted -= p.fresh()
	p.high, p.freshEnd = max(p.high, p.counted), 0
	p.setCeiling(max(p.ceiling, next))
}
