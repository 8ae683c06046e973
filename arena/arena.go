package arena

import (
	"errors"
	"fmt"

	"github.com/choicepool/choicepool/choice"
	"github.com/choicepool/choicepool/internal/invariants"
	"github.com/choicepool/choicepool/unsafewords"
)

// MaxWords is the greatest capacity of an arena on this platform.
const MaxWords = int(unsafewords.MaxWords / 2)

var (
	// ErrExhausted reports that there is no room for a block.
	ErrExhausted = errors.New("arena: no room for the block")
	// ErrBadSize reports a size that is negative, above MaxWords, or refused by the system.
	ErrBadSize = errors.New("arena: bad size")
	// ErrTooLarge reports a capacity above MaxWords, or one that the system
	// refused. An error that wraps it wraps ErrBadSize too.
	ErrTooLarge = errors.New("arena: too large")
	// ErrBadBlock reports an attempt to free what is not a block in use.
	ErrBadBlock = errors.New("arena: bad block")
	// ErrPointers reports a type that cannot live where Go's collector does not look.
	ErrPointers = errors.New("arena: type holds Go pointers")
	// ErrClosed reports a call on a closed arena.
	ErrClosed = errors.New("arena: closed")
)

// An Arena hands out blocks of words from memory that Go's collector does not
// scan. It must be closed, and is not safe for concurrent use.
type Arena struct {
	words []uint64 // what the blocks are cut from; nil once closed
	runs  []run    // the records used since the last Reset; there is capacity for all
	// owners leads from a page to its run. It is right for every page of a span,
	// and for the first and last page of any other run. Other entries hold what
	// was there before, so Free goes by what the record says of itself. That is
	// why neither a large block nor Reset has to write an entry for each page.
	owners []runID

	capacity  int
	asked     int // the lengths of all blocks in use; at most capacity
	peakAsked int

	top      uint32 // pages from here on are free, and belong to no run
	extent   uint32 // the highest top so far: pages from here on are still zero
	held     uint32 // pages in spans and large blocks
	peakHeld uint32

	classes    [classCount]sizeClass
	spare      runID         // a list of records to use again
	filledBins gradeSet      // the g with bins[g] != noRun
	bins       [grades]runID // lists of free runs, by gradeBelow(pages)

	poisoned    *choice.Dict // free pages filled with poisonWord; only under the invariants tag
	memory      *unsafewords.Region
	bookkeeping *unsafewords.Region
}

// New returns an arena whose blocks may add up to words. It reserves addresses
// for them, and somewhat more for rounding and bookkeeping, but takes memory
// only as blocks are used.
func New(words int) (*Arena, error) {
	if words < 0 {
		return nil, fmt.Errorf("%w: a capacity of %d words is outside 0..%d", ErrBadSize, words, MaxWords)
	}
	if words > MaxWords {
		return nil, fmt.Errorf("%w: %w: a capacity of %d words, the limit is %d", ErrBadSize, ErrTooLarge, words, MaxWords)
	}
	a := &Arena{capacity: words}
	// Rounding adds an eighth at most, and slots that wait in nearly full spans
	// a seventh of the result. With room for those and for an unfilled span of
	// each class, only fragmentation can refuse a block that the capacity allows.
	pages := pagesFor(words + words/3)
	for g := grade(1); g < classCount; g++ {
		a.classes[g] = newSizeClass(g)
		if int((g - 1).size()) < words {
			pages += a.classes[g].spanPages
		}
	}
	if err := a.reserve(int(pages)); err != nil {
		return nil, errors.Join(fmt.Errorf("%w: %w: a capacity of %d words: %w", ErrBadSize, ErrTooLarge, words, err), a.release())
	}
	a.forget()
	return a, nil
}

