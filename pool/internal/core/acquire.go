package core

import (
	"fmt"

	"github.com/choicepool/choicepool/pool/internal/fault"
	"github.com/choicepool/choicepool/pool/internal/order"
	"github.com/choicepool/choicepool/pool/internal/span"
	"github.com/choicepool/choicepool/pool/internal/window"
)

// Hot returns the policy, for an owner that inlines its Acquire and Release, and falls
// back on AcquireSlow and Release. It must Settle the policy before any call but InUse,
// String and those that return a figure.
func (p *Pool) Hot() *order.Policy { return &p.policy }

// Acquire returns a free ID in the pool's order.
func (p *Pool) Acquire() (uint64, error) {
	r := p.policy.Acquire(func() order.Result { return p.AcquireSlow() })
	return r.ID, r.Err
}

// AcquireSlow is Acquire when the policy has nothing at hand.
func (p *Pool) AcquireSlow() (r order.Result) {
	var ok bool
	if r.ID, ok = p.policy.TryDraw(); !ok {
		if r.ID, ok = p.policy.Next(); !ok {
			r.ID, r.Err = p.search()
		}
	}
	p.done()
	return r
}

// search is Acquire when the policy's window has nothing either.
func (p *Pool) search() (uint64, error) {
	taken, keys := p.taken(), p.layout.Keys
	switch {
	case taken == keys.Len() && p.line.Len() == 0:
		return 0, p.exhausted()
	case taken == keys.Len():
		key := p.line.TakeOldest()
		p.layout.Barred.TryRemove(key)
		return p.chosen(key), nil
	case p.policy.Kind() == order.Random:
		if w := p.layout.Taken.WindowAt(keys.From); w != nil && w.Span() == keys && p.line.Delay()|p.excluded.Len() == 0 {
			p.policy.DrawIn(w, p.origin)
		}
		return p.took(order.Draw(&p.layout.Taken, keys, keys.Len()-taken)), nil
	}
	p.policy.Detach()
	key := p.policy.Pick(&p.layout.Taken, keys)
	w := p.layout.Taken.WindowAt(key)
	if w == nil {
		if w = p.layout.Follow(key, taken); w == nil {
			p.layout.Taken.TryAdd(key)
			return p.chosen(key), nil
		}
	}
	p.policy.Budget(keys.Len(), p.layout.Taken.Covered())
	twin, guarded := p.layout.Guard(w)
	return p.policy.Start(order.Site{Window: w, Origin: p.origin, Guarded: guarded, Twin: twin}, key), nil
}

// chosen counts a key that Acquire has made taken, and returns its ID.
func (p *Pool) chosen(key uint64) uint64 {
	if p.policy.Took(1); p.policy.Kind() == order.Cyclic {
		p.policy.SetPosition(key + 1)
	}
	return key + p.origin
}

// took counts a key that was made taken out of sequence, and returns its ID.
func (p *Pool) took(key uint64) uint64 {
	p.policy.Took(1)
	p.touched(key)
	p.done()
	return key + p.origin
}

// touched follows a change at a key, which may make it time to give the runs there
// a window.
func (p *Pool) touched(key uint64) {
	if p.layout.Taken.WindowAt(key) == nil && p.layout.Plan(key, p.taken()) {
		p.policy.Detach()
		p.layout.Advance()
		p.policy.Budget(p.layout.Keys.Len(), p.layout.Taken.Covered())
	}
}

func (p *Pool) exhausted() error {
	if !p.Open() {
		return fault.ErrClosed
	}
	p.failed++
	return fault.ErrExhausted
}

// Room checks that n IDs are free, and counts a failure if not.
func (p *Pool) Room(n uint64) error {
	if !p.Open() || n > p.Cap()-p.Len() {
		return p.exhausted()
	}
	return nil
}

// AcquireIn returns the lowest free ID of lo..hi, or under Random any of them.
func (p *Pool) AcquireIn(lo, hi uint64) (uint64, error) {
	in, err := p.span(lo, hi)
	if err != nil {
		return 0, err
	}
	if p.policy.Kind() == order.Random {
		return p.takeOrOldest(order.Draw(&p.layout.Taken, in, 0), in)
	}
	p.policy.Drain()
	return p.takeOrOldest(p.layout.Taken.NextClear(in), in)
}

// AcquireNextIn is Cyclic within lo..hi.
func (p *Pool) AcquireNextIn(lo, hi uint64) (uint64, error) {
	in, err := p.span(lo, hi)
	if err != nil {
		return 0, err
	}
	p.policy.Drain()
	id, err := p.takeOrOldest(p.policy.Following(&p.layout.Taken, in), in)
	if err == nil {
		p.policy.SetPosition(id - p.origin + 1)
	}
	return id, err
}

// takeOrOldest acquires what a search of a span found. If that was the span's end,
// it acquires the key there that has waited longest.
func (p *Pool) takeOrOldest(key uint64, in span.Span) (uint64, error) {
	if key < in.To {
		p.layout.Taken.TryAdd(key)
		return p.took(key), nil
	}
	// To learn whether one waits there can take a scan that is longer than the line.
	if p.line.Len() < min(in.Len(), p.layout.Barred.Covered())/window.WordKeys || p.nextWaiting(in) < in.To {
		for key := range p.line.All() {
			if in.Has(key) {
				p.leave(key)
				return p.took(key), nil
			}
		}
	}
	return 0, p.exhausted()
}

// SetNext sets the position.
func (p *Pool) SetNext(id uint64) error {
	key := id - p.origin
	if !p.layout.Keys.Has(key) {
		return p.refuse(outside, key)
	}
	p.policy.SetPosition(key)
	return nil
}

// AcquireRun acquires the lowest n free IDs in a row, and returns the first.
func (p *Pool) AcquireRun(n uint64) (uint64, error) {
	if n == 0 && p.Open() {
		return 0, fmt.Errorf("%w: a run of 0 IDs, the least is 1", fault.ErrOutOfRange)
	}
	if err := p.Room(n); err != nil {
		return 0, err
	}
	taken, keys := &p.layout.Taken, p.layout.Keys
	p.policy.Drain()
	key := taken.FirstGap(keys, n)
	if key == keys.To && p.line.Len() > 0 { // look again, as if no key were waiting
		for waiting := range p.line.All() {
			taken.TryRemove(waiting)
		}
		key = taken.FirstGap(keys, n)
		for waiting := range p.line.All() {
			taken.TryAdd(waiting)
		}
	}
	if p.policy.Watch(); key == keys.To {
		return 0, p.exhausted()
	}
	p.take(span.Span{From: key, To: key + n})
	return key + p.origin, nil
}

// Reserve acquires the given ID.
func (p *Pool) Reserve(id uint64) error {
	switch key := id - p.origin; {
	case !p.layout.Keys.Has(key):
		return p.refuse(outside, key)
	case p.layout.Taken.TryAdd(key):
		p.took(key)
	case p.barred(key) && !p.excluded.Has(key):
		p.leave(key)
		p.took(key)
	default:
		return p.refuse(inUse, key)
	}
	return nil
}

// ReserveRange acquires all of lo..hi.
func (p *Pool) ReserveRange(lo, hi uint64) error {
	in, err := p.ownSpan(lo, hi)
	if err != nil {
		return err
	}
	if key := p.nextUsed(in); key < in.To {
		return p.refuse(inUse, key)
	}
	p.take(in)
	return nil
}

// take puts keys into use that are free or waiting.
func (p *Pool) take(in span.Span) {
	p.leaveAll(in)
	p.layout.Taken.Add(in)
	p.policy.Took(in.Len())
	p.touched(in.From)
	p.done()
}
