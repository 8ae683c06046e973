package order

import (
	"github.com/choicepool/choicepool/internal/inline"
	"github.com/choicepool/choicepool/pool/internal/window"
)

// A Result is an ID or an error. As two results they would cost each wrapper too much
// of the compiler's budget for inlining.
type Result struct {
	ID  uint64
	Err error
}

// Acquire returns an ID from the stack, the pocket or the hand, or else what slow
// returns. It inlines into the caller, slow and all.
//
// Here and in Release each instruction on the stack's path costs about 2% of a call.
// Comparing a word with its new value takes one less than testing the bit.
func (p *Policy) Acquire(slow func() Result) Result {
	return inline.Call(func() Result {
		if p.home == p {
			if top := p.top - 1; top < uint(len(p.stack)) {
				offset := uint64(p.stack[top])
				word := &p.words[offset/wordKeys]
				if now := *word | 1<<(offset%wordKeys); now != *word {
					*word, p.top = now, top
					return Result{ID: p.firstID + offset}
				}
			} else if parked := p.parked; parked != p.nobody {
				p.parked = p.nobody
				return Result{ID: parked}
			} else if offset := p.parkBelow; offset < p.freshEnd {
				p.parkBelow++
				return Result{ID: p.firstID + offset}
			} else if word := p.word; word < uint64(len(p.words)) {
				was := p.words[word]
				if carried := was | p.behind + 1; carried != 0 { // see grasp
					p.words[word], p.behind = was|carried, carried^(carried-1)
					if p.counted++; p.counted > p.high {
						p.high++
					}
					return Result{ID: p.wordID + lowestBit(carried)}
				}
			}
		}
		return slow()
	})
}

// Release frees an ID if that is plain, and else returns what slow does. It inlines as
// Acquire does, and may fill the pocket.
func (p *Policy) Release(id uint64, slow func(id uint64) error) error {
	return inline.Call(func() error {
		offset, words := id+p.toOffset, p.plain
		if word := offset / wordKeys; p.home == p && word < uint64(len(words)) {
			if now := words[word] &^ (1 << (offset % wordKeys)); now != words[word] {
				if top, stack := p.top, p.stack; top < uint(len(stack)) {
					words[word], stack[top], p.top = now, uint32(offset), top+1
					return nil
				}
				if offset < p.parkBelow && p.parked == p.nobody {
					p.parked = id
					return nil
				}
				if listed := p.listed; word/window.BlockWords < uint64(len(listed)) {
					before := listed[word/window.BlockWords]
					words[word], listed[word/window.BlockWords] = now, before|1<<(word%window.BlockWords)
					if p.counted--; before == 0 {
						p.window.Opened(word / window.BlockWords)
					}
					return nil
				}
			}
		}
		return slow(id)
	})
}

// Step is the commonest case of Next under Lowest and Cyclic, in which the hand moves up to
// a word that is partly in use. It needs no Settle before it, and no Stock after.
func (p *Policy) Step() (id uint64, ok bool) {
	if p.home != p || p.kind == Any || p.freshEnd > 0 || p.word == noWord {
		return 0, false
	}
	word, ok := p.window.Pass(p.word)
	if !ok {
		return 0, false
	}
	offset := p.seize(word, 0)
	if p.kind == Lowest {
		p.setCeiling(offset + 1)
	}
	return p.firstID + offset, true
}

// Next follows an Acquire that found nothing at hand. It returns false if the order
// has no more use for the window.
func (p *Policy) Next() (id uint64, ok bool) {
	for p.top > 0 {
		p.top--
		offset := uint64(p.stack[p.top])
		if word, bit := &p.words[offset/wordKeys], uint64(1)<<(offset%wordKeys); *word&bit == 0 {
			*word |= bit
			return p.firstID + offset, true
		}
		p.Gave(1)
	}
	w, word := p.window, p.word
	if w == nil {
		return 0, false
	}
	if word != noWord && p.words[word] == window.Full {
		w.Unlist(word)
	}
	switch p.kind {
	case Any:
		word, ok = w.AnyWord(p.near)
	case Lowest:
		word, ok = w.NextWord(p.near)
	default:
		if word != noWord {
			word, ok = w.NextWord(word + 1)
		}
	}
	if !ok {
		return 0, false
	}
	return p.grasp(word, 0), true
}

