// Package arena allocates and frees blocks of words outside Go's heap. The
// collector does not scan them or count them, so a program can keep a great
// deal of pointer-free data without paying for it in collections.
//
// An [Arena] must be closed and is not safe for concurrent use. As with any
// manual memory, a block must not be used after it is freed. Bookkeeping lies
// apart from the blocks, so such a mistake can damage another block but never
// the allocator. In a build with -tags invariants, freed words are overwritten
// (the first 8 MiB of a larger block), and a write to them is reported when they
// are next handed out or given back: by a panic, or by Close as its error.
//
// # Representation
//
// Memory is cut into pages of 64 words, and the pages below a moving top into runs:
//
//	| span of 3s | large block      | free   | span of 40s | large |  ...
//	  ^ x.xx..x    page-rounded       merged                       ^ top
//
// A block of more than 512 words is a run of its own. Free runs merge with their
// neighbors, or into the top, and wait in bins by length.
//
// A smaller block is a slot in a span, a run that serves one of 56 size classes:
// each size up to 16 words, then eight to a doubling. Two levels of choice
// dictionary take the place of free lists. A class keeps the spans that have an
// eighth of their slots free, or more, in a [choice.Dict]. A span has at most 64
// slots, so the dictionary of its free ones is the base case, a single word. A
// span that becomes empty returns to the common pages; the one that a class is
// allocating from follows when pages run short, when it would split an emptied
// arena, or at Trim.
//
// A table leads from each page to its run. An entry counts only if that run's
// record bears it out, and a choice dictionary is cleared without touching its
// words, so Reset has nothing to erase.
//
// # Costs
//
//	New, Reset, Stats, Offset, At   O(1)
//	AllocDirty, Free, Release       O(1)
//	Alloc, Make                     O(1), plus zeroing the words that were used before
//	Trim                            O(free runs + pages touched)
//	Close                           O(pages touched)
//
// There is one exception. When no untouched pages are left and no free run is
// sure to fit, an allocation looks through the free runs of nearly its size
// before it gives up. No successful Alloc or Free allocates on Go's heap.
//
// # Limits
//
// The capacity bounds the sum of the blocks' lengths. An arena that is only
// allocated from gives out exactly that many words, in any mix of sizes, and so
// does one that has been emptied. Blocks never move, so in between the gaps that
// Free leaves can be too short for a block that the capacity would allow.
//
// Rounding adds at most an eighth to a block. Bookkeeping adds 1 to 15 percent
// to the pages in use. [MaxWords] is 2^36 on 64-bit systems, 2^26 on 32-bit ones
// and 2^24 on wasm. On wasm New takes the whole capacity from Go's heap, in time
// to match, and Trim gives nothing back.
package arena
