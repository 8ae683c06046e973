package arena

import (
	"fmt"
	"math/bits"

	"github.com/choicepool/choicepool/internal/invariants"
	"github.com/choicepool/choicepool/unsafewords"
)

// Free takes back a block. It must be the very slice that [Arena.Alloc] or
// [Arena.AllocDirty] returned: same start, length and capacity. A slice of
// capacity 0, nil included, is ignored.
//
// Anything else is [ErrBadBlock] and changes nothing: memory that is not this
// arena's, part of a block, or a block that is already free. But once a freed
// block has been handed out again with the same size, the old slice and the new
// one are equal, and Free cannot tell them apart.
func (a *Arena) Free(block []uint64) error {
	offset := unsafewords.Distance(a.words, block)
	page := offset / pageWords
	if page >= uint(len(a.owners)) {
		return a.freeOther(block)
	}
	id := a.owners[page]
	if uint(id) >= uint(len(a.runs)) {
		return a.freeOther(block)
	}
	span := &a.runs[id]
	within, slotWords, taken := offset-uint(span.offset()), uint(span.slotWords), span.taken
	slot := span.slotAt(within)
	words := slotWords - uint(span.slack[slot%32])
	// One branch for the three ways in which a slice can differ from the slot's block.
	if (within-slot*slotWords)|(words-uint(len(block)))|(words-uint(cap(block))) != 0 {
		return a.freeOther(block)
	}
	if taken&(1<<slot) == 0 {
		return a.freeOther(block)
	}
	if invariants.Enabled {
		poison(block)
		defer a.audit()
	}
	a.asked -= len(block)
	taken &^= 1 << slot
	span.taken = taken
	if bits.OnesCount64(taken) <= int(span.refileAt) {
		a.refile(id)
	}
	return nil
}

// freeOther deals with every slice that is not a small block in use.
func (a *Arena) freeOther(block []uint64) error {
	if cap(block) == 0 && !a.closed() {
		return nil
	}
	offset, ok := a.Offset(block)
	if !ok || len(block) != cap(block) {
		return a.refuse(block)
	}
	id := a.owners[offset/pageWords]
	if uint(id) >= uint(len(a.runs)) {
		return a.refuse(block)
	}
	r := &a.runs[id]
	if r.kind != largeRun || r.offset() != offset || len(block)+int(r.slack[0]) != r.words() {
		return a.refuse(block)
	}
	a.asked -= len(block)
	a.releaseRun(id)
	a.closeGapsIfEmpty()
	if invariants.Enabled {
		a.audit()
	}
	return nil
}

// refuse says why a slice is no block.
func (a *Arena) refuse(block []uint64) error {
	if a.closed() {
		return ErrClosed
	}
	offset, ok := a.Offset(block[:cap(block)])
	switch {
	case !ok:
		return fmt.Errorf("%w: a slice of %d words lies outside this arena", ErrBadBlock, len(block))
	case len(block) != cap(block):
		return fmt.Errorf("%w: the slice at offset %d was cut to %d of its %d words", ErrBadBlock, offset, len(block), cap(block))
	}
	return fmt.Errorf("%w: no block of %d words starts at offset %d: it is already free, or the slice is only part of one",
		ErrBadBlock, len(block), offset)
}
