package model

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
)

// The orders of a pool, numbered as in package pool.
const (
	anyOrder = iota
	lowestOrder
	cyclicOrder
	randomOrder
)

// PoolErrors are the sentinels of the pool under test.
type PoolErrors struct{ Exhausted, InUse, NotInUse, OutOfRange, TooLarge error }

// A Pool judges the calls of an ID pool. It speaks in keys, which [Key] gives:
// unsigned numbers in the order of the IDs. Only its methods may change it.
type Pool struct {
	Range        Span
	Members      Spans // Range without the exclusions
	Used, Free   Spans // together, the members
	Len          uint64
	Peak, Failed uint64

	ready      Spans    // Free without the line
	line       []waiter // the IDs in quarantine, oldest first
	releases   uint64   // by Release and ReleaseN
	position   uint64   // from Range.Lo, and at most Range.Len()
	order      uint8
	quarantine uint64
	errs       *PoolErrors
}

// A waiter is in quarantine until the count of releases reaches its due.
type waiter struct{ key, due uint64 }

// NewPool returns the model of a new pool.
func NewPool(keys Span, order uint8, quarantine int, errs *PoolErrors) *Pool {
	p := &Pool{Range: keys, Members: Spans{keys}, order: order, quarantine: uint64(quarantine), errs: errs}
	p.reset()
	return p
}

// Clone returns a copy that shares nothing that changes.
func (p *Pool) Clone() *Pool {
	c := *p
	c.Members, c.Used, c.Free = slices.Clone(p.Members), slices.Clone(p.Used), slices.Clone(p.Free)
	c.ready, c.line = slices.Clone(p.ready), slices.Clone(p.line)
	return &c
}

// Equal reports whether two models that began alike are in the same state.
func (p *Pool) Equal(q *Pool) bool {
	return p.Range == q.Range && p.Peak == q.Peak && p.Failed == q.Failed && p.position == q.position &&
		slices.Equal(p.Used, q.Used) && slices.Equal(p.Free, q.Free) &&
		slices.EqualFunc(p.line, q.line, func(a, b waiter) bool { return a.key == b.key && a.due-p.releases == b.due-q.releases })
}

// Apply does a call, and says what is wrong with the result that the real pool
// gave for it. Where the pool has a choice, the model follows it.
func (p *Pool) Apply(c PoolCall, got PoolResult) error {
	if want := p.refusal(c); !errors.Is(got.Err, want) {
		return fmt.Errorf("the error is %q, want %q", fmt.Sprint(got.Err), fmt.Sprint(want))
	} else if want != nil {
		if errors.Is(want, p.errs.Exhausted) {
			p.Failed++
		}
		return nil
	}
	if want, reads := p.read(c); reads {
		if !slices.Equal(got.Numbers, want) {
			return fmt.Errorf("got %d, want %d", got.Numbers, want)
		}
		return nil
	}
	switch c.Op {
	case Acquire, AcquireN, AcquireIn, AcquireNextIn:
		return p.acquireEach(c, got.Numbers)
	case AcquireRun:
		want, _ := p.run(c.N)
		if got.Numbers[0] != want {
			return fmt.Errorf("got %d, want %d", got.Numbers[0], want)
		}
		p.take(want, want+c.N-1)
	default:
		p.change(c)
	}
	return nil
}

func when(cond bool, err error) error {
	if cond {
		return err
	}
	return nil
}

