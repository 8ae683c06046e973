package sweepbench

import (
	"math/bits"
	"slices"

	"github.com/choicepool/choicepool/arena"
	"github.com/choicepool/choicepool/bench/harness"
	"github.com/choicepool/choicepool/colored/marksweep"
)

// A record is as large as a slot of marksweep.Heap, and leads to the same block.
type record struct {
	offset        uint64
	fields, words uint32
	used, marked  bool
	_             [14]byte
}

// A textbook heap is collected in one go, with a mark stack. It checks nothing
// and has no write barrier. A reference is a slot, and slot 0 is nil.
type textbook struct {
	arena              *arena.Arena
	records            []record
	free, roots, stack []uint64
}

func newTextbook(cfg marksweep.Config) *textbook {
	return &textbook{arena: harness.Must(arena.New(cfg.MaxWords)), records: make([]record, 1, cfg.MaxObjects+1)}
}

func (h *textbook) Alloc(refs, words int) (marksweep.Ref, error) {
	block, err := h.arena.Alloc(refs + words)
	offset, _ := h.arena.Offset(block)
	slot := uint64(len(h.records))
	if last := len(h.free) - 1; last >= 0 {
		slot, h.free = h.free[last], h.free[:last]
	} else {
		h.records = append(h.records, record{})
	}
	h.records[slot] = record{offset: uint64(offset), fields: uint32(refs), words: uint32(len(block)), used: true}
	return marksweep.Ref(slot), err
}

func (h *textbook) SetField(r marksweep.Ref, i int, to marksweep.Ref) error {
	h.fields(uint64(r))[i] = uint64(to)
	return nil
}

func (h *textbook) AddRoot(r marksweep.Ref) error {
	h.roots = append(h.roots, uint64(r))
	return nil
}

func (h *textbook) Close() error { return h.arena.Close() }

func (h *textbook) fields(slot uint64) []uint64 {
	r := &h.records[slot]
	return h.arena.At(int(r.offset), int(r.fields))
}

func (h *textbook) release(slot uint64) {
	r := &h.records[slot]
	harness.Check(h.arena.Free(h.arena.At(int(r.offset), int(r.words))))
	r.used = false
	h.free = append(h.free, slot)
}

// Collect keeps the marks in the records, and sweeps by visiting them all.
// Fields are pushed last first, so a tree is walked in the order it was built.
func (h *textbook) Collect() (freed int) {
	stack := h.stack
	stack = append(stack, h.roots...)
	for _, slot := range stack {
		h.records[slot].marked = true
	}
	for len(stack) > 0 {
		fields := h.fields(stack[len(stack)-1])
		stack = stack[:len(stack)-1]
		for _, slot := range slices.Backward(fields) {
			if slot != 0 && !h.records[slot].marked {
				h.records[slot].marked = true
				stack = append(stack, slot)
			}
		}
	}
	h.stack = stack
	for slot := range h.records {
		if r := &h.records[slot]; r.marked {
			r.marked = false
		} else if r.used {
			h.release(uint64(slot))
			freed++
		}
	}
	return freed
}

// A bitmapped heap is the textbook one with its marks in a bitmap, which stays
// in the cache and is swept a word at a time.
type bitmapped struct {
	*textbook
	used, marked []uint64
}

func newBitmapped(cfg marksweep.Config) *bitmapped {
	words := cfg.MaxObjects/64 + 1
	return &bitmapped{newTextbook(cfg), make([]uint64, words), make([]uint64, words)}
}

func (h *bitmapped) Alloc(refs, words int) (marksweep.Ref, error) {
	r, err := h.textbook.Alloc(refs, words)
	h.used[r/64] |= 1 << (r % 64)
	return r, err
}

func (h *bitmapped) Collect() (freed int) {
	stack, marked := h.stack, h.marked
	stack = append(stack, h.roots...)
	for _, slot := range stack {
		marked[slot/64] |= 1 << (slot % 64)
	}
	for len(stack) > 0 {
		fields := h.fields(stack[len(stack)-1])
		stack = stack[:len(stack)-1]
		for _, slot := range slices.Backward(fields) {
			if slot != 0 && marked[slot/64]>>(slot%64)&1 == 0 {
				marked[slot/64] |= 1 << (slot % 64)
				stack = append(stack, slot)
			}
		}
	}
	h.stack = stack
	for i, used := range h.used {
		for dead := used &^ marked[i]; dead != 0; dead &= dead - 1 {
			h.release(uint64(i*64 + bits.TrailingZeros64(dead)))
			freed++
		}
		h.used[i], marked[i] = marked[i], 0
	}
	return freed
}
