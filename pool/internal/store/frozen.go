package store

import (
	"iter"
	"runtime"
	"slices"

	"github.com/choicepool/choicepool/pool/internal/span"
	"github.com/choicepool/choicepool/pool/internal/window"
)

// A Frozen is the keys that a store had at one moment. Making it copies words, which
// is many times quicker than finding their runs.
type Frozen []piece

// A piece is some runs, and above them some words of a window.
type piece struct {
	runs  []span.Span
	base  uint64 // of the window
	keys  span.Span
	words []uint64
}

// pieceKeys bounds an allocation, and what is copied of a full or empty stretch.
const pieceKeys = 1 << 17

// Freeze copies the keys of a span, which must hold every window. The words of the
// windows must all be listed.
func (s *Store) Freeze(in span.Span) (f Frozen) {
	for _, w := range s.windows {
		f = append(f, piece{runs: slices.Collect(s.Scattered.Runs(span.Span{From: in.From, To: w.Span().From}))})
		f, in.From = f.withWindow(w), w.Span().To
	}
	return append(f, piece{runs: slices.Collect(s.Scattered.Runs(in))})
}

func (f Frozen) withWindow(w *window.Window) Frozen {
	words, _ := w.Raw()
	base := w.Span().From
	for rest := w.Span(); ; {
		if rest.From = w.NextSet(rest); rest.Empty() {
			runtime.KeepAlive(w)
			return f
		}
		run := span.Span{From: rest.From, To: w.NextClear(rest)}
		keys := span.Span{From: run.To, To: rest.To}.First(pieceKeys)
		copied := slices.Clone(words[(keys.From-base)/window.WordKeys : (keys.To-base+window.WordKeys-1)/window.WordKeys])
		f, rest.From = append(f, piece{[]span.Span{run}, base, keys, copied}), keys.To
	}
}

// Runs yields the maximal runs.
func (f Frozen) Runs() iter.Seq[span.Span] {
	return span.Joined(func(yield func(span.Span) bool) {
		for _, p := range f {
			if !p.each(yield) {
				return
			}
		}
	})
}

func (p piece) each(yield func(span.Span) bool) bool {
	for _, run := range p.runs {
		if !yield(run) {
			return false
		}
	}
	offsets := p.keys.Shift(-p.base)
	for i, set := range p.words {
		word := offsets.From/window.WordKeys + uint64(i)
		if !span.OfBits(p.base+word*window.WordKeys, set&offsets.Mask(word), yield) {
			return false
		}
	}
	return true
}
