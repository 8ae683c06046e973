// Package slab stores values behind integer handles, and tags each with a state.
// It suits a table of connections, timers or jobs: a handle that outlives its
// value is refused, Claim takes an idle entry in constant time, ClaimWait waits
// for one, and MoveAll tells those that have long been idle from the others.
//
// [Slab] is for one goroutine at a time and lends out pointers to its values.
// [Concurrent] is for many and gives copies.
//
// # Handles
//
// A handle is a slot's index and that slot's generation, mixed with 64 random bits
// that each slab draws for itself. Slots are reused, but handles are not, whether
// after Remove, Clear or Shrink. A stale or zero handle is refused and changes nothing.
//
// So is a handle of another slab, except with a chance of n in 2^63 if this one holds
// n values: about one in 10^13 for a million. Handles use all their bits and differ
// from run to run. They are no secrets, since one gives away the others.
//
// # Representation
//
// Values live in chunks on the Go heap, where they never move and may hold pointers.
// The first chunks have 4, 16, 64 and 256 slots, and the others up to 1,024. Beside each
// value lies its tag, so that Get is one comparison. A [colored.Dict] gives each slot
// a color: vacant, or its state.
//
//	chunks   | slots, upkeep | nil, upkeep | slots, upkeep |      colors  2 1 0 3 ...
//	              |                             |
//	              v                             v                 recent  x x x
//	          value, tag                    value, tag
//	          ...                           ...
//
// The slots vacated last wait on a stack and keep their colors, because Insert
// soon takes most of them back. The others are settled in batches: colored vacant,
// and listed in the upkeep of their chunk. Insert takes a listed slot before it adds
// a chunk.
//
// A chunk that gives up its memory remembers its highest generation, and later
// resumes above it. A slot whose generations run out is retired, and so is its chunk
// once it has given up its memory. The generation has all the bits that the index
// does not need: 44 for a million slots, and never under 32.
//
// # Costs
//
//	Get, State, SetState, Transition, Count   O(1)
//	Remove, Pick, Claim   O(1); may settle the stack, which has at most 8,192 slots
//	Insert                O(1); may allocate a chunk, and a dictionary
//	MoveAll               O(cache lines of states in which from occurs); O(1) if to is empty
//	New                   O(states)
//	All, InState          O(values taken + changes), and for All O(states) more each
//	                      time that number has grown fourfold; may settle and allocate
//	Clear                 O(chunks + states)
//	Shrink                O(chunks + states), and O(slots kept) if a quarter or fewer are
//	Close                 O(states + pages touched)
//
// # Memory
//
// A slab starts at about 1.5 KiB, and 250 bytes more for each state. A slot takes 8
// bytes beside its value, 1 bit in its chunk's list, and a color: 1 bit for one state,
// 2 bits for up to 3, 4 bits for up to 15, and else 8.
//
// Up to some 125,000 slots all of that is on the Go heap, so the slab makes no system
// call and needs no Close. Past that it maps a dictionary for its whole capacity, of
// which only the pages in use take memory. Growth moves no value. One Insert copies at
// most 131,072 colors and 1,024 entries of the chunk table.
//
// The collector may take the memory of any empty chunk but the first eight; until it
// does, the slab can use it again without allocating. Of a peak that leaves the colors
// and some 300 bytes a chunk. Shrink and Clear give back those of the empty chunks at
// the end, and the memory of every empty chunk.
//
// # Limits
//
// There are at most 256 states, and the greatest capacity is 2^32. A slab can hold
// 2^29 values on 32-bit systems and 2^27 on wasm, if memory allows. On wasm it cannot
// map its dictionary, and copies all its colors each time it has grown fourfold.
package slab
