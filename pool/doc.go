// Package pool hands out integer IDs, such as ports, stream IDs and addresses,
// at about the speed of a free list and in about one bit for each ID.
//
// [Pool] is for one goroutine at a time and [Concurrent] for many. Both offer
// four orders, ranges and snapshots. IDs are reused: under [Any] and [Lowest] a
// released ID may come back at once. If a late message could still carry it, use
// [Cyclic], or the generational handles of package slab.
//
// # Representation
//
//	parked     one released ID, whose bit stays set; Acquire looks here first
//	stack      up to 128 more released IDs, under Any
//	fresh      the IDs never used of the newest block, given out by counting
//	index      the blocks that have a free ID: a choice dictionary under Any,
//	           a 64-ary tree under the other orders
//	listed     one word for each block: which of its words have a free ID
//	words      one bit for each ID, in blocks of 64 words
//
// A block is zeroed when it is first used. Those below a high-water mark have
// been, and a second choice dictionary names the ones above it. So a pool starts
// and resets in constant time, and its memory follows the blocks that it has
// used, not its range.
//
// # Costs
//
// These are worst cases. n is the capacity, k the IDs of the call, and t the IDs
// of all blocks used since the last Reset.
//
//	                              Any          Lowest, Cyclic, Random
//	New, Reset, InUse, counts     O(1)         O(1)
//	Acquire, Release, Reserve     O(1)         O(log64 n)
//	AcquireN, ReleaseN            k times the single call
//	AcquireIn                     O(t/4096)    O(log64 n)
//	ReserveRange, ReleaseRange    O(k/64)
//	AcquireRun                    a scan of the IDs below the run
//	All                           O(t/64 + IDs in use), after sorting the blocks above the mark
//	Resize, snapshots             O(t/64), after the same sorting
//	Close                         O(pages touched)
//
// A successful call that acquires, reserves or releases does not allocate unless
// it waits, and neither does [ErrExhausted].
//
// # Limits
//
// A pool has at most 2^40 IDs: 2^32 on 32-bit systems, and 2^30 on wasm, where New
// also takes time to zero its memory. On Windows the whole range counts against
// the commit limit. An ID in use takes its bit even within a reserved range, and
// a lone ID far from all others takes a few pages.
package pool
