package heapcheck

import (
	"errors"
	"fmt"
	"maps"

	"github.com/choicepool/choicepool/colored/marksweep"
)

// A TrackerChecker keeps a tracker's state in two plain sets.
type TrackerChecker struct {
	tracker *marksweep.Tracker
	n       int
	pick    func(n int) int
	inUse   map[uint64]bool
	suspect map[uint64]bool // in use since Begin, and not marked
}

// NewTracker returns a checker of a fresh tracker. pick(n) decides among 0..n-1.
func NewTracker(n int, pick func(n int) int) (*TrackerChecker, error) {
	tracker, err := marksweep.NewTracker(uint64(n))
	return &TrackerChecker{tracker: tracker, n: n, pick: pick, inUse: map[uint64]bool{}}, err
}

// Step makes a call on the tracker and checks the outcome.
func (c *TrackerChecker) Step() (err error) {
	switch c.pick(64) {
	case 0:
		c.tracker.Begin()
		c.suspect = maps.Clone(c.inUse)
	case 1:
		err = c.sweep()
	default:
		err = c.mutate()
	}
	if err == nil && c.tracker.Len() != uint64(len(c.inUse)) {
		return fmt.Errorf("the length is %d with %d IDs in use", c.tracker.Len(), len(c.inUse))
	}
	return err
}

// Finish sweeps once more and closes the tracker.
func (c *TrackerChecker) Finish() error { return errors.Join(c.sweep(), c.tracker.Close()) }

func (c *TrackerChecker) mutate() error {
	op, id := c.pick(4), uint64(c.pick(c.n+1))
	if op == 0 {
		return c.acquire()
	}
	var refusal error
	if id == uint64(c.n) {
		refusal = marksweep.ErrOutOfRange
	} else if !c.inUse[id] {
		refusal = marksweep.ErrNotInUse
	}
	delete(c.suspect, id)
	if op == 1 {
		delete(c.inUse, id)
		return want("Release", c.tracker.Release(id), refusal)
	}
	return want("Mark", c.tracker.Mark(id), refusal)
}

func (c *TrackerChecker) acquire() error {
	id, err := c.tracker.Acquire()
	if len(c.inUse) == c.n {
		return want("Acquire with no free ID", err, marksweep.ErrFull)
	}
	if err != nil || id >= uint64(c.n) || c.inUse[id] {
		return fmt.Errorf("the acquired ID %d is not free: %w", id, err)
	}
	c.inUse[id] = true
	return nil
}

// sweep goes on using the tracker from within the callback.
func (c *TrackerChecker) sweep() (err error) {
	var calls uint64
	freed := c.tracker.Sweep(func(id uint64) {
		if !c.suspect[id] || c.tracker.InUse(id) {
			err = fmt.Errorf("the sweep reports %d, which has not leaked or is still in use", id)
		}
		delete(c.suspect, id)
		delete(c.inUse, id)
		calls++
		err = errors.Join(err, c.mutate())
	})
	if freed != calls || len(c.suspect) > 0 {
		return fmt.Errorf("the sweep counts %d, reports %d and misses %v", freed, calls, c.suspect)
	}
	return err
}
