// Package marksweep is incremental mark and sweep on a colored choice
// dictionary. A [Heap] collects objects that refer to each other, as an
// interpreter's do. A [Tracker] runs the same cycle over IDs whose owners only
// the caller knows, to take back the ones that have leaked.
//
// Neither is safe for concurrent use. A Heap lends out its memory, so it must be
// closed.
//
// # Representation
//
// An object is a block in an [arena.Arena], its fields and then its data, and a
// slot that says where the block is. A [colored.Dict] gives each slot a color:
//
//	        Alloc         reached            scanned
//	free ---------> live ---------> pending ---------> marked
//	  ^                ^                                 |
//	  |                +-------------- Swap -------------+
//	  +----- swept ----- condemned: what was still live at the Swap
//
// Choice finds a free slot, the next object to scan and the next one to sweep.
// So there is no free list and no mark stack, and a cycle's time does not depend
// on the number of slots. For locality the marker takes the pending objects
// among 64 consecutive slots together, as one word of bits. When nothing is
// pending, one Swap makes the marked objects the live ones and condemns the
// rest, all at the same instant.
//
// Between steps the program is free to do anything. While marking is under way
// new objects start out marked, and SetField and AddRoot make a live target
// pending. A scanned field therefore never leads to an object that the cycle
// has overlooked.
//
// # What survives
//
// Only roots keep objects alive; a [Ref] in a Go variable does not. Root or
// link a new object before the next Step or Collect. An object that becomes
// unreachable during a cycle may last until the end of the next one.
//
// # Costs
//
//	New, Data, Field, SetField, AddRoot, RemoveRoot, Alive, Len   O(1)
//	Alloc                  O(refs + words); in a full heap, plus the condemned objects it sweeps
//	Step                   O(work)
//	Collect                O(objects + fields of the reachable ones)
//	Close                  O(pages touched)
//
//	NewTracker, Acquire, Reserve, Release, Mark, InUse, Len, SetGrace   O(1)
//	Begin                  O(1); if it restarts a cycle, O(IDs in use)
//	Sweep                  O(IDs freed or spared)
//
// An object costs 32 bytes and 4 bits beside its block, and an ID 2 bits. An ID
// that a grace has spared also has an entry in a Go map, whose costs are averages,
// until it is marked, released or freed.
//
// # Limits
//
// MaxObjects can be 2^32 on 64-bit systems, 2^24 on 32-bit ones and 2^22 on
// wasm. MaxWords can be half of [arena.MaxWords], and one object can have 2^31-1
// words. Objects never move, so a heap with objects of many sizes can run out of
// long enough gaps before MaxWords is reached.
package marksweep