// refusal returns the error that a call must give, or nil.
func (p *Pool) refusal(c PoolCall) error {
	e := p.errs
	outside := when(c.Lo > c.Hi || c.Lo < p.Range.Lo || c.Hi > p.Range.Hi, e.OutOfRange)
	foreign := cmp.Or(outside, when(!p.Members.Covers(c.Lo, c.Hi), e.OutOfRange))
	switch c.Op {
	case Acquire:
		return when(len(p.Free) == 0, e.Exhausted)
	case AcquireN:
		return when(p.Free.Count() < c.N, e.Exhausted)
	case AcquireIn, AcquireNextIn:
		return cmp.Or(outside, when(!p.Free.Meets(c.Lo, c.Hi), e.Exhausted))
	case AcquireRun:
		_, found := p.run(c.N)
		return cmp.Or(when(c.N == 0, e.OutOfRange), when(!found, e.Exhausted))
	case Reserve, ReserveRange:
		return cmp.Or(foreign, when(p.Used.Meets(c.Lo, c.Hi), e.InUse))
	case Release, ReleaseRange:
		return cmp.Or(foreign, when(!p.Used.Covers(c.Lo, c.Hi), e.NotInUse))
	case ReleaseN:
		named := map[uint64]bool{}
		for _, key := range c.Keys {
			if err := cmp.Or(p.refusal(PoolCall{Op: Release, Lo: key, Hi: key}), when(named[key], e.NotInUse)); err != nil {
				return err
			}
			named[key] = true
		}
	case Exclude:
		return cmp.Or(outside, when(p.Used.Meets(c.Lo, c.Hi), e.InUse))
	case Include:
		return cmp.Or(when(c.Lo > c.Hi, e.OutOfRange), when(p.widened(c.Lo, c.Hi).Len() == 0, e.TooLarge))
	case Resize:
		return cmp.Or(when(c.Hi < p.Range.Lo, e.OutOfRange), when(Span{p.Range.Lo, c.Hi}.Len() == 0, e.TooLarge),
			when(c.Hi < p.Range.Hi && p.Used.Meets(c.Hi+1, p.Range.Hi), e.InUse))
	case SetNext, CountIn:
		return outside
	}
	return nil
}

// read returns the answer of a call that changes nothing.
func (p *Pool) read(c PoolCall) (numbers []uint64, reads bool) {
	switch c.Op {
	case InUse, CountIn:
		return []uint64{p.Used.Within(c.Lo, c.Hi).Count()}, true
	case Len:
		return []uint64{p.Len}, true
	case Cap:
		return []uint64{p.Members.Count()}, true
	case Range:
		return []uint64{p.Range.Lo, p.Range.Hi}, true
	case Runs:
		return ends(p.Used), true
	case Ranges:
		return ends(p.Members), true
	case Stats:
		return []uint64{p.Members.Count(), p.Len, p.Peak, p.Failed}, true
	}
	return nil, false
}

func ends(spans Spans) (keys []uint64) {
	for _, s := range spans {
		keys = append(keys, s.Lo, s.Hi)
	}
	return keys
}

// change does an accepted call that returns nothing.
func (p *Pool) change(c PoolCall) {
	switch c.Op {
	case Reserve, ReserveRange:
		p.take(c.Lo, c.Hi)
	case Release:
		p.release(c.Lo)
	case ReleaseN:
		for _, key := range c.Keys {
			p.release(key)
		}
	case ReleaseRange:
		p.give(c.Lo, c.Hi)
		p.ready.Add(c.Lo, c.Hi)
	case Exclude:
		p.exclude(c.Lo, c.Hi)
	case Include:
		p.include(c.Lo, c.Hi)
	case Resize:
		if c.Hi > p.Range.Hi {
			p.include(p.Range.Hi+1, c.Hi)
		} else if c.Hi < p.Range.Hi {
			p.exclude(c.Hi+1, p.Range.Hi)
			p.Range.Hi = c.Hi
			p.position = min(p.position, p.Range.Len())
		}
	case SetNext:
		p.position = c.Lo - p.Range.Lo
	case Reset:
		p.reset()
	}
}

func (p *Pool) acquireEach(c PoolCall, got []uint64) error {
	in, order := Span{c.Lo, c.Hi}, p.order
	switch {
	case c.Op == Acquire || c.Op == AcquireN:
		in = p.Range
	case c.Op == AcquireNextIn:
		order = cyclicOrder
	case order != randomOrder:
		order = lowestOrder
	}
	for i, key := range got {
		want, fixed := p.next(in, order)
		if fixed && key != want {
			return fmt.Errorf("result %d is %d, want %d", i, key, want)
		}
		if !fixed && (key < in.Lo || key > in.Hi || !p.ready.Covers(key, key)) {
			return fmt.Errorf("result %d is %d, which is in use, in quarantine or out of range", i, key)
		}
		if p.take(key, key); order == cyclicOrder {
			p.position = key - p.Range.Lo + 1
		}
	}
	return nil
}

