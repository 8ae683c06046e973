package lanes

import (
	"math/bits"
	"sync/atomic"

	"github.com/choicepool/choicepool/internal/lock"
)

const wordIDs = 64

// A word is a place in the table, and takes a cache line.
type word struct {
	owner   atomic.Pointer[lane] // nil if the place is vacant; changes only while that lane is closed
	next    *word                // below it on the owner's stack
	base    uint64               // its first ID
	free    uint64
	foreign uint64 // IDs that are not the pool's
	_       [24]byte
}

func bit(id uint64) uint64 { return 1 << (id % wordIDs) }

func baseOf(id uint64) uint64 { return id &^ (wordIDs - 1) }

// inUse reports whether an ID of the word is.
func (w *word) inUse(id uint64) bool { return (w.free|w.foreign)&bit(id) == 0 }

// A lane takes two cache lines, which processors fetch together.
//
//	free IDs in its words = credit + idle
//	credit = earned - spent, so that a call writes one count
//	closed: earned = spent = limit = 0
type lane struct {
	mu                   lock.Mutex
	earned, spent, limit uint64
	top                  *word // a stack of its words that have a free ID

	idle   uint64 // guarded by the pool's lock
	number uint64
	_      [56]byte
}

func (ln *lane) credit() uint64 { return ln.earned - ln.spent }

// has reports whether w is the lane's word for id. The lane must be open and
// locked, or closed.
func (ln *lane) has(w *word, id uint64) bool { return w.owner.Load() == ln && w.base == baseOf(id) }

// take returns one of the lane's free IDs.
func (ln *lane) take() uint64 {
	w := ln.top
	free := w.free
	if w.free = free & (free - 1); w.free == 0 {
		ln.top = w.next
	}
	return w.base + uint64(bits.TrailingZeros64(free))
}

// give frees IDs of one of the lane's words.
func (ln *lane) give(w *word, ids uint64) {
	if w.free == 0 {
		w.next, ln.top = ln.top, w
	}
	w.free |= ids
}

// ungive undoes the latest give that is not yet undone.
func (ln *lane) ungive(w *word, ids uint64) {
	if w.free &^= ids; w.free == 0 {
		ln.top = w.next
	}
}

// unstack takes a word with free IDs off the stack.
func (ln *lane) unstack(w *word) {
	link := &ln.top
	for *link != w {
		link = &(*link).next
	}
	*link = w.next
}
