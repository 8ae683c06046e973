package core

import (
	"github.com/choicepool/choicepool/pool/internal/span"
)

// Release frees an ID.
func (p *Pool) Release(id uint64) error {
	offset, ok := p.policy.Holds(id)
	switch {
	case !ok:
		return p.releaseElsewhere(id - p.origin)
	case p.line.Delay() == 0:
		p.policy.Free(offset)
	default:
		p.policy.Bar(offset)
		p.join(id - p.origin)
	}
	p.done()
	return nil
}

func (p *Pool) releaseElsewhere(key uint64) error {
	switch waits := p.line.Delay() > 0; {
	case waits && p.detain(key):
		p.join(key)
	case !waits && p.layout.Keys.Has(key) && !p.barred(key) && p.layout.Taken.TryRemove(key):
		p.gave(span.One(key), 1)
	default:
		return p.refuse(notInUse, key)
	}
	p.done()
	return nil
}

// gave follows the freeing of a span in the store, after which n keys less are in use.
func (p *Pool) gave(in span.Span, n uint64) {
	p.policy.Gave(n)
	p.policy.Freed(in.From)
	p.touched(in.From)
}

// ReleaseRange frees all of lo..hi, without a wait in quarantine.
func (p *Pool) ReleaseRange(lo, hi uint64) error {
	in, err := p.ownSpan(lo, hi)
	if err != nil {
		return err
	}
	if key := p.nextUnused(in); key < in.To {
		return p.refuse(notInUse, key)
	}
	p.layout.Taken.Remove(in)
	p.gave(in, in.Len())
	p.done()
	return nil
}
