package arena

import (
	"github.com/choicepool/choicepool/internal/nocopy"
	"github.com/choicepool/choicepool/unsafewords"
)

// MaxWords is the greatest capacity of an arena on this platform.
const MaxWords = int(unsafewords.MaxWords / 2)

// An Arena hands out blocks of words from memory that Go's collector does not
// scan. It must be closed, and is not safe for concurrent use: [Concurrent] is.
//
// A copy of an Arena is the same arena, and the zero Arena is a closed one.
type Arena struct {
	_    nocopy.Mark
	lane *lane // the only one of its store
}

// New returns an arena whose blocks may add up to words. It reserves addresses
// for them, and somewhat more for rounding and bookkeeping, but takes memory
// only as blocks are used.
func New(words int) (*Arena, error) {
	l, err := newStore(words, 1)
	if err != nil {
		return nil, err
	}
	l.sole = true
	return &Arena{lane: l}, nil
}

// Alloc returns a block of zeros whose length and capacity are words. It stays
// valid until it is freed, or the arena is reset or closed. Zero words give an
// empty slice, which takes no room and need not be freed.
//
// The error is [ErrExhausted] if there is no room, [ErrBadSize] if words is
// negative, and both if words is more than any arena holds.
func (a *Arena) Alloc(words int) ([]uint64, error) { return a.lane.alloc(words, true) }

// AllocDirty is like [Arena.Alloc], but the block holds whatever was there
// before, and the time does not depend on its size.
func (a *Arena) AllocDirty(words int) ([]uint64, error) { return a.lane.alloc(words, false) }

// AllocAligned is like [Arena.Alloc], but the block's address is a multiple of
// alignBytes. That must be a power of two up to 4,096, or the error is
// [ErrBadSize].
//
// The capacity counts only the block's length. The arena has spare addresses for
// a third as much again, so blocks much shorter than their alignment meet
// [ErrExhausted] before they add up to the capacity.
func (a *Arena) AllocAligned(words, alignBytes int) ([]uint64, error) {
	return a.lane.allocAligned(words, alignBytes)
}

// Realloc returns a block of the given length in place of one that is in use. The
// words that both have keep their values, and any further ones are zeros. Only
// the result may be used and freed afterwards, even if it starts at the same word.
//
// A block of more than 512 words stays in place if it remains that long and the
// words that it needs are free. A shorter one stays within its size class. A block
// that moves loses the alignment that [Arena.AllocAligned] gave it.
//
// Only the growth counts against the capacity. A block of capacity 0 makes this an
// Alloc, and 0 words a Free. The errors are theirs, and leave the block as it was.
func (a *Arena) Realloc(block []uint64, words int) ([]uint64, error) {
	return a.lane.realloc(block, words)
}

// Free takes back a block. It must be the very slice that the arena returned: same
// start, length and capacity. A slice of capacity 0, nil included, is ignored.
//
// Anything else is [ErrBadBlock] and changes nothing: memory that is not this
// arena's, part of a block, or a block that is already free. But once a freed
// block has been handed out again with the same size, the old slice and the new
// one are equal, and Free cannot tell them apart.
func (a *Arena) Free(block []uint64) error { return a.lane.free(block, false) }

// Reset frees every block in constant time. The memory stays resident for the
// blocks to come; [Arena.Trim] gives it back. Reset panics on a closed arena.
func (a *Arena) Reset() { a.lane.whole().reset() }

// Trim gives the memory of free pages back to the system. Blocks in use keep
// their place and contents, and the arena keeps its capacity. As in a fresh arena,
// a large block on those pages takes memory only where it is written.
func (a *Arena) Trim() error { return a.lane.whole().trim() }

// Close gives all memory back. Using a block after that may crash the program.
// Closing again does nothing.
func (a *Arena) Close() error { return a.lane.whole().close() }

// Offset returns the position of a slice's first word within the arena. Values
// in an arena cannot hold pointers, so this is how they refer to each other. It
// reports false for a slice of capacity 0 and for one that lies elsewhere.
func (a *Arena) Offset(block []uint64) (int, bool) { return unsafewords.Offset(a.words(), block) }

// At undoes [Arena.Offset]: given a block's offset and length, it returns the
// block. It does not check that one is there, and panics as slicing does if the
// words lie outside the arena, as all do once it is closed.
func (a *Arena) At(offset, words int) []uint64 { return cut(a.words(), offset, words) }

func (a *Arena) words() []uint64 {
	if a.lane == nil {
		return nil
	}
	return a.lane.words
}

func cut(all []uint64, offset, words int) []uint64 { return all[offset : offset+words : offset+words] }

// Stats describes an arena's use of memory, in words. The peaks are those since
// New: neither Reset nor Trim lowers them.
type Stats struct {
	Capacity  int // as given to New
	Asked     int // the lengths of the blocks in use
	Held      int // the pages set aside for them, with rounding and free slots
	PeakAsked int
	PeakHeld  int
	Extent    int // how far into its addresses the arena has reached, gaps included
}

// Stats returns the current figures; all are 0 once the arena is closed.
func (a *Arena) Stats() Stats { return a.lane.whole().stats() }
