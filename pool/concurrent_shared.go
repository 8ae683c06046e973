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
func (s *shared) enter() { s.arrive(s.mu.TryLock()) }

// arrive is the rest of enter, after a try for the lock.
func (s *shared) arrive(locked bool) {
	if !locked {
		s.mu.Lock()
	}
	if s.settle(); !locked {
		s.lanes.Collide(&s.core)
	}
}

// settle readies the core for any call. Only acquire and release do without it, for as
// long as the policy serves them: a copy's has nothing at hand.
func (s *shared) settle() {
	inline.Do(func() {
		if s.guard.Copied() {
			s.mu.Unlock() // so that the copy's next call panics too
			s.guard.Check("pool.Concurrent")
		}
		s.core.Hot().Settle()
	})
}

// lock gives the caller the whole pool, until unlock.
func (s *shared) lock() *core.Pool {
	s.enter()
	s.lanes.Stop()
	return &s.core
}

// unlock serves the waiters before anyone else can see a free ID.
func (s *shared) unlock() {
	s.serve()
	s.mu.Unlock()
}

func (s *shared) serve() {
	for !s.waiters.Empty() && !s.full() {
		s.waiters.Serve(s.core.Acquire())
	}
}

func (s *shared) full() bool { return s.core.Len() == s.core.Cap() && s.core.Open() }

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

// finder holds the whole pool for each search.
func (s *shared) finder(next func(*core.Pool, uint64) (lo, hi uint64, ok bool)) finder {
	return func(from uint64) (lo, hi uint64, ok bool) {
		c := s.lock()
		defer s.unlock()
		return next(c, from)
	}
}

func (s *shared) nextRange(from uint64) (lo, hi uint64, ok bool) {
	s.enter()
	defer s.unlock()
	return s.core.NextRange(from)
}
