package place

import (
	"github.com/choicepool/choicepool/pool/internal/span"
	"github.com/choicepool/choicepool/pool/internal/window"
)

func (l *Layout) twinOf(w *window.Window) *window.Window {
	if twin := l.Barred.Below(w.Span().From); twin != nil && twin.Span().From == w.Span().From {
		return twin
	}
	return nil
}

// Guard reports whether a window may have barred keys, and returns its twin. That
// is nil or shorter if there was no memory for it.
func (l *Layout) Guard(w *window.Window) (twin *window.Window, guarded bool) {
	if !l.barring && l.Barred.Unused() {
		return nil, false
	}
	twin = l.twinOf(w)
	return twin, l.barring || twin != nil || l.Barred.NextSet(w.Span()) < w.Span().To
}

func (l *Layout) mirror(w *window.Window) {
	if _, guarded := l.Guard(w); guarded {
		l.Barred.Cover(w.Span(), l.Keys.To)
	}
}

// Bar makes the keys of a span taken and barred.
func (l *Layout) Bar(in span.Span) {
	l.Taken.Add(in)
	l.Barred.Add(in)
	for _, w := range l.Taken.Windows() {
		if !w.Span().Clip(in).Empty() {
			l.mirror(w)
		}
	}
}

// Unbar makes barred keys free.
func (l *Layout) Unbar(in span.Span) {
	l.Taken.Remove(in)
	l.Barred.Remove(in)
}