// grasp makes a word the hand, and takes its first clear bit past some low ones.
func (p *Policy) grasp(word, behind uint64) (id uint64) {
	offset := p.seize(word, behind)
	if p.kind == Cyclic {
		return p.firstID + offset
	}
	// The hand is right only until an offset is listed, so Free must see that.
	p.Watch()
	if p.kind == Lowest {
		p.setCeiling(offset + 1)
	}
	return p.firstID + offset
}

// seize is the part of grasp that all orders share.
func (p *Policy) seize(word, behind uint64) (offset uint64) {
	return inline.Call(func() uint64 {
		// Adding one carries up to that bit, and leaves the word's own bits above it.
		carried := p.words[word] | behind + 1
		p.words[word] |= carried
		p.word, p.near, p.wordID, p.behind = word, word, p.firstID+word*wordKeys, carried^(carried-1)
		p.counted++
		p.high = max(p.high, p.counted)
		return word*wordKeys + lowestBit(carried)
	})
}

func (p *Policy) setCeiling(offset uint64) {
	if p.ceiling = offset; len(p.stack) == 0 {
		p.parkBelow = offset
	}
}

// Holds reports whether an ID is in the window and in use, and gives its offset.
// False is no answer: the ID may be elsewhere.
func (p *Policy) Holds(id uint64) (offset uint64, ok bool) {
	if offset = id - p.firstID; offset >= p.reach {
		return 0, false
	}
	word := offset / wordKeys
	set := p.words[word]
	if word < uint64(len(p.barred)) {
		set &^= p.barred[word]
	}
	return offset, set>>(offset%wordKeys)&1 != 0
}

// Bar sets the twin's bit for an offset that Holds gave.
func (p *Policy) Bar(offset uint64) { p.barred[offset/wordKeys] |= 1 << (offset % wordKeys) }

// Unbar clears the twin's bit for a key and gives its offset, if it is within reach.
func (p *Policy) Unbar(key uint64) (offset uint64, ok bool) {
	return inline.Call2(func() (uint64, bool) {
		offset := key - p.base
		if offset >= p.reach {
			return 0, false
		}
		word := &p.barred[offset/wordKeys]
		was := *word
		if *word = was &^ (1 << (offset % wordKeys)); was == window.Full {
			p.twin.List(offset / wordKeys)
		}
		return offset, true
	})
}

// Free clears a set bit, and counts one key less.
func (p *Policy) Free(offset uint64) {
	inline.Do(func() {
		p.words[offset/wordKeys] &^= 1 << (offset % wordKeys)
		if top := p.top; top < uint(len(p.stack)) && offset < p.ceiling {
			p.stack[top], p.top = uint32(offset), top+1
		} else {
			p.overflow(offset)
		}
	})
}

// overflow finds a place for a cleared offset that the stack did not take.
func (p *Policy) overflow(offset uint64) {
	if top := uint32(p.top); offset < p.ceiling && top < p.depth {
		if int(top) == cap(p.stack) {
			p.stack = append(make([]uint32, 0, min(max(2*top, firstStack), p.depth)), p.stack...)
		}
		p.stack, p.parkBelow = p.stack[:cap(p.stack)], 0
		p.stack[top] = uint32(offset)
		p.top++
		return
	}
	if !p.listing {
		p.beginListing()
	}
	p.window.List(offset / wordKeys)
	p.Gave(1)
}

func (p *Policy) beginListing() {
	if p.kind != Cyclic {
		p.dropHand()
	}
	if p.kind == Lowest {
		p.rewind()
	}
	if p.listing = true; !p.window.Watched() {
		_, p.listed = p.window.Raw()
	}
}
