package core

import (
	"github.com/choicepool/choicepool/pool/internal/span"
)

// Release frees an ID.
func (p *Pool) Release(id uint64) error {
	offset, near := p.policy.Holds(id)
	key := id - p.origin
	if p.line.Delay() > 0 {
		if near {
			p.policy.Bar(offset)
		} else if !p.detain(key) {
			return p.refuse(notInUse, key)
		}
		// The key joins the line, and what becomes free is the one whose wait that ends.
		var due bool
		if key, due = p.line.Join(key); !due {
			p.policy.Gave(1)
			p.done()
			return nil
		}
		if offset, near = p.policy.Unbar(key); !near {
			p.layout.Barred.TryRemove(key)
		}
	}
	if near {
		p.policy.Free(offset)
	} else if !p.policy.TryPutBack(id) {
		return p.freeElsewhere(key)
	}
	p.done()
	return nil
}

func (p *Pool) freeElsewhere(key uint64) error {
	if !p.layout.Keys.Has(key) || p.barred(key) || !p.layout.Taken.TryRemove(key) {
		return p.refuse(notInUse, key)
	}
	p.gave(span.One(key), 1)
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
