package marksweep

import "github.com/choicepool/choicepool/internal/refusal"

// Alive reports whether r names an object that no cycle has condemned. An
// unreachable object is alive until a cycle finds it so.
func (h *Heap) Alive(r Ref) bool { return h.find(r) != nil }

// Data returns the data words of an object. The slice is the object's own
// memory, and must not be used once the object is no longer alive.
func (h *Heap) Data(r Ref) ([]uint64, error) {
	o := h.find(r)
	if o == nil {
		return nil, h.stale(r)
	}
	return h.blockOf(o)[o.fields:], nil
}

// Field returns what field i of an object refers to: nil, or an object that is alive.
func (h *Heap) Field(r Ref, i int) (Ref, error) {
	field, err := h.field(r, i)
	if err != nil {
		return 0, err
	}
	return Ref(*field), nil
}

// SetField makes field i of an object refer to another, to itself, or to nil.
func (h *Heap) SetField(r Ref, i int, to Ref) error {
	field, err := h.field(r, i)
	if err != nil {
		return err
	}
	if to != 0 {
		if !h.Alive(to) {
			return h.stale(to)
		}
		h.shade(h.slotOf(to))
	}
	*field = uint64(to)
	h.checkInvariants()
	return nil
}

// AddRoot keeps an object, and all it leads to, alive until a matching
// [Heap.RemoveRoot]. The calls are counted.
func (h *Heap) AddRoot(r Ref) error {
	o := h.find(r)
	if o == nil {
		return h.stale(r)
	}
	o.roots++
	h.roots.SetColor(h.slotOf(r), rootDone)
	h.shade(h.slotOf(r))
	h.checkInvariants()
	return nil
}

// RemoveRoot undoes one [Heap.AddRoot]. If there is none, it returns [ErrNotRoot].
func (h *Heap) RemoveRoot(r Ref) error {
	o := h.find(r)
	if o == nil {
		return h.stale(r)
	}
	if o.roots == 0 {
		return refusal.New(ErrNotRoot, "%#[1]x", uint64(r))
	}
	if o.roots--; o.roots == 0 {
		h.roots.SetColor(h.slotOf(r), notRoot)
	}
	h.checkInvariants()
	return nil
}

func (h *Heap) slotOf(r Ref) uint64 { return uint64(r & h.slotMask) }

func (h *Heap) blockOf(o *object) []uint64  { return h.arena.At(int(o.offset), int(o.words)) }
func (h *Heap) fieldsOf(o *object) []uint64 { return h.arena.At(int(o.offset), int(o.fields)) }

// find returns the record of an object that is alive, or nil.
func (h *Heap) find(r Ref) *object {
	h.mustBeOriginal()
	slot := h.slotOf(r)
	if r == 0 || slot >= uint64(len(h.objects)) || h.objects[slot].ref != r {
		return nil
	}
	if color := h.colors.Color(slot); color == free || color == condemned && h.phase == sweeping {
		return nil
	}
	return &h.objects[slot]
}

func (h *Heap) field(r Ref, i int) (*uint64, error) {
	o := h.find(r)
	if o == nil {
		return nil, h.stale(r)
	}
	if uint(i) >= uint(o.fields) {
		return nil, refusal.New(ErrOutOfRange, "field %[1]d of an object with %[2]d", i, int(o.fields))
	}
	return &h.fieldsOf(o)[i], nil
}

// stale says why find refused a Ref.
func (h *Heap) stale(r Ref) error {
	switch {
	case h.closed():
		return ErrClosed
	case r == 0:
		return errNilRef
	}
	return refusal.New(ErrStale, "%#[1]x", uint64(r))
}
