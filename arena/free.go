package arena

import (
	"errors"
	"math/bits"

	"github.com/choicepool/choicepool/internal/inline"
	"github.com/choicepool/choicepool/internal/invariants"
	"github.com/choicepool/choicepool/unsafewords"
)

// errElsewhere sends a Concurrent on to the lane that ownerOf names.
var errElsewhere = errors.New("arena: the block is another lane's")

// peek returns the record that the page table names for a word, and that record's
// lane, or 0 if there is none among runs.
//
// It holds no lock for either, so for a word outside the caller's own spans the
// reads race with other lanes. That is sound: each yields some value that was
// written there, and a lane's ID enters and leaves a record only under that lane's
// lock. So a caller that sees its own ID has the record to itself.
//
//go:norace
func peek(owners []runID, runs []run, offset uint) (*run, laneID) {
	if page := offset / pageWords; page < uint(len(owners)) {
		if id := uint(owners[page]); id < uint(len(runs)) {
			return &runs[id], runs[id].lane
		}
	}
	return nil, 0
}

// ownerOf returns the other lane that seems to have the block's span, or nil.
func (l *lane) ownerOf(block []uint64) *lane {
	_, id := peek(l.owners, l.runs[:cap(l.runs)], unsafewords.Distance(l.words, block))
	if lanes := l.store.allLanes(); id != l.id && id != 0 && int(id) <= len(lanes) {
		return lanes[id-1]
	}
	return nil
}

// slotOf returns the span and slot of a small block that is in use in this lane.
// For any other slice the span is nil.
func (l *lane) slotOf(block []uint64) (*run, uint) {
	return inline.Call2(func() (*run, uint) {
		offset := unsafewords.Distance(l.words, block)
		span, owner := peek(l.owners, l.runs, offset)
		if owner != l.id {
			return nil, 0
		}
		within, slotWords := offset-uint(span.offset()), uint(span.slotWords)
		slot := span.slotAt(within)
		words := slotWords - uint(span.slack[slot%32])
		// One branch for the three ways in which a slice can differ from the slot's block.
		if (within-slot*slotWords)|(words-uint(len(block)))|(words-uint(cap(block))) != 0 {
			return nil, 0
		}
		if span.taken&(1<<slot) == 0 {
			return nil, 0
		}
		return span, slot
	})
}

// free itself takes back a small block of this lane.
func (l *lane) free(block []uint64) error {
	if l == nil {
		return ErrClosed
	}
	span, slot := l.slotOf(block)
	if span == nil {
		return l.freeOther(block)
	}
	if invariants.Enabled {
		poison(block)
		defer l.audit()
	}
	taken, asked := span.taken&^(1<<(slot%64)), l.asked-len(block)
	span.taken, l.asked = taken, asked
	if bits.OnesCount64(taken) <= int(span.refileAt) || asked < l.floor {
		l.afterFree(span)
	}
	return nil
}

func (l *lane) afterFree(span *run) {
	l.refile(span)
	l.charge(0)
	l.closeGapsIfEmpty()
}

func (l *lane) freeOther(block []uint64) error {
	switch {
	case l.closed():
		return ErrClosed
	case cap(block) == 0:
		return nil
	case l.ownerOf(block) != nil:
		return errElsewhere
	case !l.releaseLarge(block):
		return l.whyNoBlock(block)
	}
	l.charge(-len(block))
	l.closeGapsIfEmpty()
	l.audit()
	return nil
}

func (l *lane) releaseLarge(block []uint64) bool {
	p := &l.lockStore().pages
	defer l.unlockStore()
	id := p.runOf(block)
	if id != noRun {
		p.release(id)
	}
	return id != noRun
}

func (l *lane) whyNoBlock(block []uint64) error {
	offset, ok := unsafewords.Offset(l.words, block)
	switch {
	case !ok:
		return refuse(ErrBadBlock, "a slice of %[1]d words lies outside this arena", len(block))
	case len(block) != cap(block):
		return refuse(ErrBadBlock, "the slice at offset %[1]d was cut to %[2]d of its %[3]d words", offset, len(block), cap(block))
	}
	return refuse(ErrBadBlock, "no block of %[1]d words starts at offset %[2]d: it is already free, or the slice is only part of one",
		len(block), offset)
}
