package pool

import (
	"iter"
	"sync"

	"github.com/choicepool/choicepool/pool/internal/core"
	"github.com/choicepool/choicepool/pool/internal/lanes"
)

// A Concurrent is a [Pool] that any number of goroutines may use at once. Every
// call but a loop takes effect at one moment, so [ErrExhausted] means that at
// some moment during the call too few IDs were free.
//
// Under [Any] without a quarantine, nothing is promised about which ID comes, and
// goroutines do not wait for each other in Acquire, AcquireWait, Release, InUse and short
// batches, as a rule. All other calls, and all calls of other pools, take one lock.
//
// A Concurrent must not be copied: every method of a copy panics. The zero value acts
// as a closed pool until a snapshot is loaded into it.
type Concurrent[T ID] struct {
	state  shared
	saving sync.Mutex // taken before the state's lock
}

// NewConcurrent returns a pool of the IDs first..last, all free.
func NewConcurrent[T ID](first, last T, opts ...Option) (*Concurrent[T], error) {
	c, err := newCore(first, last, opts)
	if err != nil {
		return nil, err
	}
	p := &Concurrent[T]{state: shared{core: c}}
	p.state.guard.Bind()
	return p, nil
}

// All is [Pool.All]. It holds no lock while the loop's body runs. Each ID was in
// use just before it came, and none that stays in use is missed.
func (p *Concurrent[T]) All() iter.Seq[T] {
	return eachID(p.state.finder((*core.Pool).NextIDs), p.InUse)
}

// Runs is [Pool.Runs]. It holds no lock while the loop's body runs.
func (p *Concurrent[T]) Runs() iter.Seq2[T, T] {
	return eachRun[T](p.state.finder((*core.Pool).NextRun))
}

// Ranges is [Pool.Ranges]. It holds no lock while the loop's body runs.
func (p *Concurrent[T]) Ranges() iter.Seq2[T, T] { return eachRun[T](p.state.nextRange) }

// Acquire is [Pool.Acquire]. It does not wait, and does not pass those who do.
func (p *Concurrent[T]) Acquire() (T, error) {
	r := p.state.acquire()
	return T(r.ID), r.Err
}

// AcquireN is [Pool.AcquireN].
func (p *Concurrent[T]) AcquireN(dst []T) error {
	s, hint := &p.state, lanes.Hint()
	if set := s.lanes.Of(&s.core); set != nil && lanes.TryAcquireN(set, hint, dst) {
		return nil
	}
	s.enter()
	defer s.unlock()
	if lanes.AcquireN(&s.lanes, hint, dst) {
		return nil
	}
	return core.AcquireN(&s.core, dst)
}

// AcquireIn is [Pool.AcquireIn].
func (p *Concurrent[T]) AcquireIn(lo, hi T) (T, error) {
	c := p.state.lock()
	defer p.state.unlock()
	id, err := c.AcquireIn(uint64(lo), uint64(hi))
	return T(id), err
}

// AcquireNextIn is [Pool.AcquireNextIn].
func (p *Concurrent[T]) AcquireNextIn(lo, hi T) (T, error) {
	c := p.state.lock()
	defer p.state.unlock()
	id, err := c.AcquireNextIn(uint64(lo), uint64(hi))
	return T(id), err
}

// AcquireRun is [Pool.AcquireRun].
func (p *Concurrent[T]) AcquireRun(n uint64) (T, error) {
	c := p.state.lock()
	defer p.state.unlock()
	id, err := c.AcquireRun(n)
	return T(id), err
}

// SetNext is [Pool.SetNext].
func (p *Concurrent[T]) SetNext(id T) error {
	p.state.enter()
	defer p.state.unlock()
	return p.state.core.SetNext(uint64(id))
}

// Reserve is [Pool.Reserve].
func (p *Concurrent[T]) Reserve(id T) error {
	return p.state.reserve(uint64(id))
}

// Release is [Pool.Release]. If a goroutine is waiting, the ID goes to it.
func (p *Concurrent[T]) Release(id T) error {
	return p.state.release(uint64(id))
}

