package pool

import (
	"github.com/choicepool/choicepool/internal/inline"
	"github.com/choicepool/choicepool/internal/lock"
	"github.com/choicepool/choicepool/internal/nocopy"
	"github.com/choicepool/choicepool/pool/internal/core"
	"github.com/choicepool/choicepool/pool/internal/lanes"
	"github.com/choicepool/choicepool/pool/internal/waitq"
)

// shared is a Concurrent without its ID type, for the reason given at guarded.
//
// While the lanes are on, the core takes all that it has lent them for in use. While
// mu is free, there are waiters only if the lanes are off and the core is full.
type shared struct {
	lanes lanes.Switch

	mu      lock.Mutex // guards the rest
	guard   nocopy.Guard
	waiters waitq.Queue[struct{}, uint64]
	core    core.Pool
	waits   uint64
}

// enter takes the lock and leaves the lanes as they are.
func (s *shared) enter() {
	inline.Do(func() {
		if locked := s.mu.TryLock(); !locked || s.guard.Copied() {
			s.enterSlowly(locked)
		}
	})
}

func (s *shared) enterSlowly(locked bool) {
	if !locked {
		s.mu.Lock()
	}
	if s.guard.Copied() {
		s.mu.Unlock() // so that the copy's next call panics too
		s.guard.Check("pool.Concurrent")
	}
	s.lanes.Collide(&s.core)
}

// lock gives the caller the whole pool, until unlock.
func (s *shared) lock() *core.Pool {
	s.enter()
	s.lanes.Stop()
	return &s.core
}

// unlock serves the waiters before anyone else can see a free ID.
func (s *shared) unlock() {
	inline.Do(func() {
		if !s.waiters.Empty() {
			s.serve()
		}
		s.mu.Unlock()
	})
}

func (s *shared) serve() {
	for !s.waiters.Empty() && !s.full() {
		s.waiters.Serve(s.core.Acquire())
	}
}

func (s *shared) full() bool { return s.core.Open() && s.core.Len() == s.core.Cap() }

func (s *shared) acquire() (uint64, error) {
	hint := lanes.Hint()
	if set := s.lanes.Of(&s.core); set != nil {
		if id, ok := set.TryAcquire(hint); ok {
			return id, nil
		}
	}
	if s.enter(); s.lanes.Active() != nil {
		if id, ok := s.lanes.Acquire(hint); ok {
			s.mu.Unlock()
			return id, nil
		}
	}
	id, err := s.core.Acquire()
	s.mu.Unlock()
	return id, err
}

func (s *shared) release(id uint64) error {
	if set := s.lanes.Of(&s.core); set != nil && set.TryRelease(id) {
		return nil
	}
	if s.enter(); s.lanes.Active() != nil && s.lanes.Release(id) {
		s.mu.Unlock()
		return nil
	}
	err := s.core.Release(id)
	s.unlock()
	return err
}

func (s *shared) reserve(id uint64) (err error) {
	s.enter()
	if set := s.lanes.Missed(1); set != nil {
		err = set.Reserve(id)
	} else {
		err = s.core.Reserve(id)
	}
	s.mu.Unlock()
	return err
}

func (s *shared) inUse(id uint64) (inUse bool) {
	if set := s.lanes.Of(&s.core); set != nil {
		if inUse, known := set.TryInUse(id); known {
			return inUse
		}
	}
	s.enter()
	if set := s.lanes.Active(); set != nil {
		inUse = set.InUse(id)
	} else {
		inUse = s.core.InUse(id)
	}
	s.mu.Unlock()
	return inUse
}

// count returns the IDs in use and the peak. The caller has entered.
func (s *shared) count() (inUse, peak uint64) {
	if set := s.lanes.Active(); set != nil {
		return set.Count()
	}
	return s.core.Len(), s.core.Peak()
}

func (s *shared) nextRun(from uint64) (lo, hi uint64, ok bool) {
	c := s.lock()
	defer s.unlock()
	return c.NextRun(from)
}

func (s *shared) nextRange(from uint64) (lo, hi uint64, ok bool) {
	s.enter()
	defer s.unlock()
	return s.core.NextRange(from)
}
