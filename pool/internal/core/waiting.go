package core

import "github.com/choicepool/choicepool/pool/internal/span"

// detain bars a key if it is in use, and reports that.
func (p *Pool) detain(key uint64) bool {
	return p.layout.Keys.Has(key) && p.layout.Taken.Has(key) && p.layout.Barred.TryAdd(key)
}

// leave takes a waiting key out of the line. It stays taken.
func (p *Pool) leave(key uint64) {
	p.line.Leave(key)
	p.layout.Barred.TryRemove(key)
}

// leaveAll does so for those of a span.
func (p *Pool) leaveAll(in span.Span) {
	for in.From = p.nextWaiting(in); !in.Empty(); in.From = p.nextWaiting(in) {
		p.leave(in.From)
	}
}

// nextWaiting returns the first waiting key of a span, or its end.
func (p *Pool) nextWaiting(in span.Span) uint64 {
	for p.line.Len() > 0 {
		if in.From = p.layout.Barred.NextSet(in); in.Empty() || !p.excluded.Has(in.From) {
			return in.From
		}
		in.From = p.excluded.NextClear(in)
	}
	return in.To
}
