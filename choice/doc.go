// Package choice implements the uncolored choice dictionaries of Torben Hagerup's
// "Small Uncolored and Colored Choice Dictionaries": subsets of 0..n-1 that take
// about one bit for each element, start in constant time on memory that holds
// anything, and name a member in constant time.
//
// [Dict] is the one for everyday use. [Packed] gives up speed, the count and
// iteration to fit the whole state in n+1 bits.
//
// # Representation
//
// The bits are cut into cells of two words. A barrier splits the cells into a
// front and a back, and the front has as many cells as there are nonempty cells.
// So for each nonempty cell in the back there is an empty one in the front. The
// two are mates: their upper words link to each other, and the empty cell keeps
// the word that the link displaced.
//
//	            front             barrier           back
//	cell        0         1         |     2         3         4
//	value       a b       0 0       |     0 0       c d       0 0
//	memory      a b       d ->3     |     ? ?       c ->1     ? ?
//
// A back cell without a mate is empty whatever its memory holds, so putting the
// barrier at 0 clears the set. Each front cell is nonempty or names a nonempty
// mate, so the front lists the nonempty cells, and Choice reads its last entry.
// When a cell fills or empties, the barrier moves by one and at most one pair is
// matched anew. If a value happens to look like a link to garbage that links
// back, the write that stores the value also changes the garbage.
//
// This is the paper's Section 2, and [Packed] its 2.5 and 2.7. The paper calls a
// nonempty cell strong and an empty one weak, and has the front at the high end,
// right of the barrier. Here it grows from address 0, so that a small set touches
// few pages.
//
// # Loops
//
// A loop over [Dict.All] may change the set in any way. The loops of package
// colored make the same promises, with the elements of a color as the members.
//
//   - Only members come, and none is missed that stays a member throughout. One
//     that is added meanwhile may or may not come.
//   - Nothing comes twice unless members are added, and nothing comes three
//     times. So every loop ends. Clear and Close end it at once.
//   - The time until an element comes is paid for by the elements that came before
//     it and the changes since the loop began, so leaving early is cheap.
//   - Loops may be nested, or interleaved with [iter.Pull], and each keeps these
//     promises. The changes then count from when the overlapping loops began, and
//     a change or a step of a loop takes a step for each running loop.
//
// In a Dict, each insertion can bring at most 128 members again.
//
// # Costs
//
//	New, Over, Clear                          O(1)
//	Insert, Delete, Contains, Choice, Take    O(1)
//	Len, Universe, Contract                   O(1)
//	Expand                                    O(1); amortized when the Dict owns its memory
//	All                                       O(1) for each member and each change in the loop
//	Close                                     O(pages touched)
//	Packed: every function and method         O(1)
//
// Only the constructors and a growing Expand allocate, and All when three or more
// loops run at once for the first time.
//
// # Limits
//
// A universe has at most 2^38 elements: 2^33 on 32-bit systems, and 2^31 on wasm,
// where New also takes time to zero its memory. An element outside the universe
// is a panic in Insert and Delete, as an index outside a slice is.
package choice
