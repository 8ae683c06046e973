// Package slab stores values behind small integer handles, and tags each with
// a state. It suits a table of connections, timers or jobs: a handle that
// outlives its value is refused, and Pick finds an idle entry in constant time.
//
// [Slab] is for one goroutine at a time and lends out pointers to its values.
// [Concurrent] is for many and gives copies.
//
// # Handles
//
// A handle is a slot's index and that slot's generation. Slots are reused, but
// handles are not, whether after Remove, Clear or Shrink. A stale, zero or
// made-up handle is refused and changes nothing.
//
// A handle does not record its slab. Given to another slab, it is refused
// unless that one has given out the same number, which is likely for slabs of
// similar capacity: it then names that slab's value. Handles are easy to guess
// and are no secrets.
//
// # Representation
//
// Values live in chunks of up to 1,024 slots on the Go heap, where they never
// move and may hold pointers. Beside each value lies its handle, so that Get is
// one comparison. A [colored.Dict] marks the slots as unavailable, free, in
// state 0 or in a later state, and a second one, if there are several states,
// tells which. The last 128 slots vacated wait on a stack in front of them.
// Insert takes one of those, or else a free slot, before it touches a new one.
//
//	chunks   | slots, floor | nil, floor | slots, floor |
//	              |                           |
//	              v                           v
//	         value, handle               value, handle
//	         ...                         ...
//
// A chunk that gives up its memory keeps a floor, its highest generation, and
// later resumes above it. A slot whose generations run out is retired, and so is
// its chunk once it has given up its memory. The generation has all the bits
// that the index does not need: 44 for a million slots, and never under 32.
//
// # Costs
//
//	Get, Remove, State, SetState, Transition, Pick, Count   O(1)
//	Insert         O(1); may allocate a chunk, and now and then copies the chunk table
//	New            O(states)
//	All, InState   O(values that match at the start); may allocate 4 bytes for each
//	Clear          O(chunks in use + states)
//	Shrink         O(chunks in use + slots given up)
//	Close          O(states + pages touched)
//
// A slot takes 8 bytes beside its value, and 2 bits in the first dictionary.
// Memory follows the greatest number of values, not the capacity. Clear and
// Shrink let go of chunks, but keep the dictionaries' bits and some 50 bytes for
// each chunk.
//
// # Limits
//
// There are at most 256 states. The greatest capacity is 2^32 on 64-bit systems.
// Elsewhere it depends on the states:
//
//	States    32-bit systems   wasm
//	1..4      2^31 - 1         2^29
//	5..16     2^30             2^28
//	17..256   2^29             2^27
//
// On wasm the dictionaries take their memory at once.
package slab
