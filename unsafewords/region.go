package unsafewords

import (
	"errors"
	"fmt"
	"os"
	"runtime"
)

// heapWords is the size up to which zeroing a slice beats a system call.
const heapWords = 4096

var (
	// ErrTooLarge reports a size above MaxWords, or one that the system refused.
	ErrTooLarge = errors.New("unsafewords: region too large")
	// ErrOutOfRange reports a range or view that does not fit its words.
	ErrOutOfRange = errors.New("unsafewords: out of range")
)

// A Region owns a run of words, which start as zeros.
type Region struct {
	words   []uint64
	mapping *mapping // nil on the heap
	cleanup runtime.Cleanup
}

// New returns a region that is unmapped when it is closed or becomes
// unreachable. A slice of its words does not keep it reachable: follow the last
// access with [runtime.KeepAlive] on the region or on whatever points to it.
func New(words uint64) (*Region, error) {
	r, err := NewLent(words)
	if err == nil && r.mapping != nil {
		r.unmapWhenForgotten()
	}
	return r, err
}

// NewLent returns a region that stays mapped until it is closed, for an owner
// that lends the words to others.
func NewLent(words uint64) (*Region, error) {
	if words > MaxWords {
		return nil, fmt.Errorf("%w: %d words, the limit is %d", ErrTooLarge, words, MaxWords)
	}
	if !Lazy || words <= heapWords {
		return &Region{words: make([]uint64, words)}, nil
	}
	mapped, err := mapWords(int(words))
	if err != nil {
		unmapForgotten()
		mapped, err = mapWords(int(words))
	}
	if err != nil {
		return nil, fmt.Errorf("%w: the system refused %d bytes: %w", ErrTooLarge, words*8, err)
	}
	return &Region{words: mapped, mapping: &mapping{words: mapped}}, nil
}

// Words returns the region's memory, or nil after Close. Using a slice of it
// after Close may fault.
func (r *Region) Words() []uint64 { return r.words }

// PageWords returns the number of words in one of the system's pages.
func PageWords() int { return os.Getpagesize() / 8 }

// Resident estimates the bytes that a region holds after writes to at most
// pages different pages. A region on the heap is always held whole.
func (r *Region) Resident(pages uint64) uint64 {
	page, words := uint64(PageWords()), uint64(len(r.words))
	if r.mapping == nil {
		return words * 8
	}
	return min(pages, (words+page-1)/page) * page * 8
}

// Discard gives the pages that lie wholly within Words()[from:to] back to the
// system. Those words stay usable, with arbitrary contents. A region on the heap
// keeps its memory.
func (r *Region) Discard(from, to int) error {
	if from < 0 || from > to || to > len(r.words) {
		return fmt.Errorf("%w: words [%d:%d] of %d", ErrOutOfRange, from, to, len(r.words))
	}
	page := PageWords()
	from, to = (from+page-1)/page*page, to/page*page
	if r.mapping == nil || from >= to {
		return nil
	}
	err := discardWords(r.words[from:to])
	runtime.KeepAlive(r)
	if err != nil {
		return fmt.Errorf("unsafewords: discarding pages: %w", err)
	}
	return nil
}

// Close returns the memory. It does nothing on a nil or closed region.
func (r *Region) Close() error {
	if r == nil {
		return nil
	}
	m := r.mapping
	r.cleanup.Stop()
	*r = Region{}
	if m == nil {
		return nil
	}
	return m.unmap()
}
