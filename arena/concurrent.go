package arena

import (
	"runtime"

	"github.com/choicepool/choicepool/internal/invariants"
	"github.com/choicepool/choicepool/internal/nocopy"
	"github.com/choicepool/choicepool/unsafewords"
)

// A Concurrent is an [Arena] that any number of goroutines may use at once. Any of
// them may free a block that another allocated. Of two that free one block at the
// same time, one gets [ErrBadBlock]. Every call takes effect at one moment, so
// [ErrExhausted] means that at some moment of the call there was no room.
//
// The words of a block are plain memory: goroutines that share one need a channel
// or a lock of their own.
//
// A copy of a Concurrent is the same arena, and the zero Concurrent is a closed one.
type Concurrent struct {
	_   nocopy.Mark
	hub *hub
}

// NewConcurrent is like [New]. It prepares for as many cores as GOMAXPROCS has at
// the time, but no more than one for each 32,768 words, and 128 at most.
func NewConcurrent(words int) (*Concurrent, error) {
	h, err := newHub(words, min(runtime.GOMAXPROCS(0), 1+max(words, 0)/wordsPerCore, maxCores))
	if err != nil {
		return nil, err
	}
	return &Concurrent{hub: h}, nil
}

// Alloc is [Arena.Alloc].
func (c *Concurrent) Alloc(words int) ([]uint64, error) { return c.hub.alloc(words, true) }

// AllocDirty is [Arena.AllocDirty].
func (c *Concurrent) AllocDirty(words int) ([]uint64, error) { return c.hub.alloc(words, false) }

// AllocAligned is [Arena.AllocAligned].
func (c *Concurrent) AllocAligned(words, alignBytes int) ([]uint64, error) {
	return c.hub.serve(nil, func(l *lane) ([]uint64, error) { return l.allocAligned(words, alignBytes) })
}

// Realloc is [Arena.Realloc].
func (c *Concurrent) Realloc(block []uint64, words int) ([]uint64, error) {
	return c.hub.serve(block, func(l *lane) ([]uint64, error) { return l.realloc(block, words) })
}

// Free is [Arena.Free].
func (c *Concurrent) Free(block []uint64) error { return c.hub.free(block) }

// Reset is [Arena.Reset]. It frees the blocks of every goroutine.
func (c *Concurrent) Reset() {
	defer c.hub.unlockAll()
	c.hub.lockAll().reset()
}

// Trim is [Arena.Trim]. Other calls wait until it is done.
func (c *Concurrent) Trim() error {
	defer c.hub.unlockAll()
	return c.hub.lockAll().trim()
}

// Close is [Arena.Close]. It waits for the calls under way, and later ones meet
// [ErrClosed]. It cannot wait for goroutines that are still using a block.
func (c *Concurrent) Close() error {
	defer c.hub.unlockAll()
	s := c.hub.lockAll()
	if s != nil {
		c.hub.words.Store(new([]uint64))
	}
	return s.close()
}

// Offset is [Arena.Offset].
func (c *Concurrent) Offset(block []uint64) (int, bool) { return unsafewords.Offset(c.words(), block) }

// At is [Arena.At].
func (c *Concurrent) At(offset, words int) []uint64 { return cut(c.words(), offset, words) }

func (c *Concurrent) words() []uint64 {
	if c.hub == nil {
		return nil
	}
	return *c.hub.words.Load()
}

// Stats is [Arena.Stats], true of one moment. The exception is PeakAsked once calls
// have overlapped: the cores report in steps, so it can be off by 12,288 words for each.
func (c *Concurrent) Stats() Stats {
	defer c.hub.unlockAll()
	s := c.hub.lockAll()
	if !s.isClosed() {
		s.recallCredit() // or a later report could lower the peak that this one shows
	}
	return s.stats()
}

// alloc is serve, written out for speed.
func (h *hub) alloc(words int, zeroed bool) ([]uint64, error) {
	if h != nil && !invariants.Enabled {
		l := h.enter()
		block, err := l.alloc(words, zeroed)
		l.leave()
		if err == nil {
			return block, nil
		}
		if !isExhausted(err) {
			return nil, err
		}
	}
	return h.serve(nil, func(l *lane) ([]uint64, error) { return l.alloc(words, zeroed) })
}

// free is serve, written out for speed.
func (h *hub) free(block []uint64) error {
	if h == nil || invariants.Enabled {
		_, err := h.serve(block, func(l *lane) ([]uint64, error) { return nil, l.free(block, true) })
		return err
	}
	l := h.first
	if h.spread.Load() {
		l = h.core().freeing.Load()
	}
	if !l.mu.TryLock() {
		l = h.enter()
	}
	if !l.freeSmall(block, true) {
		return h.freeFurther(l, block)
	}
	l.leave()
	return nil
}

// freeFurther goes on from a locked lane that does not have the block.
func (h *hub) freeFurther(l *lane, block []uint64) error {
	for {
		if owner := l.handOver(block); owner != l {
			l = owner
			h.core().freeing.Store(l)
		}
		if err := l.free(block, true); err == nil || !isElsewhere(err) {
			l.leave()
			return err
		}
	}
}

// serve makes a call in the caller's lane, or in that of the block if there is one.
// A lane on its own may lack room that the others have, so only a call that has
// them all to itself can report ErrExhausted.
func (h *hub) serve(block []uint64, call func(*lane) ([]uint64, error)) ([]uint64, error) {
	if h == nil {
		return call(nil)
	}
	result, err := h.serveInLane(block, call)
	if isExhausted(err) {
		result, err = h.serveAlone(block, call)
	}
	h.audit()
	return result, err
}

func (h *hub) serveAlone(block []uint64, call func(*lane) ([]uint64, error)) ([]uint64, error) {
	defer h.unlockAll()
	h.lockAll()
	for l := h.core().now.Load(); ; l = l.ownerOf(block) {
		if result, err := call(l); !isElsewhere(err) {
			return result, err
		}
	}
}

func (h *hub) serveInLane(block []uint64, call func(*lane) ([]uint64, error)) ([]uint64, error) {
	l := h.enter()
	defer func() { l.leave() }()
	for ; ; l = l.handOver(block) {
		if result, err := call(l); !isElsewhere(err) {
			return result, err
		}
	}
}

func isExhausted(err error) bool { return err == ErrExhausted } //nolint:errorlint // a size that no arena holds wraps it, and is final
func isElsewhere(err error) bool { return err == errElsewhere } //nolint:errorlint // never wrapped, and on a hot path
