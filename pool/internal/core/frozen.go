package core

import (
	"io"
	"iter"
	"slices"

	"github.com/choicepool/choicepool/pool/internal/fault"
	"github.com/choicepool/choicepool/pool/internal/snapshot"
	"github.com/choicepool/choicepool/pool/internal/span"
)

// Freeze returns what writes the pool's present snapshot, however the pool changes
// meanwhile. It only copies, and leaves all the coding to that.
func (p *Pool) Freeze() (io.WriterTo, error) {
	if !p.Open() {
		return nil, fault.ErrClosed
	}
	p.policy.Drain()
	c, keys := p.contents(), p.layout.Keys
	taken, barred := p.layout.Taken.Freeze(keys), p.layout.Barred.Freeze(keys)
	c.Excluded, c.Waiting = slices.Values(slices.Collect(c.Excluded)), frozenLine(c, p.line.Len())
	c.Used = func(yield func(span.Span) bool) {
		without(taken.Runs(), slices.Collect(barred.Runs()))(func(run span.Span) bool { return yield(run.Shift(-keys.From)) })
	}
	return c, nil
}

func frozenLine(c snapshot.Contents, length uint64) iter.Seq2[uint64, uint64] {
	line := make([][2]uint64, 0, length)
	for offset, left := range c.Waiting {
		line = append(line, [2]uint64{offset, left})
	}
	return func(yield func(offset, left uint64) bool) {
		for _, entry := range line {
			if !yield(entry[0], entry[1]) {
				return
			}
		}
	}
}

// without cuts holes out of runs. Both ascend, and each hole lies within a run.
func without(runs iter.Seq[span.Span], holes []span.Span) iter.Seq[span.Span] {
	return func(yield func(span.Span) bool) {
		for rest := range runs {
			for !rest.Empty() {
				part := rest
				if rest.From = rest.To; len(holes) > 0 && holes[0].From < part.To {
					part.To, rest.From, holes = holes[0].From, holes[0].To, holes[1:]
				}
				if !part.Empty() && !yield(part) {
					return
				}
			}
		}
	}
}
