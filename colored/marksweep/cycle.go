package marksweep

import (
	"math"
	"math/bits"

	"github.com/choicepool/choicepool/colored"
)

// The colors of slots.
const (
	free    colored.Color = iota
	live                  // while marking: not reached so far
	marked                // reached, and scanned or in hand
	pending               // reached, and waiting to be scanned

	slotColors = iota
	// The Swap that ends marking leaves this color to the unreached objects.
	condemned = marked
)

// The colors in Heap.roots. They let a cycle work through the roots a few at a
// time while the program adds and removes others.
const (
	notRoot  colored.Color = iota
	rootDone               // the running cycle, if any, has reached it
	rootDue

	rootColors = iota
)

type phase uint8

const (
	idle phase = iota
	marking
	sweeping
)

// Collect leaves exactly the objects that a root leads to, and returns by how
// many [Heap.Len] fell.
func (h *Heap) Collect() (freed int) {
	before := h.Len()
	// A cycle that is under way may have marked objects that were dropped since.
	if h.phase != idle {
		h.finishCycle()
	}
	h.finishCycle()
	return before - h.Len()
}

func (h *Heap) finishCycle() {
	for done := false; !done; {
		done = h.Step(math.MaxInt)
	}
}

// Step advances the running cycle, or a new one, and reports whether that cycle
// is now over. It does work units, and at least one. A unit is a root visited, a
// field scanned, an object without fields marked, or an object swept. On a
// closed heap Step does nothing and reports true, so that a loop over it ends.
func (h *Heap) Step(work int) (done bool) {
	if h.closed() {
		return true
	}
	work = max(work, 1)
	if h.phase == idle {
		h.roots.Swap(rootDone, rootDue)
		h.phase = marking
	}
	if h.phase == marking {
		work = h.mark(work)
		if h.markedAll() {
			h.colors.Swap(live, marked)
			h.phase = sweeping
		}
	}
	if h.phase == sweeping {
		for work > 0 && h.sweepOne() {
			work--
		}
		if h.colors.Count(condemned) == 0 {
			h.phase = idle
		}
	}
	h.checkInvariants()
	return h.phase == idle
}

// shade makes sure that a running marking reaches an object. It is the write barrier.
func (h *Heap) shade(slot uint64) {
	if h.phase == marking && h.colors.Color(slot) == live {
		h.colors.SetColor(slot, pending)
	}
}

// groupSlots is the number of consecutive slots that Heap.waiting can stand for.
// Objects tend to lie near those that refer to them, and a target in the group
// is marked at once, which saves it the two changes through pending.
const groupSlots = 64

// mark scans until the work or the marking is done, and returns the work left.
func (h *Heap) mark(work int) int {
	for work > 0 {
		if len(h.scanning) > 0 || h.waiting != 0 || h.takePending() {
			work = h.scanGroup(work)
			continue
		}
		slot, ok := h.roots.Move(rootDue, rootDone)
		if !ok {
			break
		}
		h.shade(slot)
		work--
	}
	return work
}

// takePending takes a pending object in hand, and those after it in its group.
// It reports whether there was one.
func (h *Heap) takePending() bool {
	// Going on where the last group ended reads memory in order, which following
	// Choice does not.
	slot, slots := (h.group+1)*groupSlots, uint64(len(h.objects))
	if slot >= slots || h.colors.Color(slot) != pending {
		slot, _ = h.colors.Choice(pending)
	}
	h.group = slot / groupSlots
	left := h.colors.Count(pending)
	for end := min((h.group+1)*groupSlots, slots); slot < end && left > 0; slot++ {
		if h.colors.Color(slot) == pending {
			h.colors.SetColor(slot, marked)
			h.waiting |= 1 << (slot % groupSlots)
			left--
		}
	}
	return h.waiting != 0
}

// scanGroup scans the objects in hand, and returns the work left.
func (h *Heap) scanGroup(work int) int {
	fields, waiting, first := h.scanning, h.waiting, h.group*groupSlots
	for ; work > 0; work-- {
		if len(fields) == 0 {
			if waiting == 0 {
				break
			}
			fields = h.fieldsOf(&h.objects[first+uint64(bits.TrailingZeros64(waiting))])
			if waiting &= waiting - 1; len(fields) == 0 {
				continue
			}
		}
		// The object is alive, so its fields are: no generation needs checking.
		switch to := Ref(fields[0]); {
		case to == 0:
		case h.slotOf(to)-first >= groupSlots:
			h.shade(h.slotOf(to))
		case h.colors.SetColor(h.slotOf(to), marked) != marked:
			waiting |= 1 << (h.slotOf(to) % groupSlots)
		}
		fields = fields[1:]
	}
	h.scanning, h.waiting = fields, waiting
	return work
}

func (h *Heap) isWaiting(slot uint64) bool {
	return slot/groupSlots == h.group && h.waiting>>(slot%groupSlots)&1 != 0
}

func (h *Heap) markedAll() bool {
	return len(h.scanning) == 0 && h.waiting == 0 && h.colors.Count(pending) == 0 && h.roots.Count(rootDue) == 0
}

// sweepOne frees a condemned object, and reports whether there was one.
func (h *Heap) sweepOne() bool {
	slot, ok := h.colors.Move(condemned, free)
	if !ok {
		return false
	}
	o := &h.objects[slot]
	if err := h.arena.Free(h.blockOf(o)); err != nil {
		panic(err) // nobody else can free an object's block
	}
	h.spareWords += int(o.words)
	if o.ref|h.slotMask == math.MaxUint64 {
		h.retire(slot)
	}
	return true
}

// retire takes a slot out of use when one more generation would repeat a Ref.
// It becomes an empty root that no Ref names, so it needs no color of its own.
func (h *Heap) retire(slot uint64) {
	h.objects[slot] = object{roots: 1}
	h.colors.SetColor(slot, live)
	h.roots.SetColor(slot, rootDone)
	h.retired++
}
