// Package pool hands out integer IDs, such as ports, stream IDs and addresses, at
// about the speed of a free list. Dense IDs take about one bit each, and a range or a
// scattered ID takes a few words, however wide the pool is.
//
// [Pool] is for one goroutine at a time and [Concurrent] for many. Both offer four
// orders, sets of ranges and snapshots. IDs are reused, in every order possibly at
// once. If a late message could still carry one, use [WithQuarantine], or the
// generational handles of package slab.
//
// # Representation
//
//	IDs      |..####.#####.##......|.......########..........#....|..#.###.#|.....
//	kept as  |       window        |        a run          a run  | window  |
//
// A window is a bitmap for a stretch of IDs. Summaries lead to its free ones: under
// [Any] a choice dictionary of its blocks of 4,096. Released IDs first go on a stack, or
// a single one in a pocket, and Acquire and Release work on those and on one word
// inline. All else is runs in a B+ tree.
//
// A window opens where the order is handing out IDs in sequence, or where runs have
// become denser than a bitmap, and it grows a block at a time. Under [Cyclic] in a
// range of over 2^20 IDs, a window that has become sparse moves on with Acquire. A dense
// stretch that other calls move, such as AcquireNextIn or Reserve, stays runs once the
// windows cover over 2^20 IDs, and over 256 for each one held. A pool has at most 16
// windows, of at most 2^30 IDs each.
//
// # Costs
//
// r is the number of runs outside the windows, k the IDs of a call that lie in
// windows, and q the IDs in quarantine.
//
//	                                    in a window     outside
//	Acquire, Release, Reserve, InUse    O(1)            O(log r)
//	AcquireIn, AcquireNextIn            O(1)            O(log r)
//	Any of these under Random           O(log k)        O(log r)
//	ReserveRange, ReleaseRange, CountIn O(k/64)         O(log r)
//	Exclude, Include, Resize            O(k/64)         O(log r) for each excluded range met
//	AcquireRun                          O(log k)        O(log r)
//	Runs, All, snapshots, Trim          O(k/64)         O(log r) for each run
//	New, Len, Cap, Stats                O(1)
//
// Three kinds of work are put off, and paid for by the calls that caused them. A call
// that searches, or an Acquire after many of Reserve, first goes through the stack, of
// at most 65,536 IDs. AcquireRun measures the gaps that have changed since it last came
// by. And a call that grows or moves a window copies at most 1 MiB of it, and covers at
// most 2^20 more IDs.
//
// A search that finds nothing free outside the quarantine takes O(q), unless it is
// Acquire's. In a pool without a quarantine, the first Exclude that meets a window takes
// a step for each 64 IDs of that window, and so does the first after all were included.
//
// # Memory
//
//	A new pool                  under 1 KiB, on Go's heap
//	A window                    1.02 bits for each ID, and room to double while under 1 MiB
//	The same with exclusions    twice that, and so with a quarantine
//	The stack, under Any        4 bytes for each 128 IDs of the range, at most 256 KiB
//	The same, in a roomy pool   up to four times that, within the same limit, while
//	                            the windows cover at most an eighth of the range
//	A run                       at most 48 bytes, and up to 20 KiB of spares in all
//	An ID in quarantine         16 bytes, and outside a window up to two runs
//	The same, reserved early    80 bytes, at most until its wait would have ended
//
// The runs follow what is held. The windows and the stack stay at their peak until
// Trim. Only a window of over 2^23 IDs is mapped outside Go's heap. A call that acquires
// or releases allocates only when one of these grows. [ErrExhausted] does not allocate,
// and another refusal of an ID does so once.
package pool
