package arena

import (
	"errors"
	"fmt"
	"sync/atomic"

	"github.com/choicepool/choicepool/internal/invariants"
	"github.com/choicepool/choicepool/internal/lock"
)

// A store is what the lanes of an arena share. Its methods need every lane to be
// at rest, unless they say otherwise. A nil store is a closed one.
type store struct {
	// These are read on most calls, and seldom written.
	lanes    atomic.Pointer[[]*lane] // by laneID-1; only ever longer
	maxLanes int
	closed   bool
	tidy     tidiness
	_        linePadding

	mu     lock.Mutex // guards the rest; taken after a lane's lock
	budget budget
	pages  pageHeap
}

// linePadding keeps what one core writes two cache lines from what another uses.
type linePadding [128]byte

// newStore returns the first lane of a store that can have so many.
func newStore(capacity, maxLanes int) (*lane, error) {
	if capacity < 0 {
		return nil, fmt.Errorf("%w: a capacity of %d words is outside 0..%d", ErrBadSize, capacity, MaxWords)
	}
	if capacity > MaxWords {
		return nil, fmt.Errorf("%w: %w: a capacity of %d words, the limit is %d", ErrBadSize, ErrTooLarge, capacity, MaxWords)
	}
	s := &store{maxLanes: maxLanes, budget: budget{capacity: capacity, step: capacity}}
	s.lanes.Store(new([]*lane))
	// Rounding adds an eighth at most, and slots that wait in nearly full spans
	// a seventh of the result. With room for those and for an unfilled span of
	// each class, only fragmentation can refuse a block that the capacity allows.
	unfilled := uint32(maxLanes) * unfilledPages(capacity)
	pages := pagesFor(capacity+capacity/3) + unfilled
	if s.shared() {
		s.budget.step = sharedStep
		s.tidy.home = pagesFor(capacity/8) + unfilled
		pages += unfilled
	}
	err := s.pages.reserve(int(pages))
	if err == nil {
		_, err = s.openLane()
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("%w: %w: a capacity of %d words: %w", ErrBadSize, ErrTooLarge, capacity, err), s.release())
	}
	s.forget()
	return s.allLanes()[0], nil
}

func (s *store) shared() bool   { return s.maxLanes > 1 }
func (s *store) isClosed() bool { return s == nil || s.closed }

// allLanes may be called at any time.
func (s *store) allLanes() []*lane { return *s.lanes.Load() }

// openLane adds a lane. The others may be at work.
func (s *store) openLane() (*lane, error) {
	lanes := s.allLanes()
	l, err := newLane(s, laneID(len(lanes)+1))
	if err != nil {
		return nil, err
	}
	lanes = append(lanes, l)
	s.lanes.Store(&lanes)
	return l, nil
}

func (s *store) reset() {
	if s.isClosed() {
		panic(ErrClosed)
	}
	if invariants.Enabled {
		s.pages.poisonEverything()
	}
	s.forget()
}

// forget empties the arena without visiting a run, a page or a block.
func (s *store) forget() {
	s.recallCredit()
	s.budget.counted = 0
	s.tidy.low.Store(true)
	s.pages.forget()
	for _, l := range s.allLanes() {
		l.forget()
	}
}

// recallCredit settles every lane's account, and leaves none any credit.
func (s *store) recallCredit() {
	for _, l := range s.allLanes() {
		s.budget.collect(&l.account)
	}
	s.noteCount()
}

func (s *store) trim() error {
	if s.isClosed() {
		return ErrClosed
	}
	if invariants.Enabled {
		mustHold(s.pages.allIntact())
		defer s.pages.poisoned.Clear()
	}
	s.releaseIdleSpans()
	err := s.pages.trim()
	if s.pages.top > 0 {
		return err
	}
	err = errors.Join(err, s.pages.discardRecords())
	for _, l := range s.allLanes() {
		err = errors.Join(err, l.lists.Discard(0, len(l.lists.Words())))
	}
	s.forget()
	return err
}

func (s *store) close() error {
	if s.isClosed() {
		return nil
	}
	var damage error
	if invariants.Enabled {
		damage = s.pages.allIntact()
	}
	return errors.Join(damage, s.release())
}

func (s *store) release() error {
	s.closed = true
	err := s.pages.close()
	for _, l := range s.allLanes() {
		err = errors.Join(err, l.close())
	}
	return err
}

func (s *store) stats() Stats {
	if s.isClosed() {
		return Stats{}
	}
	b, p := s.budget, &s.pages
	for _, l := range s.allLanes() {
		account := l.account
		b.collect(&account)
	}
	return Stats{
		Capacity:  b.capacity,
		Asked:     b.counted,
		Held:      int(p.held) * pageWords,
		PeakAsked: min(b.peak, int(p.peakHeld)*pageWords),
		PeakHeld:  int(p.peakHeld) * pageWords,
		Extent:    int(p.extent) * pageWords,
	}
}
