package marksweep

import (
	"fmt"

	"github.com/choicepool/choicepool/colored"
	"github.com/choicepool/choicepool/internal/nocopy"
	"github.com/choicepool/choicepool/internal/refusal"
)

// A Tracker hands out the IDs 0..n-1 and takes back those that have leaked.
// Call Begin, Mark every ID that still has an owner, and call Sweep. In between,
// IDs may be acquired and released as usual.
//
// An ID that changes owners during a cycle can slip past the marking. Mark it
// whenever it does: outside a cycle that has no effect.
//
// A cycle takes back an ID whose owner the marking could not see, even if that
// owner is only late: one that acquired the ID just before Begin, and has not
// recorded it yet. The ID is then handed out again, and has two holders. Either
// keep Begin from coming between the two steps, or use [Tracker.SetGrace].
//
// A Tracker must not be copied: using a copy panics.
type Tracker struct {
	guard   nocopy.Guard
	colors  *colored.Dict // free, live and, during a cycle, marked; nil once closed
	running bool
	epoch   uint64 // counts the calls that begin or end a cycle
	grace   int
	misses  *missTable // a pointer keeps Tracker comparable
}

// NewTracker returns a tracker with n free IDs. Its limit is that of a
// [colored.Dict] with three colors.
func NewTracker(n uint64) (*Tracker, error) {
	colors, err := colored.New(n, int(marked)+1)
	if err != nil {
		return nil, fmt.Errorf("%w: %w: %d IDs: %w", ErrBadSize, ErrTooLarge, n, err)
	}
	t := &Tracker{colors: colors, misses: new(missTable)}
	t.guard.Bind()
	return t, nil
}

// closed is the first thing that every method asks, so it also turns a copy away.
func (t *Tracker) closed() bool {
	t.guard.Check("marksweep.Tracker")
	return t.colors == nil
}

// String gives the tracker's size, and none of its IDs.
func (t *Tracker) String() string {
	if t.closed() {
		return "marksweep.Tracker(closed)"
	}
	return fmt.Sprintf("marksweep.Tracker(%d of %d IDs in use)", t.Len(), t.colors.Universe())
}

// SetGrace makes Sweep free an ID only once cycles+1 cycles in a row have missed it.
// The default is 0. With 1, an owner has at least the time from one Begin to the
// next to record its ID. A negative number is [ErrBadSize].
//
// A Mark during any cycle starts an ID's count again, even if that cycle is given up.
// The misses so far count towards a new grace.
func (t *Tracker) SetGrace(cycles int) error {
	switch {
	case t.closed():
		return ErrClosed
	case cycles < 0:
		return fmt.Errorf("%w: a grace of %d cycles, the least is 0", ErrBadSize, cycles)
	}
	t.grace = cycles
	return nil
}

// Acquire returns a free ID, or [ErrFull]. If a cycle is under way, the ID counts as marked.
func (t *Tracker) Acquire() (uint64, error) {
	if t.closed() {
		return 0, ErrClosed
	}
	id, ok := t.colors.Move(free, t.owned())
	if !ok {
		return 0, ErrFull
	}
	return id, nil
}

// Reserve takes the given ID as Acquire would, or returns [ErrInUse]. It serves to
// load the IDs that had owners before a restart.
func (t *Tracker) Reserve(id uint64) error {
	switch {
	case t.InUse(id):
		return refusal.New(ErrInUse, "%[1]d", id)
	case t.closed() || id >= t.colors.Universe():
		return t.notInUse(id)
	}
	t.colors.SetColor(id, t.owned())
	return nil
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
	if !t.InUse(id) {
		return t.notInUse(id)
	}
	if color != live { // which is a Mark outside a cycle
		t.colors.SetColor(id, color)
		t.misses.forget(id)
	}
	return nil
}

// notInUse says why InUse is false.
func (t *Tracker) notInUse(id uint64) error {
	switch {
	case t.closed():
		return ErrClosed
	case id >= t.colors.Universe():
		return refusal.New(ErrOutOfRange, "ID %[1]d of a tracker with %[2]d", id, t.colors.Universe())
	}
	return refusal.New(ErrNotInUse, "%[1]d", id)
}

// InUse reports whether id has been acquired or reserved, and neither released nor swept.
func (t *Tracker) InUse(id uint64) bool {
	return !t.closed() && id < t.colors.Universe() && t.colors.Color(id) != free
}

// Len returns the number of IDs in use.
func (t *Tracker) Len() uint64 {
	if t.closed() {
		return 0
	}
	return t.colors.Universe() - t.colors.Count(free)
}

// Begin starts a cycle, in which no ID is marked yet. A cycle that was under way
// is given up, and its marks are forgotten. Begin panics on a closed tracker.
func (t *Tracker) Begin() {
	if t.closed() {
		panic(ErrClosed)
	}
	if t.running {
		t.colors.Recolor(marked, live)
	}
	t.running = true
	t.epoch++
}

// Sweep ends the cycle. It frees the IDs that were in use at Begin and have not
// been marked or released since, but for those with grace left, and returns their
// number. Without a cycle it does nothing.
//
// If leaked is not nil, it is called with each ID just after that ID is freed. It
// may use the tracker. If it calls Begin, Sweep or Close, this Sweep stops there.
func (t *Tracker) Sweep(leaked func(id uint64)) (freed uint64) {
	for epoch := t.epoch; !t.closed() && t.running && t.epoch == epoch; {
		id, ok := t.colors.Move(live, free)
		if !ok {
			t.misses.shrink()
			t.colors.Swap(live, marked)
			t.running = false
			t.epoch++
			break
		}
		if t.misses.spare(id, t.grace) {
			t.colors.SetColor(id, marked)
			continue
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
	if t.closed() {
		return nil
	}
	colors := t.colors
	*t = Tracker{}
	return colors.Close()
}