// ReleaseN is [Pool.ReleaseN].
func (p *Concurrent[T]) ReleaseN(ids []T) error {
	s := &p.state
	if set := s.lanes.Of(&s.core); set != nil && lanes.TryReleaseN(set, ids) {
		return nil
	}
	s.enter()
	defer s.unlock()
	if set := s.lanes.Missed(len(ids)); set != nil {
		for _, id := range ids {
			set.Recall(uint64(id))
		}
	}
	return core.ReleaseN(&s.core, ids)
}

// ReserveRange is [Pool.ReserveRange].
func (p *Concurrent[T]) ReserveRange(lo, hi T) error {
	c := p.state.lock()
	defer p.state.unlock()
	return c.ReserveRange(uint64(lo), uint64(hi))
}

// ReleaseRange is [Pool.ReleaseRange].
func (p *Concurrent[T]) ReleaseRange(lo, hi T) error {
	c := p.state.lock()
	defer p.state.unlock()
	return c.ReleaseRange(uint64(lo), uint64(hi))
}

// Exclude is [Pool.Exclude].
func (p *Concurrent[T]) Exclude(lo, hi T) error {
	c := p.state.lock()
	defer p.state.unlock()
	return c.Exclude(uint64(lo), uint64(hi))
}

// Include is [Pool.Include].
func (p *Concurrent[T]) Include(lo, hi T) error {
	c := p.state.lock()
	defer p.state.unlock()
	return c.Include(uint64(lo), uint64(hi))
}

// InUse is [Pool.InUse].
func (p *Concurrent[T]) InUse(id T) bool {
	return p.state.inUse(uint64(id))
}

// Len is [Pool.Len].
func (p *Concurrent[T]) Len() uint64 {
	p.state.enter()
	defer p.state.unlock()
	inUse, _ := p.state.count()
	return inUse
}

// Cap is [Pool.Cap].
func (p *Concurrent[T]) Cap() uint64 {
	p.state.enter()
	defer p.state.unlock()
	return p.state.core.Cap()
}

// CountIn is [Pool.CountIn].
func (p *Concurrent[T]) CountIn(lo, hi T) (uint64, error) {
	c := p.state.lock()
	defer p.state.unlock()
	return c.CountIn(uint64(lo), uint64(hi))
}

// Range is [Pool.Range].
func (p *Concurrent[T]) Range() (first, last T) {
	p.state.enter()
	defer p.state.unlock()
	ids := p.state.core.Range()
	return T(ids.First), T(ids.Last)
}

// Order is [Pool.Order].
func (p *Concurrent[T]) Order() Order {
	p.state.enter()
	defer p.state.unlock()
	return Order(p.state.core.Config().Order)
}

// Reset is [Pool.Reset].
func (p *Concurrent[T]) Reset() {
	c := p.state.lock()
	defer p.state.unlock()
	c.Reset()
}

// Trim is [Pool.Trim].
func (p *Concurrent[T]) Trim() {
	c := p.state.lock()
	defer p.state.unlock()
	p.state.lanes.Drop()
	c.Trim()
}

// Resize is [Pool.Resize].
func (p *Concurrent[T]) Resize(last T) error {
	c := p.state.lock()
	defer p.state.unlock()
	return c.Resize(uint64(last))
}

// Stats is [Pool.Stats].
func (p *Concurrent[T]) Stats() Stats {
	s := &p.state
	s.enter()
	defer s.unlock()
	stats := statsOf(&s.core)
	if s.core.Open() {
		stats.InUse, stats.Peak = s.count()
		stats.Waits, stats.Bytes = s.waits, stats.Bytes+s.lanes.Bytes()
	}
	return stats
}

// String is [Pool.String].
func (p *Concurrent[T]) String() string {
	c := p.state.lock()
	defer p.state.unlock()
	return c.String()
}

// Close is [Pool.Close]. Waiting goroutines get [ErrClosed].
func (p *Concurrent[T]) Close() error {
	c := p.state.lock()
	defer p.state.unlock()
	p.state.lanes.Drop()
	return c.Close()
}
