package pool

import (
	"github.com/choicepool/choicepool/internal/inline"
	"github.com/choicepool/choicepool/pool/internal/lanes"
	"github.com/choicepool/choicepool/pool/internal/order"
)

// Acquire and Release inline into the user's code with two ways: through a lane, and
// through the policy while the lock is free and the lanes are off. As calls they
// would take a fifth longer. The rest is out of line:
//
//	Missed        the lane was busy, closed or out of credit
//	AmongOthers   the lock was busy, or there are lanes or waiters to mind
//	Slow          the policy has nothing at hand; the lock is held

func (s *shared) acquire() (r order.Result) {
	inline.Do(func() {
		switch set := s.lanes.Of(&s.core); {
		case set != nil:
			hint := lanes.Hint()
			r = set.AcquireOr(hint, func() order.Result { return s.acquireMissed(hint) })
		case !s.mu.TryLock():
			r = s.acquireAmongOthers(false, lanes.Hint())
		case s.lanes.Active() != nil:
			r = s.acquireAmongOthers(true, lanes.Hint())
		default:
			r = s.core.Hot().Acquire(func() order.Result { return s.acquireSlow() })
			s.mu.Unlock()
		}
	})
	return r
}

// acquireMissed tries once more, since the hint may lead to another lane by now.
func (s *shared) acquireMissed(hint uint8) order.Result {
	if set := s.lanes.Active(); set != nil {
		if id, ok := set.TryAcquire(hint); ok {
			return order.Result{ID: id}
		}
	}
	return s.acquireAmongOthers(s.mu.TryLock(), hint)
}

func (s *shared) acquireAmongOthers(locked bool, hint uint8) (r order.Result) {
	s.arrive(locked)
	var ok bool
	if r.ID, ok = s.lanes.Acquire(hint); !ok {
		r.ID, r.Err = s.core.Acquire()
	}
	s.mu.Unlock()
	return r
}

func (s *shared) acquireSlow() order.Result {
	s.settle()
	if id, ok := s.core.Hot().TryDraw(); ok {
		return order.Result{ID: id}
	}
	if err := s.core.Room(1); err != nil { // quicker than a search that fails
		return order.Result{Err: err}
	}
	return s.core.AcquireSlow()
}

func (s *shared) release(id uint64) (err error) {
	inline.Do(func() {
		switch set := s.lanes.Of(&s.core); {
		case set != nil:
			err = set.ReleaseOr(id, func() error { return s.releaseMissed(id) })
		case !s.mu.TryLock():
			err = s.releaseAmongOthers(false, id)
		case s.lanes.Active() != nil, !s.waiters.Empty():
			err = s.releaseAmongOthers(true, id)
		default:
			err = s.core.Hot().Release(id, func(id uint64) error { return s.releaseSlow(id) })
			s.mu.Unlock()
		}
	})
	return err
}

func (s *shared) releaseMissed(id uint64) error {
	if set := s.lanes.Active(); set != nil && set.TryRelease(id) {
		return nil
	}
	return s.releaseAmongOthers(s.mu.TryLock(), id)
}

func (s *shared) releaseAmongOthers(locked bool, id uint64) (err error) {
	if s.arrive(locked); !s.lanes.Release(id) {
		err = s.core.Release(id)
	}
	s.unlock()
	return err
}

func (s *shared) releaseSlow(id uint64) error {
	if s.settle(); s.core.Hot().TryPutBack(id) {
		return nil
	}
	return s.core.Release(id)
}
