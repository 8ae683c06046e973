package store

import (
	"errors"
	"fmt"
	"slices"

	"github.com/choicepool/choicepool/pool/internal/span"
	"github.com/choicepool/choicepool/pool/internal/window"
)

// MaxWindows keeps a walk over the windows a constant.
const MaxWindows = 16

// Windows returns the windows, ascending. The slice is the store's.
func (s *Store) Windows() []*window.Window { return s.windows }

// Covered returns the number of keys in the windows, set or not.
func (s *Store) Covered() (keys uint64) {
	for _, w := range s.windows {
		keys += w.Span().Len()
	}
	return keys
}

// Below returns the last window that starts at or below a key, or nil.
func (s *Store) Below(key uint64) *window.Window {
	if i := s.startedBy(key); i > 0 {
		return s.windows[i-1]
	}
	return nil
}

func (s *Store) startedBy(key uint64) (count int) {
	for count < len(s.windows) && s.windows[count].Span().From <= key {
		count++
	}
	return count
}

// Cover grows the window that starts where a span does, or opens one there if no
// window covers that key, and moves the runs into it. The window ends at the span's
// end, or earlier at limit, at the next window or for want of memory. Cover returns
// that end.
func (s *Store) Cover(in span.Span, limit uint64) uint64 {
	i := s.startedBy(in.From)
	if i < len(s.windows) {
		limit = min(limit, s.windows[i].Span().From)
	}
	if in.To = min(in.To, limit); in.Empty() {
		return in.From
	}
	switch {
	case i > 0 && s.windows[i-1].Span().From == in.From:
		i--
	case len(s.windows) == MaxWindows || s.WindowAt(in.From) != nil:
		return in.From
	default:
		s.windows = slices.Insert(s.windows, i, s.open(in.From))
	}
	w := s.windows[i]
	was := w.Span().To
	if in.To > was {
		w.Grow(in.To, limit)
	}
	gained := span.Span{From: was, To: w.Span().To}
	for run := s.Scattered.FirstRun(gained); !run.Empty(); run = s.Scattered.FirstRun(gained) {
		s.Scattered.TryRemove(run)
		if w.Add(run); s.Scattered.Len() == 0 {
			s.Scattered.Clear() // drops its spare nodes
		}
	}
	if w.Span().Empty() {
		s.windows = slices.Delete(s.windows, i, i+1)
	}
	return gained.To
}

func (s *Store) open(base uint64) *window.Window {
	w := s.spare
	if w == nil {
		return window.New(base, s.index)
	}
	s.spare = nil
	w.Reopen(base)
	return w
}

// Uncover makes a window end at to, and moves the keys past that to the runs.
func (s *Store) Uncover(w *window.Window, to uint64) {
	keys := w.Span()
	for run := range w.Runs(span.Span{From: to, To: keys.To}) {
		s.Scattered.TryAdd(run)
	}
	if to > keys.From {
		w.Shrink(to)
		return
	}
	i := slices.Index(s.windows, w)
	s.windows = slices.Delete(s.windows, i, i+1)
	if w.Mapped() {
		_ = w.Close() // unsafewords tries again
	} else {
		s.retire(w)
	}
}

// retire keeps the larger of a window and the spare.
func (s *Store) retire(w *window.Window) {
	if s.spare == nil || s.spare.Bytes() < w.Bytes() {
		s.spare, w = w, s.spare
	}
	if w != nil {
		_ = w.Close() // unsafewords tries again
	}
}

// Clear empties the set, and keeps the memory of its largest window.
func (s *Store) Clear() {
	s.Scattered.Clear()
	for _, w := range s.windows {
		s.retire(w)
	}
	s.windows = slices.Delete(s.windows, 0, len(s.windows))
}

// Close empties the set and gives back its mappings.
func (s *Store) Close() (err error) {
	for _, w := range s.windows {
		err = errors.Join(err, w.Close())
	}
	if s.spare != nil {
		err = errors.Join(err, s.spare.Close())
	}
	*s = New(s.index)
	return err
}

// Bytes returns the memory that the store holds.
func (s *Store) Bytes() uint64 {
	held := s.Scattered.Bytes() + 8*uint64(cap(s.windows))
	for _, w := range s.windows {
		held += w.Bytes()
	}
	if s.spare != nil {
		held += s.spare.Bytes()
	}
	return held
}

// Steps returns about how long Check takes.
func (s *Store) Steps() uint64 {
	_, steps := s.Scattered.Hull()
	for _, w := range s.windows {
		steps += w.Span().Len() / window.WordKeys
	}
	return steps
}

// Check returns the first invariant that does not hold. unlisted is for the Check
// of the window raw, which may be nil.
func (s *Store) Check(raw *window.Window, unlisted map[uint64]uint64) error {
	var end uint64
	for _, w := range s.windows {
		keys := w.Span()
		if keys.Empty() || keys.From < end || s.Scattered.NextSet(keys) != keys.To {
			return fmt.Errorf("window %v is empty, or overlaps another or a run", keys)
		}
		end = keys.To
		var pending map[uint64]uint64
		if w == raw {
			pending = unlisted
		}
		if err := w.Check(pending); err != nil {
			return fmt.Errorf("window %v: %w", keys, err)
		}
	}
	return s.Scattered.Check()
}

// Recount counts the keys without trust in the windows' summaries.
func (s *Store) Recount() uint64 {
	count := s.Scattered.Len()
	for _, w := range s.windows {
		count += w.Recount()
	}
	return count
}
