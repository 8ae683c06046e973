// Package store joins the two forms of a set of keys: a few windows for the dense
// stretches, and runs for all that lies outside them. A key is in one form only.
//
// The answers do not depend on where the windows are. Package place decides that.
package store

import (
	"iter"

	"github.com/choicepool/choicepool/pool/internal/runs"
	"github.com/choicepool/choicepool/pool/internal/span"
	"github.com/choicepool/choicepool/pool/internal/window"
)

// A Store is a set of keys. The zero Store is empty, with Plain windows.
type Store struct {
	// Scattered has the keys outside the windows. Others only read it.
	Scattered runs.Set

	windows []*window.Window // ascending, and none is empty
	spare   *window.Window
	index   window.Index
}

// New returns an empty store whose windows will have an index.
func New(index window.Index) Store { return Store{index: index} }

// A form is a window or the runs.
type form interface {
	Add(span.Span)
	Remove(span.Span)
	NextSet(span.Span) uint64
	NextClear(span.Span) uint64
	Count(span.Span) uint64
	NthClear(from, n uint64) uint64
	FirstGap(from, n uint64) uint64
	Runs(span.Span) iter.Seq[span.Span]
}

// head returns the start of a span that lies in one form, and that form.
func (s *Store) head(in span.Span) (span.Span, form) {
	for _, w := range s.windows {
		switch keys := w.Span(); {
		case in.From < keys.From:
			return span.Span{From: in.From, To: min(in.To, keys.From)}, &s.Scattered
		case in.From < keys.To:
			return in.Clip(keys), w
		}
	}
	return in, &s.Scattered
}

// parts cuts a span at the windows' ends.
func (s *Store) parts(in span.Span) iter.Seq2[span.Span, form] {
	return func(yield func(span.Span, form) bool) {
		for !in.Empty() {
			part, f := s.head(in)
			if !yield(part, f) {
				return
			}
			in.From = part.To
		}
	}
}

// WindowAt returns the window that covers a key, or nil.
func (s *Store) WindowAt(key uint64) *window.Window {
	for _, w := range s.windows {
		if w.Span().Has(key) {
			return w
		}
	}
	return nil
}

// Unused reports that there is no key and no window.
func (s *Store) Unused() bool { return len(s.windows) == 0 && s.Scattered.Len() == 0 }

// Has reports whether a key is in the set. It writes nothing.
func (s *Store) Has(key uint64) bool {
	if w := s.WindowAt(key); w != nil {
		return w.Has(key)
	}
	return s.Scattered.Has(key)
}

// TryAdd adds a key, and reports whether it was missing.
func (s *Store) TryAdd(key uint64) bool {
	if w := s.WindowAt(key); w != nil {
		return w.TryAdd(key)
	}
	return s.Scattered.TryAdd(span.One(key))
}

// TryRemove removes a key, and reports whether it was there.
func (s *Store) TryRemove(key uint64) bool {
	if w := s.WindowAt(key); w != nil {
		return w.TryRemove(key)
	}
	return s.Scattered.TryRemove(span.One(key))
}

// Add adds the keys of a span that are missing.
func (s *Store) Add(in span.Span) {
	for part, f := range s.parts(in) {
		f.Add(part)
	}
}

// Remove removes the keys of a span that are there.
func (s *Store) Remove(in span.Span) {
	for part, f := range s.parts(in) {
		f.Remove(part)
	}
}

// NextSet returns the first key of a span that is in the set, or the span's end.
func (s *Store) NextSet(in span.Span) uint64 {
	for part, f := range s.parts(in) {
		if key := f.NextSet(part); key < part.To {
			return key
		}
	}
	return in.To
}

// NextClear returns the first key of a span that is missing, or the span's end.
func (s *Store) NextClear(in span.Span) uint64 {
	for part, f := range s.parts(in) {
		if key := f.NextClear(part); key < part.To {
			return key
		}
	}
	return in.To
}

// Count returns how many keys of a span are in the set.
func (s *Store) Count(in span.Span) (count uint64) {
	for part, f := range s.parts(in) {
		count += f.Count(part)
	}
	return count
}

// NthClear returns the missing key of a span that has n such keys before it. There
// must be one, and the windows must be Counted.
func (s *Store) NthClear(in span.Span, n uint64) uint64 {
	part, f := s.head(in)
	for ; part.To < in.To; part, f = s.head(span.Span{From: part.To, To: in.To}) {
		missing := part.Len() - f.Count(part)
		if n < missing {
			break
		}
		n -= missing
	}
	return f.NthClear(part.From, n)
}

// FirstGap returns the first of n missing keys in a row within a span, or its end.
func (s *Store) FirstGap(in span.Span, n uint64) uint64 {
	for in.Len() >= n {
		// A form knows nothing of the keys past its part, so its answer is a candidate.
		part, f := s.head(in)
		if in.From = min(f.FirstGap(in.From, n), part.To); in.From == part.To || in.Len() < n {
			continue
		}
		want := in.First(n)
		if in.From = s.NextSet(want); in.From == want.To {
			return want.From
		}
	}
	return in.To
}

// Runs yields the maximal runs within a span. The set must not change meanwhile.
func (s *Store) Runs(in span.Span) iter.Seq[span.Span] {
	return span.Joined(func(yield func(span.Span) bool) {
		for part, f := range s.parts(in) {
			for run := range f.Runs(part) {
				if !yield(run) {
					return
				}
			}
		}
	})
}