// reserve maps the pages, and lays out the tables that describe them.
func (a *Arena) reserve(pages int) (err error) {
	records := pages + 1 // a run has at least a page, and noRun has none
	ownerWords, dictWords := (pages+1)/2, choice.Words(uint64(records))
	if a.memory, err = unsafewords.NewLent(uint64(pages * pageWords)); err != nil {
		return err
	}
	if a.bookkeeping, err = unsafewords.NewLent(uint64(records*runWords + ownerWords + classCount*dictWords)); err != nil {
		return err
	}
	rest := a.bookkeeping.Words()
	cut := func(n int) (words []uint64) {
		words, rest = rest[:n:n], rest[n:]
		return words
	}
	if a.runs, err = unsafewords.View[run](cut(records*runWords), records); err != nil {
		return err
	}
	if a.owners, err = unsafewords.View[runID](cut(ownerWords), pages); err != nil {
		return err
	}
	for g := 1; g < classCount; g++ {
		if a.classes[g].partial, err = choice.Over(cut(dictWords), uint64(records)); err != nil {
			return err
		}
	}
	if invariants.Enabled {
		if a.poisoned, err = choice.Over(cut(dictWords), uint64(records)); err != nil {
			return err
		}
	}
	a.words = a.memory.Words()
	return nil
}

func (a *Arena) closed() bool { return a.memory == nil }

// Reset frees every block in constant time. The memory stays resident for the
// blocks to come; [Arena.Trim] gives it back. Reset panics on a closed arena.
func (a *Arena) Reset() {
	if a.closed() {
		panic(ErrClosed)
	}
	if invariants.Enabled {
		a.poisonEverything()
	}
	a.forget()
}

// forget empties the arena without visiting a run, a page or a block.
func (a *Arena) forget() {
	a.runs = a.runs[:noRun+1]
	for g := 1; g < classCount; g++ {
		c := &a.classes[g]
		c.current = &noSpan
		c.partial.Clear()
	}
	a.asked, a.top, a.held = 0, 0, 0
	a.spare, a.filledBins, a.bins = noRun, gradeSet{}, [grades]runID{}
}

// Trim gives the memory of free pages back to the system. Blocks in use keep
// their place and contents, and the arena keeps its capacity.
func (a *Arena) Trim() error {
	if a.closed() {
		return ErrClosed
	}
	if invariants.Enabled {
		mustHold(a.allIntact())
		defer a.poisoned.Clear()
	}
	a.releaseIdleSpans()
	err := a.memory.Discard(int(a.top)*pageWords, len(a.words))
	if a.top == 0 {
		// No record is needed any more, except that noRun must stay blank.
		err = errors.Join(err, a.bookkeeping.Discard(1, len(a.bookkeeping.Words())))
		a.forget()
		return err
	}
	for _, id := range a.bins[gradeBelow(uint32(unsafewords.PageWords()/pageWords)):] {
		for ; id != noRun && err == nil; id = a.runs[id].next {
			r := &a.runs[id]
			err = a.memory.Discard(r.offset(), r.offset()+r.words())
		}
	}
	return err
}

// Close gives all memory back. Using a block after that may crash the program.
// Closing again does nothing.
func (a *Arena) Close() error {
	var damage error
	if invariants.Enabled && !a.closed() {
		damage = a.allIntact()
	}
	return errors.Join(damage, a.release())
}

func (a *Arena) release() error {
	err := errors.Join(a.memory.Close(), a.bookkeeping.Close())
	*a = Arena{}
	return err
}

// Offset returns the position of a slice's first word within the arena. Values
// in an arena cannot hold pointers, so this is how they refer to each other. It
// reports false for a slice of capacity 0 and for one that lies elsewhere.
func (a *Arena) Offset(block []uint64) (int, bool) { return unsafewords.Offset(a.words, block) }

// At undoes [Arena.Offset]: given a block's offset and length, it returns the
// block. It does not check that one is there, and panics as slicing does if the
// words lie outside the arena, as all do once it is closed.
func (a *Arena) At(offset, words int) []uint64 { return a.words[offset : offset+words : offset+words] }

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
func (a *Arena) Stats() Stats {
	return Stats{
		Capacity:  a.capacity,
		Asked:     a.asked,
		Held:      int(a.held) * pageWords,
		PeakAsked: a.peakAsked,
		PeakHeld:  int(a.peakHeld) * pageWords,
		Extent:    int(a.extent) * pageWords,
	}
}
