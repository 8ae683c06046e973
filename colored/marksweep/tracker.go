package marksweep

import (
	"fmt"

	"github.com/choicepool/choicepool/colored"
)

// A Tracker hands out the IDs 0..n-1 and takes back those that have leaked.
// Call Begin, Mark every ID that still has an owner, and call Sweep. In between,
// IDs may be acquired and released as usual.
//
// An ID that changes owners during a cycle can slip past the marking. Mark it
// whenever it does: outside a cycle that has no effect.
type Tracker struct {
	colors  *colored.Dict // free, live and, during a cycle, marked; nil once closed
	running bool
	epoch   uint64 // counts the calls that begin or end a cycle
}

// NewTracker returns a tracker with n free IDs. Its limit is that of a
// [colored.Dict] with three colors.
func NewTracker(n uint64) (*Tracker, error) {
	colors, err := colored.New(n, int(marked)+1)
	if err != nil {
		return nil, fmt.Errorf("%w: %w: %d IDs: %w", ErrBadSize, ErrTooLarge, n, err)
	}
	return &Tracker{colors: colors}, nil
}

// Acquire returns a free ID, or [ErrFull]. If a cycle is under way, the ID counts as marked.
func (t *Tracker) Acquire() (uint64, error) {
	if t.colors == nil {
		return 0, ErrClosed
	}
	id, ok := t.colors.Move(free, t.owned())
	if !ok {
		return 0, ErrFull
	}
	return id, nil
}

// owned returns the color of an ID that is known to have an owner.
func (t *Tracker) owned() colored.Color {
	if t.running {
		return marked
	}
	return live
}

// Release frees an ID that is in use.
func (t *Tracker) Release(id uint64) error { return t.paint(id, free) }

// Mark keeps an ID that is in use from being freed by the running cycle, if there is one.
func (t *Tracker) Mark(id uint64) error { return t.paint(id, t.owned()) }

func (t *Tracker) paint(id uint64, color colored.Color) error {
	switch {
	case t.InUse(id):
		t.colors.SetColor(id, color)
		return nil
	case t.colors == nil:
		return ErrClosed
	case id >= t.colors.Universe():
		return fmt.Errorf("%w: ID %d of a tracker with %d", ErrOutOfRange, id, t.colors.Universe())
	}
	return fmt.Errorf("%w: %d", ErrNotInUse, id)
}

// InUse reports whether id has been acquired, and neither released nor swept.
func (t *Tracker) InUse(id uint64) bool {
	return t.colors != nil && id < t.colors.Universe() && t.colors.Color(id) != free
}

// Len returns the number of IDs in use.
func (t *Tracker) Len() uint64 {
	if t.colors == nil {
		return 0
	}
	return t.colors.Universe() - t.colors.Count(free)
}

// Begin starts a cycle, in which no ID is marked yet. A cycle that was under way
// is given up, and its marks are forgotten. Begin panics on a closed tracker.
func (t *Tracker) Begin() {
	if t.colors == nil {
		panic(ErrClosed)
	}
	if t.running {
		t.colors.Recolor(marked, live)
	}
	t.running = true
	t.epoch++
}

// Sweep ends the cycle. It frees the IDs that were in use at Begin and have not
// been marked or released since, and returns their number. Without a cycle it
// does nothing.
//
// If leaked is not nil, it is called with each ID just after that ID is freed. It
// may use the tracker. If it calls Begin, Sweep or Close, this Sweep stops there.
func (t *Tracker) Sweep(leaked func(id uint64)) (freed uint64) {
	for epoch := t.epoch; t.running && t.epoch == epoch; {
		id, ok := t.colors.Move(live, free)
		if !ok {
			t.colors.Swap(live, marked)
			t.running = false
			t.epoch++
			break
		}
		freed++
		if leaked != nil {
			leaked(id)
		}
	}
	return freed
}

// Close gives the memory back at once. It is optional, and may be repeated.
func (t *Tracker) Close() error {
	colors := t.colors
	*t = Tracker{}
	if colors == nil {
		return nil
	}
	return colors.Close()
}
