package concurrentbench

import (
	"math/bits"
	"sync/atomic"
)

// A bitmapUser works on a lock-free bitmap with one compare-and-swap a call. Each
// goroutine has a cursor of its own, and they start far apart, so in a roomy
// bitmap no two share a cache line. There is no count and no peak, and a scan that
// finds nothing does not show that all IDs were in use at one moment.
type bitmapUser struct {
	free   []atomic.Uint64 // a set bit for each free ID
	cursor int
	_      [96]byte // keeps the cursors apart
}

func newBitmap(ids int) allocator {
	free := make([]atomic.Uint64, (ids+63)/64)
	for i := range free {
		free[i].Store(^uint64(0) >> max(0, (i+1)*64-ids))
	}
	return func(i, n int) user { return &bitmapUser{free: free, cursor: i * len(free) / n} }
}

func (u *bitmapUser) acquireEach(dst []uint32) int {
	free, at := u.free, u.cursor
	for i := range dst {
		for {
			word := free[at].Load()
			if word == 0 {
				if at = u.scan(at); at < 0 {
					return i
				}
			} else if free[at].CompareAndSwap(word, word&(word-1)) {
				dst[i] = uint32(at*64 + bits.TrailingZeros64(word))
				break
			}
		}
	}
	return len(dst)
}

// scan moves the cursor to the next word with a free ID and returns it, or -1.
func (u *bitmapUser) scan(from int) int {
	for _, start := range [...]int{from, 0} {
		rest := u.free[start:]
		for i := range rest {
			if rest[i].Load() != 0 {
				u.cursor = start + i
				return u.cursor
			}
		}
	}
	return -1
}

func (u *bitmapUser) releaseEach(ids []uint32) {
	free := u.free
	for _, id := range ids {
		if bit := uint64(1) << (id % 64); free[id/64].Or(bit)&bit != 0 {
			panic(errRefused)
		}
	}
}
