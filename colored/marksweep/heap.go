package marksweep

import (
	"errors"
	"fmt"
	"math"
	"math/bits"

	"github.com/choicepool/choicepool/arena"
	"github.com/choicepool/choicepool/colored"
	"github.com/choicepool/choicepool/internal/nocopy"
	"github.com/choicepool/choicepool/unsafewords"
)

const (
	maxObjects     = int(min(1<<32, unsafewords.MaxWords/8))
	maxWords       = arena.MaxWords / 2
	maxObjectWords = min(math.MaxInt32, maxWords)
)

// A Ref names an object of one Heap. The zero Ref is nil. Once its object is
// collected a Ref is stale for ever, however often the slot is used again. In
// another Heap it is stale or names some unrelated object.
type Ref uint64

// Config gives the limits of a [Heap]. Memory is taken only as it is used.
type Config struct {
	MaxObjects int
	MaxWords   int // for the fields and data of all objects together
}

// An object is the record of a slot.
type object struct {
	ref    Ref    // the latest to name this slot: a generation above the slot's number
	roots  uint64 // calls of AddRoot not yet undone
	offset uint64 // of the block in the arena
	fields uint32
	words  uint32 // fields and data
}

// A Heap holds objects and collects those that no root leads to. It must not be
// copied: using a copy panics.
type Heap struct {
	guard    nocopy.Guard
	objects  []object // by slot; nil once closed
	slotMask Ref
	colors   *colored.Dict
	roots    *colored.Dict
	arena    *arena.Arena

	phase phase
	// The objects in hand are marked already, but not scanned yet.
	scanning []uint64 // the fields that are left of one
	group    uint64   // the number of a group of slots
	waiting  uint64   // a bit for each slot of that group that is in hand

	maxWords   int
	spareWords int // maxWords less the words of the objects not yet swept
	retired    int // slots that have run out of generations
	table      *unsafewords.Region
}

// New returns an empty heap.
func New(cfg Config) (*Heap, error) {
	if err := checkSize("MaxObjects", cfg.MaxObjects, maxObjects); err != nil {
		return nil, err
	}
	if err := checkSize("MaxWords", cfg.MaxWords, maxWords); err != nil {
		return nil, err
	}
	h := &Heap{slotMask: 1<<bits.Len(uint(max(cfg.MaxObjects-1, 0))) - 1, maxWords: cfg.MaxWords, spareWords: cfg.MaxWords}
	h.guard.Bind()
	if err := h.reserve(cfg); err != nil {
		return nil, errors.Join(fmt.Errorf("%w: %w: %+v: %w", ErrBadSize, ErrTooLarge, cfg, err), h.Close())
	}
	return h, nil
}

func checkSize(name string, size, limit int) error {
	switch {
	case size < 0:
		return fmt.Errorf("%w: %s %d is outside 0..%d", ErrBadSize, name, size, limit)
	case size > limit:
		return fmt.Errorf("%w: %w: %s %d, the limit is %d", ErrBadSize, ErrTooLarge, name, size, limit)
	}
	return nil
}

func (h *Heap) reserve(cfg Config) (err error) {
	const recordWords = 4
	slots := uint64(cfg.MaxObjects)
	// The other half absorbs the gaps that collection leaves between objects.
	if h.arena, err = arena.New(2 * cfg.MaxWords); err != nil {
		return err
	}
	if h.colors, err = colored.New(slots, slotColors); err != nil {
		return err
	}
	if h.roots, err = colored.New(slots, rootColors); err != nil {
		return err
	}
	if h.table, err = unsafewords.NewLent(slots * recordWords); err != nil {
		return err
	}
	h.objects, err = unsafewords.View[object](h.table.Words(), cfg.MaxObjects)
	return err
}

func (h *Heap) mustBeOriginal() { h.guard.Check("marksweep.Heap") }

func (h *Heap) closed() bool {
	h.mustBeOriginal()
	return h.table == nil
}

// String gives the heap's size, and none of its objects.
func (h *Heap) String() string {
	if h.closed() {
		return "marksweep.Heap(closed)"
	}
	return fmt.Sprintf("marksweep.Heap(%d of %d objects)", h.Len(), len(h.objects))
}

// Close gives all memory back. Using a slice from [Heap.Data] after that may
// crash the program. Closing again does nothing.
func (h *Heap) Close() error {
	h.mustBeOriginal()
	err := h.table.Close()
	if h.arena != nil {
		err = errors.Join(err, h.arena.Close())
	}
	for _, d := range []*colored.Dict{h.colors, h.roots} {
		if d != nil {
			err = errors.Join(err, d.Close())
		}
	}
	*h = Heap{}
	return err
}

// Alloc returns a new object with refs fields, all nil, and words of data, all
// zero. If a cycle is under way, the object survives it.
//
// Alloc neither starts nor advances marking. It returns [ErrFull] if there is no
// room even without the objects that are already condemned, which it may have
// swept to find that out.
func (h *Heap) Alloc(refs, words int) (Ref, error) {
	switch {
	case h.closed():
		return 0, ErrClosed
	case refs < 0 || words < 0:
		return 0, fmt.Errorf("%w: %d fields and %d words, the least is 0", ErrBadSize, refs, words)
	case refs > maxObjectWords-words:
		return 0, fmt.Errorf("%w: %d fields and %d words, the limit for one object is %d: %w", ErrBadSize, refs, words, maxObjectWords, ErrFull)
	}
	block, ok := h.takeBlock(refs + words)
	for ; !ok; block, ok = h.takeBlock(refs + words) {
		if h.phase != sweeping || refs+words > h.maxWords || !h.sweepOne() {
			return 0, ErrFull
		}
	}
	color := live
	if h.phase == marking {
		color = marked
	}
	slot, _ := h.colors.Move(free, color)
	offset, _ := h.arena.Offset(block)
	o := &h.objects[slot]
	*o = object{ref: (o.ref | h.slotMask) + 1 + Ref(slot), offset: uint64(offset), fields: uint32(refs), words: uint32(len(block))}
	h.checkInvariants()
	return o.ref, nil
}

// takeBlock returns the words for a new object, if there is a slot for it too.
func (h *Heap) takeBlock(words int) ([]uint64, bool) {
	if words > h.spareWords || h.colors.Count(free) == 0 {
		return nil, false
	}
	block, err := h.arena.Alloc(words)
	h.spareWords -= len(block)
	return block, err == nil
}

// Len returns the number of objects that are [Heap.Alive].
func (h *Heap) Len() int {
	if h.closed() {
		return 0
	}
	dead := h.colors.Count(free)
	if h.phase == sweeping {
		dead += h.colors.Count(condemned)
	}
	return len(h.objects) - int(dead) - h.retired
}

// Picture draws the colors of the first slots, at most that many, with a
// character for each:
//
//	.  free
//	o  live; while marking, not reached so far
//	+  reached, and waiting to be scanned
//	#  marked
//	x  condemned, and waiting to be swept
func (h *Heap) Picture(slots int) string {
	h.mustBeOriginal()
	symbols := [slotColors]byte{free: '.', live: 'o', pending: '+', marked: '#'}
	if h.phase == sweeping {
		symbols[condemned] = 'x'
	}
	picture := make([]byte, min(max(slots, 0), len(h.objects)))
	for slot := range picture {
		color := h.colors.Color(uint64(slot))
		if h.isWaiting(uint64(slot)) {
			color = pending
		}
		picture[slot] = symbols[color]
	}
	return string(picture)
}
