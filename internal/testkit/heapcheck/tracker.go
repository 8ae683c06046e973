package heapcheck

import (
	"errors"
	"fmt"
)

// A Tracker is the tracker under test.
type Tracker interface {
	Acquire() (uint64, error)
	Reserve(id uint64) error
	Release(id uint64) error
	Mark(id uint64) error
	InUse(id uint64) bool
	Len() uint64
	SetGrace(cycles int) error
	Begin()
	Sweep(leaked func(id uint64)) (freed uint64)
	Close() error
}

// TrackerErrors are the sentinels that a Tracker's refusals must wrap.
type TrackerErrors struct{ Full, OutOfRange, InUse, NotInUse error }

// A TrackerChecker keeps a tracker's state in two plain maps.
type TrackerChecker struct {
	tracker Tracker
	n       int
	errs    TrackerErrors
	pick    func(n int) int

	grace   int
	misses  map[uint64]int  // for each ID in use, the latest cycles that all missed it
	suspect map[uint64]bool // in use since Begin, and not marked; nil outside a cycle
}

// NewTracker returns a checker of a fresh tracker of n IDs. pick(n) decides among 0..n-1.
func NewTracker(tracker Tracker, n int, errs TrackerErrors, pick func(n int) int) *TrackerChecker {
	return &TrackerChecker{tracker: tracker, n: n, errs: errs, pick: pick, misses: map[uint64]int{}}
}

// Step makes a call on the tracker and checks the outcome.
func (c *TrackerChecker) Step() (err error) {
	switch op := c.pick(64); {
	case op < 3:
		c.tracker.Begin()
		c.suspect = map[uint64]bool{}
		for id := range c.misses {
			c.suspect[id] = true
		}
	case op < 6:
		err = c.sweep()
	case op < 7:
		c.grace = c.pick(4)
		err = c.tracker.SetGrace(c.grace)
	default:
		err = c.mutate()
	}
	if err == nil && c.tracker.Len() != uint64(len(c.misses)) {
		return fmt.Errorf("the length is %d with %d IDs in use", c.tracker.Len(), len(c.misses))
	}
	return err
}

// Finish sweeps once more and closes the tracker.
func (c *TrackerChecker) Finish() error { return errors.Join(c.sweep(), c.tracker.Close()) }

func (c *TrackerChecker) inUse(id uint64) bool {
	_, ok := c.misses[id]
	return ok
}

func (c *TrackerChecker) mutate() error {
	op, id := c.pick(5), uint64(c.pick(c.n+1))
	switch {
	case op == 0:
		return c.acquire()
	case id == uint64(c.n):
		return errors.Join(want("Reserve", c.tracker.Reserve(id), c.errs.OutOfRange), c.refused(id, c.errs.OutOfRange))
	case op == 1 && c.inUse(id):
		return want("Reserve", c.tracker.Reserve(id), c.errs.InUse)
	case op == 1:
		c.misses[id] = 0
		return c.tracker.Reserve(id)
	case !c.inUse(id):
		return c.refused(id, c.errs.NotInUse)
	}
	delete(c.suspect, id)
	if op == 2 {
		delete(c.misses, id)
		return c.tracker.Release(id)
	}
	if c.suspect != nil {
		c.misses[id] = 0
	}
	return c.tracker.Mark(id)
}

func (c *TrackerChecker) refused(id uint64, sentinel error) error {
	return errors.Join(want("Release", c.tracker.Release(id), sentinel), want("Mark", c.tracker.Mark(id), sentinel))
}

func (c *TrackerChecker) acquire() error {
	id, err := c.tracker.Acquire()
	if len(c.misses) == c.n {
		return want("Acquire with no free ID", err, c.errs.Full)
	}
	if err != nil || id >= uint64(c.n) || c.inUse(id) {
		return fmt.Errorf("the acquired ID %d is not free: %w", id, err)
	}
	c.misses[id] = 0
	return nil
}

// sweep goes on using the tracker from within the callback.
func (c *TrackerChecker) sweep() (err error) {
	var calls uint64
	freed := c.tracker.Sweep(func(id uint64) {
		if !c.suspect[id] || c.misses[id] < c.grace || c.tracker.InUse(id) {
			err = fmt.Errorf("the sweep reports %d, which has not leaked, has grace left or is still in use", id)
		}
		delete(c.suspect, id)
		delete(c.misses, id)
		calls++
		err = errors.Join(err, c.mutate())
	})
	if freed != calls {
		return fmt.Errorf("the sweep counts %d and reports %d", freed, calls)
	}
	for id := range c.suspect {
		if c.misses[id]++; c.misses[id] > c.grace {
			return fmt.Errorf("the sweep spares %d, missed %d times, under a grace of %d", id, c.misses[id], c.grace)
		}
	}
	c.suspect = nil
	return err
}
