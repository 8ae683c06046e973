package order

import (
	"math/rand/v2"

	"github.com/choicepool/choicepool/pool/internal/span"
	"github.com/choicepool/choicepool/pool/internal/store"
)

// Pick returns the free key that comes next among all of a pool's, under an order
// other than Random. There must be one, and the policy must be detached.
func (p *Policy) Pick(taken *store.Store, keys span.Span) uint64 {
	switch p.kind {
	case Any:
		for _, w := range taken.Windows() {
			if word, ok := w.AnyWord(0); ok {
				return w.NextClear(span.Span{From: w.Span().From + word*wordKeys, To: w.Span().To})
			}
		}
	case Cyclic:
		return p.Following(taken, keys)
	}
	return taken.NextClear(keys)
}

// Following returns the first free key of a span from the position on, wrapping
// around, or the span's end. The stack must be drained.
func (p *Policy) Following(taken *store.Store, in span.Span) uint64 {
	start := p.Position()
	if !in.Has(start) {
		return taken.NextClear(in)
	}
	if key := taken.NextClear(span.Span{From: start, To: in.To}); key < in.To {
		return key
	}
	if key := taken.NextClear(span.Span{From: in.From, To: start}); key < start {
		return key
	}
	return in.To
}

// Draw takes a free key of a span, each with the same chance, or returns the span's
// end. free is their number, or 0 if the caller does not know.
//
// A blind try is uniform over the free keys if it hits one. It is far cheaper than
// finding the key of a rank, above all in a window, so some of those come first.
func Draw(taken *store.Store, in span.Span, free uint64) uint64 {
	const fewTries, randomWords, keysPerHit = 4, 32, 24
	w := taken.WindowAt(in.From)
	switch {
	case free > 0 && in.Len()/keysPerHit > free:
	case free > 0 && w != nil && in.To <= w.Span().To:
		if key := w.Try(in, randomWords); key < in.To {
			return key
		}
	default:
		for range fewTries {
			if key := in.From + rand.Uint64N(in.Len()); taken.TryAdd(key) {
				return key
			}
		}
	}
	if free == 0 {
		if free = in.Len() - taken.Count(in); free == 0 {
			return in.To
		}
	}
	key := taken.NthClear(in, rand.Uint64N(free))
	taken.TryAdd(key)
	return key
}
