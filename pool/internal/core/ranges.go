package core

import (
	"fmt"

	"github.com/choicepool/choicepool/pool/internal/fault"
	"github.com/choicepool/choicepool/pool/internal/span"
)

// ownSpan is span for a call that takes no excluded ID.
func (p *Pool) ownSpan(lo, hi uint64) (span.Span, error) {
	in, err := p.span(lo, hi)
	if key := p.excluded.NextSet(in); key < in.To {
		return in, p.refuse(excluded, key)
	}
	return in, err
}

// NextRange returns the first of the pool's own IDs in a row, from the given one up.
func (p *Pool) NextRange(from uint64) (lo, hi uint64, ok bool) {
	in := p.keysFrom(from)
	if in.From = p.excluded.NextClear(in); in.Empty() {
		return 0, 0, false
	}
	return in.From + p.origin, p.excluded.NextSet(in) - 1 + p.origin, true
}

// Exclude takes lo..hi out of the pool.
func (p *Pool) Exclude(lo, hi uint64) error {
	in, err := p.span(lo, hi)
	if err != nil {
		return err
	}
	if key := p.nextUsed(in); key < in.To {
		return p.refuse(inUse, key)
	}
	p.policy.Detach()
	p.exclude(in)
	p.done()
	return nil
}

// exclude takes keys that are not in use. The policy must be detached.
func (p *Pool) exclude(in span.Span) {
	p.leaveAll(in)
	p.excluded.Add(in)
	p.layout.Bar(in)
}

// include makes the excluded keys of a span free. The policy must be detached.
func (p *Pool) include(in span.Span) {
	for run := range p.excluded.Runs(in) {
		p.layout.Unbar(run)
	}
	if p.excluded.Remove(in); p.excluded.Len() == 0 && p.line.Delay() == 0 {
		_ = p.layout.Barred.Close() // so Release inlines again; unsafewords retries an unmapping
	}
}

// Include makes lo..hi the pool's.
func (p *Pool) Include(lo, hi uint64) error {
	if !p.Open() {
		return fault.ErrClosed
	}
	ids := p.Range()
	if ids.rank(hi) < ids.rank(lo) {
		return fmt.Errorf("%w: %v is not a range", fault.ErrOutOfRange, Range{lo, hi, p.signed})
	}
	if ids.rank(lo) < ids.rank(ids.First) {
		ids.First = lo
	}
	if ids.rank(hi) > ids.rank(ids.Last) {
		ids.Last = hi
	}
	keys, err := p.keysFor(ids)
	if err != nil {
		return err
	}
	old, in := p.layout.Keys, span.Span{From: lo - p.origin, To: hi - p.origin + 1}
	p.layout.SetKeys(keys)
	for _, gap := range [...]span.Span{{From: in.To, To: old.From}, {From: old.To, To: in.From}} {
		if !gap.Empty() {
			p.exclude(gap)
		}
	}
	p.include(in)
	p.done()
	return nil
}

// Resize makes last the last ID.
func (p *Pool) Resize(last uint64) error {
	if !p.Open() {
		return fault.ErrClosed
	}
	keys, err := p.keysFor(Range{p.Range().First, last, p.signed})
	if err != nil {
		return err
	}
	if lost := (span.Span{From: keys.To, To: p.layout.Keys.To}); !lost.Empty() {
		if key := p.nextUsed(lost); key < lost.To {
			return p.refuse(inUse, key)
		}
		p.leaveAll(lost)
		p.include(lost)
		p.layout.Taken.Remove(lost)
		p.policy.SetPosition(min(p.policy.Position(), keys.To))
	}
	p.layout.SetKeys(keys)
	p.done()
	return nil
}

// keysFor detaches the policy and returns the keys for another range. If that takes in
// the one ID that has no key, it first rebuilds the pool on another origin.
func (p *Pool) keysFor(ids Range) (span.Span, error) {
	if err := ids.check(); err != nil {
		return span.Span{}, err
	}
	if ids.First-p.origin == span.End || ids.Last-p.origin == span.End {
		p.rebuild(ids.origin())
	}
	p.policy.Detach()
	return span.Span{From: ids.First - p.origin, To: ids.Last - p.origin + 1}, nil
}
