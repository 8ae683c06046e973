package pool

import (
	"iter"
	"sync"

	"github.com/choicepool/choicepool/internal/nocopy"
	"github.com/choicepool/choicepool/pool/internal/core"
	"github.com/choicepool/choicepool/pool/internal/waitq"
)

// A Concurrent is a [Pool] that any number of goroutines may use at once. Every
// call but a loop takes effect at one moment, so [ErrExhausted] means that at
// some moment during the call too few IDs were free.
//
// A Concurrent must not be copied: every method of a copy panics. The zero value acts
// as a closed pool until a snapshot is loaded into it.
type Concurrent[T ID] struct {
	guard   nocopy.Guard
	whole   sync.Mutex // guards the rest
	core    core.Pool
	waiters waitq.Queue[struct{}, uint64]
	waits   uint64

	saving sync.Mutex // taken before whole
}

// NewConcurrent returns a pool of the IDs first..last, all free.
func NewConcurrent[T ID](first, last T, opts ...Option) (*Concurrent[T], error) {
	c, err := newCore(first, last, opts)
	if err != nil {
		return nil, err
	}
	p := &Concurrent[T]{core: c}
	p.guard.Bind()
	return p, nil
}

// lock gives the caller the whole pool, until unlock.
func (p *Concurrent[T]) lock() *core.Pool {
	p.whole.Lock()
	p.guard.Check("pool.Concurrent")
	return &p.core
}

// unlock serves the waiters before anyone else can see a free ID.
func (p *Concurrent[T]) unlock() {
	for !p.waiters.Empty() && !p.full() {
		p.waiters.Serve(p.core.Acquire())
	}
	p.whole.Unlock()
}

func (p *Concurrent[T]) full() bool { return p.core.Open() && p.core.Len() == p.core.Cap() }

func (p *Concurrent[T]) nextRun(from uint64) (lo, hi uint64, ok bool) {
	c := p.lock()
	defer p.unlock()
	return c.NextRun(from)
}

func (p *Concurrent[T]) nextRange(from uint64) (lo, hi uint64, ok bool) {
	c := p.lock()
	defer p.unlock()
	return c.NextRange(from)
}

// All is [Pool.All]. It holds no lock while the loop's body runs. Each ID was in
// use just before it came, and none that stays in use is missed.
func (p *Concurrent[T]) All() iter.Seq[T] { return eachID(p.nextRun, p.InUse) }

// Runs is [Pool.Runs]. It holds no lock while the loop's body runs.
func (p *Concurrent[T]) Runs() iter.Seq2[T, T] { return eachRun[T](p.nextRun) }

// Ranges is [Pool.Ranges]. It holds no lock while the loop's body runs.
func (p *Concurrent[T]) Ranges() iter.Seq2[T, T] { return eachRun[T](p.nextRange) }

// Acquire is [Pool.Acquire]. It does not wait, and does not pass those who do.
func (p *Concurrent[T]) Acquire() (T, error) {
	c := p.lock()
	defer p.unlock()
	id, err := c.Acquire()
	return T(id), err
}

// AcquireN is [Pool.AcquireN].
func (p *Concurrent[T]) AcquireN(dst []T) error {
	c := p.lock()
	defer p.unlock()
	return core.AcquireN(c, dst)
}

// AcquireIn is [Pool.AcquireIn].
func (p *Concurrent[T]) AcquireIn(lo, hi T) (T, error) {
	c := p.lock()
	defer p.unlock()
	id, err := c.AcquireIn(uint64(lo), uint64(hi))
	return T(id), err
}

// AcquireNextIn is [Pool.AcquireNextIn].
func (p *Concurrent[T]) AcquireNextIn(lo, hi T) (T, error) {
	c := p.lock()
	defer p.unlock()
	id, err := c.AcquireNextIn(uint64(lo), uint64(hi))
	return T(id), err
}

// AcquireRun is [Pool.AcquireRun].
func (p *Concurrent[T]) AcquireRun(n uint64) (T, error) {
	c := p.lock()
	defer p.unlock()
	id, err := c.AcquireRun(n)
	return T(id), err
}

