package concurrentbench

import (
	"errors"
	"sync"

	"github.com/choicepool/choicepool/bench/harness"
	"github.com/choicepool/choicepool/pool"
)

// A user is one goroutine's way to a shared allocator. The loops are its own, so
// that the calls in them inline.
type user interface {
	// acquireEach fills dst one call at a time, and returns how far it got before
	// the IDs ran out.
	acquireEach(dst []uint32) int
	releaseEach(ids []uint32)
}

// An allocator returns the user for the i-th of n goroutines.
type allocator func(i, n int) user

type design struct {
	name  string
	build func(ids int) allocator
}

func sharedByAll(u user) allocator { return func(int, int) user { return u } }

var errRefused = errors.New("the ID is not in use")

var (
	bitmapDesign  = design{"lock-free bitmap", newBitmap}
	listDesign    = design{"free list with a mutex", func(ids int) allocator { return sharedByAll(newLockedList(ids)) }}
	channelDesign = design{"buffered channel", func(ids int) allocator { return sharedByAll(newChannel(ids)) }}

	anyDesign    = poolDesign("choicepool", pool.Any)
	lowestDesign = poolDesign("choicepool Lowest", pool.Lowest)
	cyclicDesign = poolDesign("choicepool Cyclic", pool.Cyclic)
	randomDesign = poolDesign("choicepool Random", pool.Random)
)

func poolDesign(name string, order pool.Order) design {
	return design{name, func(ids int) allocator { return sharedByAll(newPool(ids, order)) }}
}

type concurrentPool struct{ *pool.Concurrent[uint32] }

func newPool(ids int, order pool.Order) concurrentPool {
	return concurrentPool{harness.Must(pool.NewConcurrent(0, uint32(ids-1), pool.WithOrder(order)))}
}

func (p concurrentPool) acquireEach(dst []uint32) int {
	for i := range dst {
		id, err := p.Acquire()
		if err != nil {
			return i
		}
		dst[i] = id
	}
	return len(dst)
}

func (p concurrentPool) releaseEach(ids []uint32) {
	for _, id := range ids {
		harness.Check(p.Release(id))
	}
}

// A lockedList is a stack of the free IDs, and a bitmap that refuses a bad release.
type lockedList struct {
	mu    sync.Mutex
	free  []uint32
	inUse []uint64
}

func newLockedList(ids int) *lockedList {
	l := &lockedList{free: make([]uint32, ids), inUse: make([]uint64, (ids+63)/64)}
	for i := range l.free {
		l.free[i] = uint32(ids - 1 - i)
	}
	return l
}

func (l *lockedList) acquireEach(dst []uint32) int {
	for i := range dst {
		l.mu.Lock()
		top := len(l.free) - 1
		if top < 0 {
			l.mu.Unlock()
			return i
		}
		id := l.free[top]
		l.free = l.free[:top]
		l.inUse[id/64] |= 1 << (id % 64)
		l.mu.Unlock()
		dst[i] = id
	}
	return len(dst)
}

func (l *lockedList) releaseEach(ids []uint32) {
	for _, id := range ids {
		l.mu.Lock()
		word, bit := &l.inUse[id/64], uint64(1)<<(id%64)
		if *word&bit == 0 {
			panic(errRefused)
		}
		*word ^= bit
		l.free = append(l.free, id)
		l.mu.Unlock()
	}
}

// A channel holds the free IDs. It checks no release.
type channel chan uint32

func newChannel(ids int) channel {
	c := make(channel, ids)
	for id := range uint32(ids) {
		c <- id
	}
	return c
}

func (c channel) acquireEach(dst []uint32) int {
	for i := range dst {
		select {
		case dst[i] = <-c:
		default:
			return i
		}
	}
	return len(dst)
}

func (c channel) releaseEach(ids []uint32) {
	for _, id := range ids {
		c <- id
	}
}