// next returns the key that an order takes from a span, unless it has a choice.
func (p *Pool) next(in Span, order uint8) (key uint64, fixed bool) {
	lowest, ok := p.ready.First(in.Lo, in.Hi)
	if !ok {
		return p.line[slices.IndexFunc(p.line, func(w waiter) bool { return in.Lo <= w.key && w.key <= in.Hi })].key, true
	}
	if order == cyclicOrder && p.position < p.Range.Len() {
		if later, ok := p.ready.First(max(p.Range.Lo+p.position, in.Lo), in.Hi); ok && p.Range.Lo+p.position <= in.Hi {
			return later.Lo, true
		}
	}
	return lowest.Lo, order == lowestOrder || order == cyclicOrder
}

// run returns where AcquireRun(n) starts.
func (p *Pool) run(n uint64) (key uint64, found bool) {
	for _, spans := range []Spans{p.ready, p.Free} {
		if i := slices.IndexFunc(spans, func(s Span) bool { return s.Len() >= n }); i >= 0 {
			return spans[i].Lo, true
		}
	}
	return 0, false
}

// withdraw makes lo..hi no longer free.
func (p *Pool) withdraw(lo, hi uint64) {
	if !p.ready.Covers(lo, hi) {
		p.line = slices.DeleteFunc(p.line, func(w waiter) bool { return lo <= w.key && w.key <= hi })
	}
	p.Free.Remove(lo, hi)
	p.ready.Remove(lo, hi)
}

func (p *Pool) take(lo, hi uint64) {
	p.withdraw(lo, hi)
	p.Used.Add(lo, hi)
	p.Len += hi - lo + 1
	p.Peak = max(p.Peak, p.Len)
}

func (p *Pool) give(lo, hi uint64) {
	p.Used.Remove(lo, hi)
	p.Free.Add(lo, hi)
	p.Len -= hi - lo + 1
}

func (p *Pool) release(key uint64) {
	p.give(key, key)
	p.releases++
	p.line = append(p.line, waiter{key, p.releases + p.quarantine})
	for len(p.line) > 0 && p.line[0].due <= p.releases {
		p.ready.Add(p.line[0].key, p.line[0].key)
		p.line = p.line[1:]
	}
}

func (p *Pool) exclude(lo, hi uint64) {
	p.withdraw(lo, hi)
	p.Members.Remove(lo, hi)
}

func (p *Pool) widened(lo, hi uint64) Span { return Span{min(lo, p.Range.Lo), max(hi, p.Range.Hi)} }

func (p *Pool) include(lo, hi uint64) {
	added := Spans{{lo, hi}}
	for _, s := range p.Members {
		added.Remove(s.Lo, s.Hi)
	}
	for _, s := range added {
		p.Members.Add(s.Lo, s.Hi)
		p.Free.Add(s.Lo, s.Hi)
		p.ready.Add(s.Lo, s.Hi)
	}
	wider := p.widened(lo, hi)
	p.position += p.Range.Lo - wider.Lo
	p.Range = wider
}

func (p *Pool) reset() {
	p.Used, p.Free, p.ready = nil, slices.Clone(p.Members), slices.Clone(p.Members)
	p.Len, p.line, p.position = 0, nil, 0
}

// Reopen follows a snapshot's load into a new pool, whose counters start afresh.
func (p *Pool) Reopen() { p.Peak, p.Failed = p.Len, 0 }

// Restart follows the load of a form that has only the IDs in use.
func (p *Pool) Restart() { p.ready, p.line, p.position = slices.Clone(p.Free), nil, 0 }