// SetNext is [Pool.SetNext].
func (p *Concurrent[T]) SetNext(id T) error {
	c := p.lock()
	defer p.unlock()
	return c.SetNext(uint64(id))
}

// Reserve is [Pool.Reserve].
func (p *Concurrent[T]) Reserve(id T) error {
	c := p.lock()
	defer p.unlock()
	return c.Reserve(uint64(id))
}

// Release is [Pool.Release]. If a goroutine is waiting, the ID goes to it.
func (p *Concurrent[T]) Release(id T) error {
	c := p.lock()
	defer p.unlock()
	return c.Release(uint64(id))
}

// ReleaseN is [Pool.ReleaseN].
func (p *Concurrent[T]) ReleaseN(ids []T) error {
	c := p.lock()
	defer p.unlock()
	return core.ReleaseN(c, ids)
}

// ReserveRange is [Pool.ReserveRange].
func (p *Concurrent[T]) ReserveRange(lo, hi T) error {
	c := p.lock()
	defer p.unlock()
	return c.ReserveRange(uint64(lo), uint64(hi))
}

// ReleaseRange is [Pool.ReleaseRange].
func (p *Concurrent[T]) ReleaseRange(lo, hi T) error {
	c := p.lock()
	defer p.unlock()
	return c.ReleaseRange(uint64(lo), uint64(hi))
}

// Exclude is [Pool.Exclude].
func (p *Concurrent[T]) Exclude(lo, hi T) error {
	c := p.lock()
	defer p.unlock()
	return c.Exclude(uint64(lo), uint64(hi))
}

// Include is [Pool.Include].
func (p *Concurrent[T]) Include(lo, hi T) error {
	c := p.lock()
	defer p.unlock()
	return c.Include(uint64(lo), uint64(hi))
}

// InUse is [Pool.InUse].
func (p *Concurrent[T]) InUse(id T) bool {
	c := p.lock()
	defer p.unlock()
	return c.InUse(uint64(id))
}

// Len is [Pool.Len].
func (p *Concurrent[T]) Len() uint64 {
	c := p.lock()
	defer p.unlock()
	return c.Len()
}

// Cap is [Pool.Cap].
func (p *Concurrent[T]) Cap() uint64 {
	c := p.lock()
	defer p.unlock()
	return c.Cap()
}

// CountIn is [Pool.CountIn].
func (p *Concurrent[T]) CountIn(lo, hi T) (uint64, error) {
	c := p.lock()
	defer p.unlock()
	return c.CountIn(uint64(lo), uint64(hi))
}

// Range is [Pool.Range].
func (p *Concurrent[T]) Range() (first, last T) {
	c := p.lock()
	defer p.unlock()
	return T(c.Range().First), T(c.Range().Last)
}

// Order is [Pool.Order].
func (p *Concurrent[T]) Order() Order {
	c := p.lock()
	defer p.unlock()
	return Order(c.Config().Order)
}

// Reset is [Pool.Reset].
func (p *Concurrent[T]) Reset() {
	c := p.lock()
	defer p.unlock()
	c.Reset()
}

// Trim is [Pool.Trim].
func (p *Concurrent[T]) Trim() {
	c := p.lock()
	defer p.unlock()
	c.Trim()
}

// Resize is [Pool.Resize].
func (p *Concurrent[T]) Resize(last T) error {
	c := p.lock()
	defer p.unlock()
	return c.Resize(uint64(last))
}

// Stats is [Pool.Stats].
func (p *Concurrent[T]) Stats() Stats {
	c := p.lock()
	defer p.unlock()
	stats := statsOf(c)
	if c.Open() {
		stats.Waits = p.waits
	}
	return stats
}

// String is [Pool.String].
func (p *Concurrent[T]) String() string {
	c := p.lock()
	defer p.unlock()
	return c.String()
}

// Close is [Pool.Close]. Waiting goroutines get [ErrClosed].
func (p *Concurrent[T]) Close() error {
	c := p.lock()
	defer p.unlock()
	return c.Close()
}
