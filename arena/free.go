package arena

import (
	"errors"

	"github.com/choicepool/choicepool/internal/inline"
	"github.com/choicepool/choicepool/internal/invariants"
	"github.com/choicepool/choicepool/internal/refusal"
	"github.com/choicepool/choicepool/unsafewords"
)

// errElsewhere sends a Concurrent on to the lane that ownerOf names.
var errElsewhere = errors.New("arena: the block is another lane's")

// spanAt returns the record that the page table names for a word, if it is among runs.
func spanAt(owners []runID, runs []run, offset uint) (*run, bool) {
	if page := offset / pageWords; page < uint(len(owners)) {
		if id := uint(peek(&owners[page])); id < uint(len(runs)) {
			return &runs[id], true
		}
	}
	return nil, false
}

// peek reads an entry of the page table, or a record's lane.
//
// It holds no lock for either, so for a word outside the caller's own spans the
// reads race with other lanes. That is sound: each yields some value that was
// written there, and a lane's ID enters and leaves a record only under that lane's
// lock. So a caller that sees its own ID has the record to itself.
//
//go:norace
func peek[T runID | laneID](at *T) T { return *at }

// ownerOf returns the other lane that seems to have the block's span, or nil.
func (l *lane) ownerOf(block []uint64) *lane {
	if span, ok := spanAt(l.owners, l.runs[:cap(l.runs)], unsafewords.Distance(l.words, block)); ok {
		if id, lanes := peek(&span.lane), l.store.allLanes(); id != l.id && id != 0 && int(id) <= len(lanes) {
			return lanes[id-1]
		}
	}
	return nil
}

func (l *lane) free(block []uint64, shared bool) error {
	return inline.Call(func() error {
		if l != nil && l.freeSmall(block, shared) {
			return nil
		}
		return l.freeOther(block)
	})
}

// freeSmall takes back a small block of this lane, and reports false for any other
// slice. shared is false in an Arena, where every span is this lane's and nobody
// waits for its reports.
func (l *lane) freeSmall(block []uint64, shared bool) bool {
	return func() bool {
		offset := unsafewords.Distance(l.words, block)
		page := offset / pageWords
		if page >= uint(len(l.owners)) {
			return false
		}
		id := uint(peek(&l.owners[page]))
		if id >= uint(len(l.runs)) {
			return false
		}
		span := &l.runs[id]
		if shared && peek(&span.lane) != l.id {
			return false
		}
		slot, ok := span.slotOf(offset, block)
		if !ok {
			return false
		}
		if invariants.Enabled {
			poison(block)
		}
		if l.asked -= len(block); span.vacate(slot) {
			l.afterFree(span)
		} else if shared && l.asked < l.floor {
			l.settle(0)
		}
		l.audit()
		return true
	}()
}

func (l *lane) afterFree(span *run) {
	if l.refile(span); l.asked < l.floor {
		l.settle(0)
	}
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
		return refusal.New(ErrBadBlock, "a slice of %[1]d words lies outside this arena", len(block))
	case len(block) != cap(block):
		return refusal.New(ErrBadBlock, "the slice at offset %[1]d was cut to %[2]d of its %[3]d words", offset, len(block), cap(block))
	}
	return refusal.New(ErrBadBlock, "no block of %[1]d words starts at offset %[2]d: it is already free, or the slice is only part of one",
		len(block), offset)
}
