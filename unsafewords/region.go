package unsafewords

import (
	"errors"
	"fmt"
	"os"
	"runtime"

	"github.com/choicepool/choicepool/internal/nocopy"
)

var (
	// ErrTooLarge reports a size above MaxWords, or one that the system refused.
	ErrTooLarge = errors.New("unsafewords: region too large")
	// ErrOutOfRange reports a range or view that does not fit its words.
	ErrOutOfRange = errors.New("unsafewords: out of range")
)

// A Region owns a run of words, which start as zeros. It must not be copied: using
// a copy panics.
type Region struct {
	guard   nocopy.Guard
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
		pacer.admit(r)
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
		return newRegion(make([]uint64, words), nil), nil
	}
	mapped, err := process.take(int(words))
	if err != nil {
		unmapForgotten()
		mapped, err = process.take(int(words))
	}
	if err != nil {
		return nil, fmt.Errorf("%w: the system refused %d bytes: %w", ErrTooLarge, words*8, err)
	}
	return newRegion(mapped.words, &mapping{lot: mapped}), nil
}

func newRegion(words []uint64, m *mapping) *Region {
	r := &Region{words: words, mapping: m}
	r.guard.Bind()
	return r
}

func (r *Region) mustBeOriginal() { r.guard.Check("unsafewords.Region") }

// String gives the region's size, and none of its words.
func (r *Region) String() string { return fmt.Sprintf("unsafewords.Region(%d words)", len(r.words)) }

// Words returns the region's memory, or nil after Close. Using a slice of it
// after Close may fault, or reach the words of another region.
func (r *Region) Words() []uint64 {
	r.mustBeOriginal()
	return r.words
}

// PageWords returns the number of words in one of the system's pages.
func PageWords() int { return os.Getpagesize() / 8 }

// Resident estimates the bytes that a region holds after writes to at most
// pages different pages. A region on the heap is always held whole.
func (r *Region) Resident(pages uint64) uint64 {
	r.mustBeOriginal()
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
	r.mustBeOriginal()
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
	r.mustBeOriginal()
	m := r.mapping
	r.cleanup.Stop()
	*r = Region{}
	if m == nil {
		return nil
	}
	return m.unmap()
}
