package core

import (
	"iter"

	"github.com/choicepool/choicepool/pool/internal/span"
	"github.com/choicepool/choicepool/pool/internal/window"
)

// nextUsed returns the first key of a span that is in use, or its end.
func (p *Pool) nextUsed(in span.Span) uint64 {
	for {
		if in.From = p.layout.Taken.NextSet(in); in.Empty() || !p.barred(in.From) {
			return in.From
		}
		in.From = p.layout.Barred.NextClear(in)
	}
}

// nextUnused returns the first key of a span that is not in use, or its end.
func (p *Pool) nextUnused(in span.Span) uint64 {
	p.policy.Drain()
	// The stretches double, so that a long taken run is not searched to its end anew
	// for each barred key in it, nor the barred keys far past a short one.
	for length := uint64(1 << 12); !in.Empty(); length = max(length, 2*length) {
		part := in.First(length)
		if key := p.layout.Barred.NextSet(span.Span{From: part.From, To: p.layout.Taken.NextClear(part)}); key < part.To {
			return key
		}
		if in.From = part.To; p.layout.Barred.Unused() {
			return p.layout.Taken.NextClear(in)
		}
	}
	return in.To
}

// used yields the maximal runs in use. The pool must not change meanwhile.
func (p *Pool) used() iter.Seq[span.Span] {
	return func(yield func(span.Span) bool) {
		p.policy.Drain()
		for rest := range p.layout.Taken.Runs(p.layout.Keys) {
			if !p.layout.Barred.Unused() {
				for hole := range p.layout.Barred.Runs(rest) {
					if hole.From > rest.From && !yield(span.Span{From: rest.From, To: hole.From}) {
						return
					}
					rest.From = hole.To
				}
			}
			if !rest.Empty() && !yield(rest) {
				return
			}
		}
	}
}

// NextRun returns the first IDs in use in a row, of those from the given one up.
func (p *Pool) NextRun(from uint64) (lo, hi uint64, ok bool) { return p.nextRun(from, span.End) }

// NextIDs is NextRun for a caller that may not get far, and so cuts a long run short.
func (p *Pool) NextIDs(from uint64) (lo, hi uint64, ok bool) {
	return p.nextRun(from, window.BlockKeys)
}

func (p *Pool) nextRun(from, most uint64) (lo, hi uint64, ok bool) {
	in := p.keysFrom(from)
	if in.From = p.nextUsed(in); in.Empty() {
		return 0, 0, false
	}
	return in.From + p.origin, p.nextUnused(in.First(most)) - 1 + p.origin, true
}

// CountIn returns the number of IDs in use among lo..hi.
func (p *Pool) CountIn(lo, hi uint64) (uint64, error) {
	in, err := p.span(lo, hi)
	if err != nil {
		return 0, err
	}
	if in == p.layout.Keys {
		return p.Len(), nil
	}
	p.policy.Drain()
	return p.layout.Taken.Count(in) - p.layout.Barred.Count(in), nil
}
