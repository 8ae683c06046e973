package marksweep

import (
	"errors"
	"fmt"
	"slices"

	"github.com/choicepool/choicepool/colored"
	"github.com/choicepool/choicepool/internal/invariants"
)

// checkInvariants panics with the state of a Heap that is broken.
func (h *Heap) checkInvariants() {
	if invariants.Enabled {
		h.audit()
	}
}

func (h *Heap) audit() {
	if !invariants.Due(uint64(len(h.objects)+h.arena.Stats().Asked) - h.colors.Count(free)) {
		return
	}
	if err := h.fault(); err != nil {
		panic(fmt.Sprintf("marksweep: broken Heap: %v; phase %d, %d live, %d marked, %d pending, %d fields and %#x of group %d in hand", err,
			h.phase, h.colors.Count(live), h.colors.Count(marked), h.colors.Count(pending), len(h.scanning), h.waiting, h.group))
	}
}

// fault returns the first invariant that does not hold.
func (h *Heap) fault() error {
	if h.phase != marking && !h.markedAll() || h.phase == idle && h.colors.Count(marked) > 0 {
		return errors.New("work is left from an earlier phase")
	}
	words := 0
	for _, color := range []colored.Color{live, marked, pending} {
		for slot := range h.colors.All(color) {
			words += int(h.objects[slot].words)
			if err := h.objectFault(slot, color); err != nil {
				return fmt.Errorf("slot %d, color %d, %+v: %w", slot, color, h.objects[slot], err)
			}
		}
	}
	if s := h.arena.Stats(); words != s.Asked || words+h.spareWords != s.Capacity/2 {
		return fmt.Errorf("the objects have %d words and %d are spare, but the arena has %+v", words, h.spareWords, s)
	}
	return nil
}

func (h *Heap) objectFault(slot uint64, color colored.Color) error {
	o, root := &h.objects[slot], h.roots.Color(slot)
	if (o.roots == 0) != (root == notRoot) {
		return fmt.Errorf("its root color is %d", root)
	}
	if h.phase == marking && color == live && root == rootDone || h.phase == sweeping && color == condemned && root != notRoot {
		return errors.New("a root was overlooked")
	}
	if h.phase == sweeping && color == condemned {
		return nil
	}
	fields := h.fieldsOf(o)
	for i, field := range fields {
		if field != 0 && !h.Alive(Ref(field)) {
			return fmt.Errorf("field %d is stale", i)
		}
	}
	if h.phase != marking || color != marked || h.isWaiting(slot) {
		return nil
	}
	unreached := func(field uint64) bool { return field != 0 && h.colors.Color(h.slotOf(Ref(field))) == live }
	if i := slices.IndexFunc(h.scannedPart(fields), unreached); i >= 0 {
		return fmt.Errorf("scanned field %d leads to an unreached object", i)
	}
	return nil
}

// scannedPart returns a marked object's fields without those that are in hand.
func (h *Heap) scannedPart(fields []uint64) []uint64 {
	if scanned := len(fields) - len(h.scanning); len(h.scanning) > 0 && scanned >= 0 && &fields[scanned] == &h.scanning[0] {
		return fields[:scanned]
	}
	return fields
}
