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

// groupSlots is the number of consecutive slots whose colors change together.
// Objects tend to lie near those that refer to them, or near their siblings.
const groupSlots = 64

// mark scans until the work or the marking is done, and returns the work left.
func (h *Heap) mark(work int) int {
	for ; work > 0; work-- {
		slot, ok := h.roots.Move(rootDue, rootDone)
		if !ok {
			break
		}
		h.shade(slot)
	}
	for work > 0 && (len(h.scanning) > 0 || h.waiting != 0 || h.takePending()) {
		work = h.scanGroup(work)
	}
	return work
}

// takePending takes a group's pending objects in hand, and reports whether there were any.
func (h *Heap) takePending() bool {
	// Going on where the last group ended reads memory in order, which following
	// Choice does not.
	slot, ok := (h.group+1)*groupSlots, true
	if slot >= uint64(len(h.objects)) || h.colors.Color(slot) != pending {
		slot, ok = h.colors.Choice(pending)
	}
	if ok {
		h.group = slot / groupSlots
		h.waiting = h.colors.MoveAmong(h.group, math.MaxUint64, pending, marked)
	}
	return ok
}

// scanGroup scans the objects in hand, and those of their group that they lead
// to. It returns the work left.
func (h *Heap) scanGroup(work int) int {
	fields, waiting := h.scanning, h.waiting
	unreached := h.colors.MoveAmong(h.group, math.MaxUint64, live, live)
	before := unreached
	var farGroup, far uint64 // targets in one other group, not yet shaded
	for ; work > 0; work-- {
		if len(fields) == 0 {
			if waiting == 0 {
				break
			}
			fields = h.fieldsOf(&h.objects[h.group*groupSlots+uint64(bits.TrailingZeros64(waiting))])
			if waiting &= waiting - 1; len(fields) == 0 {
				continue
			}
		}
		// The object is alive, so its fields are: no generation needs checking.
		slot := h.slotOf(Ref(fields[0]))
		switch group, bit := slot/groupSlots, uint64(1)<<(slot%groupSlots); {
		case fields[0] == 0:
		case group == h.group:
			waiting, unreached = waiting|unreached&bit, unreached&^bit
		case group == farGroup:
			far |= bit
		default:
			h.shadeAmong(farGroup, far)
			farGroup, far = group, bit
		}
		fields = fields[1:]
	}
	h.shadeAmong(farGroup, far)
	if unreached != before {
		h.colors.MoveAmong(h.group, before&^unreached, live, marked)
	}
	h.scanning, h.waiting = fields, waiting
	return work
}

func (h *Heap) shadeAmong(group, among uint64) {
	if among&(among-1) != 0 {
		h.colors.MoveAmong(group, among, live, pending)
	} else if among != 0 {
		h.shade(group*groupSlots + uint64(bits.TrailingZeros64(among)))
	}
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
