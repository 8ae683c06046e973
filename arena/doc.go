// Package arena allocates and frees blocks of words outside Go's heap. The
// collector does not scan them or count them, so a program can keep a great
// deal of pointer-free data without paying for it in collections.
//
// An [Arena] serves one goroutine at a time, and a [Concurrent] any number. Both
// must be closed. As with any manual memory, a block must not be used after it is
// freed. Bookkeeping lies apart from the blocks, so such a mistake can damage
// another block but never the allocator.
//
// In a build with -tags invariants, freed words are overwritten (the first 8 MiB
// of a larger block), and a write to them is reported when they are next handed
// out or given back: by a panic, or by Close as its error. In a build with -race,
// the detector sees races on the blocks of an arena of up to 2^22 words, or 2^20
// for a Concurrent on more than 16 cores.
//
// # Representation
//
// Memory is cut into pages of 64 words, and the pages below a moving top into runs:
//
//	| span of 3s | large block      | free   | span of 40s | large |  ...
//	  ^ x.xx..x    page-rounded       merged                       ^ top
//
// A block of more than 512 words is a run of its own. Free runs merge with their
// neighbors, or into the top, and wait in bins by length. Each bin is a small
// search tree, so no run that is long enough is overlooked.
//
// A smaller block is a slot in a span, a run that serves one of 56 size classes:
// each size up to 16 words, then eight to a doubling. Two levels of choice
// dictionary take the place of free lists. A class keeps the spans that have an
// eighth of their slots free, or more, in a [choice.Dict]. A span has at most 64
// slots, so the dictionary of its free ones is the base case, a single word.
//
// A span that becomes empty returns to the common pages, except for the one that
// a class is allocating from, and up to 512 KiB of others. Those follow when pages
// run short, when they would split an emptied arena, or at Trim.
//
// A table leads from each page to its run. An entry counts only if that run's
// record bears it out, and a choice dictionary is cleared without touching its
// words, so Reset has nothing to erase.
//
// # Sharing
//
// A set of size classes with its spans is a lane. An Arena has one. A Concurrent
// starts with one, and opens up to two for each core as calls collide:
//
//	core 0      core 1
//	  |           |          Alloc locks the core's lane, and Free that of the block's span
//	lane lane   lane lane    spans, and credit against the capacity
//	   \   \     /   /
//	       store             under one lock: pages, large blocks, the count of words
//
// So most calls on small blocks cost one atomic operation, on a cache line that the
// core already has. Before a lane adds to a peak that is well above what is asked
// for, it takes over spans in which other lanes have free slots. Stats, Reset, Trim,
// Close and a call that finds no room lock every open lane.
//
// # Costs
//
//	New, Reset, Stats, Offset, At   O(1)
//	AllocDirty, Free, Release       O(1)
//	Alloc, AllocAligned, Make       O(1), plus zeroing the words that were used before
//	Realloc                         the same, plus a copy if the block moves
//	Trim                            O(h log h + pages touched), with h free runs
//	Close                           O(pages touched)
//
// A call that takes or returns pages, or fails to, makes up to a step for each bit
// of their number, however many runs are free. After a Trim, one that takes pages
// also makes O(log h) steps on average, to learn which are zeros. One that finds no
// room, or empties the arena, may visit the empty spans that are kept: at most 1,100
// for each lane. No successful Alloc, Realloc or Free allocates on Go's heap, unless
// it opens a lane or has to sleep for one.
//
// # Limits
//
// The capacity bounds the sum of the blocks' lengths. An arena that is only
// allocated from gives out exactly that many words, in any mix of sizes and to any
// number of goroutines, and so does one that has been emptied. The arena never moves
// a block of its own accord, so in between the gaps that Free, Realloc and alignment
// leave can be too short for a block that the capacity would allow.
//
// Rounding adds at most an eighth to a block that Alloc returns. Unfilled and empty
// spans add less than 1 MiB for each lane, so 2 MiB for each core, and bookkeeping 1
// to 18 percent of the pages in use. A span stays held for as long as it has one block,
// and its free slots serve only that size class.
//
// [MaxWords] is 2^36 on 64-bit systems, 2^26 on 32-bit ones and 2^24 on wasm.
// On wasm New takes the whole capacity from Go's heap, in time to match, and
// Trim gives nothing back. On Windows, trimmed pages are zeroed, and so made
// resident, when they are used again. The repository's docs/memory.md tells what
// limits on the process mean for an arena.
package arena
