package pool

import (
	"iter"
	"sync"

	"go.uber.org/atomic"

	"github.com/choicepool/choicepool/internal/inline"
)

// A Concurrent is a [Pool] that any number of goroutines may use at once. Every
// call but a loop takes effect at one moment, so [ErrExhausted] means that at
// some moment during the call too few IDs were free.
//
// Under [Any] the range is cut into shards with a lock each, and nothing is
// promised about which ID comes. Acquire, AcquireWait, Release and InUse take one
// lock; the other methods, and calls that fail, take all of them. The other
// orders have one shard.
//
// A Concurrent must not be copied. The zero value acts as a closed pool until a
// snapshot is loaded into it.
type Concurrent[T ID] struct {
	lanes atomic.Pointer[lanes] // nil while there is no range
	_     [128]byte             // every call reads the line above, and some write those below

	whole   sync.Mutex // taken before the lanes' locks; guards the rest
	space   space
	peak    uint64 // of space, when it was locked
	waiters waitQueue
	waits   uint64
	closed  bool

	saving sync.Mutex // taken before whole
}

// NewConcurrent returns a pool of the IDs first..last, all free.
func NewConcurrent[T ID](first, last T, opts ...Option) (*Concurrent[T], error) {
	sp, err := spaceFor(first, last, opts, laneCount())
	if err != nil {
		return nil, err
	}
	p := &Concurrent[T]{space: sp}
	p.lanes.Store(newLanes(&p.space))
	return p, nil
}

// lock gives the caller the whole pool, until unlock.
func (p *Concurrent[T]) lock() *space {
	p.whole.Lock()
	if l := p.lanes.Load(); l != nil {
		l.lockAll()
	}
	p.peak = p.space.peak()
	return &p.space
}

// unlock serves the waiters before anyone else can see a free ID. If the space
// has new shards, it gives them lanes and diverts the old ones for good.
func (p *Concurrent[T]) unlock() {
	defer p.whole.Unlock()
	p.waiters.serve(&p.space)
	p.space.settlePeak(p.peak)
	l := p.lanes.Load()
	if l == nil || p.space.size == 0 || l.lanes[0].shard != p.space.shards[0] {
		if l != nil {
			defer l.unlockAll(true)
		}
		if p.space.size == 0 {
			p.lanes.Store(nil)
			return
		}
		l = newLanes(&p.space)
		l.lockAll()
		p.lanes.Store(l)
	}
	l.unlockAll(!p.waiters.empty())
}

// Acquire is [Pool.Acquire]. It does not wait, and does not pass those who do.
func (p *Concurrent[T]) Acquire() (T, error) {
	return inline.Call2(func() (T, error) {
		if id, ok := p.lanes.Load().acquire(); ok {
			return T(id), nil
		}
		return p.acquireLocked()
	})
}

func (p *Concurrent[T]) acquireLocked() (T, error) {
	var id [1]T
	err := p.AcquireN(id[:])
	return id[0], err
}

// AcquireN is [Pool.AcquireN].
func (p *Concurrent[T]) AcquireN(dst []T) error {
	defer p.unlock()
	return acquireN(p.lock(), dst)
}

// AcquireIn is [Pool.AcquireIn].
func (p *Concurrent[T]) AcquireIn(lo, hi T) (T, error) {
	defer p.unlock()
	id, err := p.lock().acquireIn(uint64(lo), uint64(hi))
	return T(id), err
}

// AcquireRun is [Pool.AcquireRun].
func (p *Concurrent[T]) AcquireRun(n uint64) (T, error) {
	defer p.unlock()
	id, err := p.lock().acquireRun(n)
	return T(id), err
}

// Reserve is [Pool.Reserve].
func (p *Concurrent[T]) Reserve(id T) error {
	defer p.unlock()
	return p.lock().reserve(uint64(id))
}

// ReserveRange is [Pool.ReserveRange].
func (p *Concurrent[T]) ReserveRange(lo, hi T) error {
	defer p.unlock()
	return p.lock().reserveRange(uint64(lo), uint64(hi))
}

// Release is [Pool.Release]. If a goroutine is waiting, the ID goes to it.
func (p *Concurrent[T]) Release(id T) error {
	return inline.Call(func() error {
		if p.lanes.Load().release(uint64(id)) {
			return nil
		}
		return p.releaseLocked(id)
	})
}

func (p *Concurrent[T]) releaseLocked(id T) error {
	defer p.unlock()
	return p.lock().release(uint64(id))
}

// ReleaseN is [Pool.ReleaseN].
func (p *Concurrent[T]) ReleaseN(ids []T) error {
	defer p.unlock()
	return releaseN(p.lock(), ids)
}

// ReleaseRange is [Pool.ReleaseRange].
func (p *Concurrent[T]) ReleaseRange(lo, hi T) error {
	defer p.unlock()
	return p.lock().releaseRange(uint64(lo), uint64(hi))
}

// InUse is [Pool.InUse].
func (p *Concurrent[T]) InUse(id T) bool {
	if inUse, ok := p.lanes.Load().inUse(uint64(id)); ok {
		return inUse
	}
	defer p.unlock()
	return p.lock().inUse(uint64(id))
}

// Len is [Pool.Len].
func (p *Concurrent[T]) Len() uint64 {
	defer p.unlock()
	return p.lock().used()
}

// shape returns what only a holder of the whole pool can change.
func (p *Concurrent[T]) shape() (idRange, Order) {
	p.whole.Lock()
	defer p.whole.Unlock()
	return p.space.idRange, p.space.order
}

// Cap is [Pool.Cap].
func (p *Concurrent[T]) Cap() uint64 {
	ids, _ := p.shape()
	return ids.size
}

// Range is [Pool.Range].
func (p *Concurrent[T]) Range() (first, last T) {
	ids, _ := p.shape()
	return ends[T](ids)
}

// Order is [Pool.Order].
func (p *Concurrent[T]) Order() Order {
	_, order := p.shape()
	return order
}

// All is [Pool.All]. It holds no lock while the loop's body runs. Each ID was in
// use just before it came, and none that stays in use is missed, unless a load
// gives the pool another first ID meanwhile.
func (p *Concurrent[T]) All() iter.Seq[T] {
	return func(yield func(T) bool) {
		sp := p.lock()
		first, stretches := sp.first, sp.stretches()
		p.unlock()
		eachID(first, wordsIn(stretches, func(in span) (at, used uint64) {
			defer p.unlock()
			return p.lock().firstUsed(in)
		}), p.InUse, yield)
	}
}

// Reset is [Pool.Reset].
func (p *Concurrent[T]) Reset() {
	defer p.unlock()
	p.lock().reset()
}

// Resize is [Pool.Resize].
func (p *Concurrent[T]) Resize(last T) error {
	return p.replace(func(sp *space) (contents, error) { return resized(sp, last) })
}

func (p *Concurrent[T]) replace(next func(*space) (contents, error)) error {
	sp := p.lock()
	defer p.unlock()
	if p.closed {
		return ErrClosed
	}
	c, err := next(sp)
	if err != nil {
		return err
	}
	return sp.replace(c, laneCount())
}

// Stats is [Pool.Stats].
func (p *Concurrent[T]) Stats() Stats {
	defer p.unlock()
	stats := p.lock().stats()
	if l := p.lanes.Load(); l != nil {
		stats.Waits = p.waits
		stats.Bytes += l.bytes()
	}
	return stats
}

// Close is [Pool.Close]. Waiting goroutines get [ErrClosed].
func (p *Concurrent[T]) Close() error {
	sp := p.lock()
	defer p.unlock()
	p.closed = true
	return sp.close()
}
