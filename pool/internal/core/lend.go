package core

import (
	"github.com/choicepool/choicepool/pool/internal/span"
	"github.com/choicepool/choicepool/pool/internal/window"
)

// Lend puts into use all that is free of a word: the 64 IDs from base, a multiple of
// 64. It returns those as bits, or 0 if the pool is full, and the ones that are not the
// pool's. The pool must have no quarantine. Its peak counts what is lent.
func (p *Pool) Lend() (base, free, foreign uint64) {
	if p.Len() == p.Cap() {
		return 0, 0, 0
	}
	id, _ := p.Acquire() // there is room
	key, at, keys := id-p.origin, id%window.WordKeys, p.layout.Keys
	below := min(at, key-keys.From)
	in := span.Span{From: key - below, To: keys.To}.First(window.WordKeys - at + below)
	all, shift := span.Span{To: in.Len()}.Mask(0), at-below
	free = all &^ p.layout.Taken.Bits(in)
	if !p.layout.Barred.Unused() {
		all &^= p.layout.Barred.Bits(in)
	}
	span.OfBits(in.From, free, func(run span.Span) bool {
		p.take(run)
		return true
	})
	return id - at, free<<shift | 1<<at, ^(all << shift)
}

// TakeBack frees some IDs of a word, which must be in use.
func (p *Pool) TakeBack(base, ids uint64) {
	span.OfBits(base-p.origin, ids, func(run span.Span) bool {
		p.layout.Taken.Remove(run)
		p.gave(run, run.Len())
		return true
	})
	p.done()
}
