// Package lanes lets goroutines acquire and release IDs of one pool without
// meeting at its lock.
//
// The pool lends out words: the 64 IDs that differ only in their last six bits.
// It takes all of a lent word for in use, and the lane that has the word knows
// which are. Each lane has a lock and cache lines of its own.
//
//	Acquire   hints[stack address] ──► lane ──► top ──► word ──► word   those with a free ID
//	Release   table[id/64 % size] ───► word ──► owner, a lane
//
// # Open and closed
//
// An open lane is guarded by its own lock, and serves the Try calls. These succeed
// or change nothing; they never report an error. A closed lane refuses them, and
// is guarded by the pool's lock, under which all other calls run. So the holder of
// that lock gets a still picture by closing lanes one by one, and pays only for
// those that were used since they were last closed.
//
// # The peak
//
// A lane may hand out only as many IDs as it has credit, and earns one for each
// release. So the Try calls leave this sum alone:
//
//	committed = IDs in use + credit of all lanes ≤ peak
//
// Closing a lane takes its credit away. The peak rises only while all lanes are
// closed, when committed is the number in use. That makes it exact without a
// counter that all calls write to.
package lanes
