package model

import (
	"maps"
	"slices"

	"github.com/choicepool/choicepool/internal/testkit/loopcheck"
)

// A Set is a subset of 0..Universe-1 that also keeps the accounts of the loops
// running over it.
type Set struct {
	Universe uint64
	members  map[uint64]bool
	loops    []*SetLoop
}

// NewSet returns an empty subset of 0..n-1.
func NewSet(n uint64) *Set { return &Set{Universe: n, members: map[uint64]bool{}} }

// Contains reports whether x is a member.
func (s *Set) Contains(x uint64) bool { return s.members[x] }

// Len returns the number of members.
func (s *Set) Len() uint64 { return uint64(len(s.members)) }

// Members returns the members in ascending order.
func (s *Set) Members() []uint64 { return slices.Sorted(maps.Keys(s.members)) }

// Insert adds x and reports whether it was new.
func (s *Set) Insert(x uint64) bool {
	if s.members[x] {
		return false
	}
	s.members[x] = true
	for _, l := range s.loops {
		l.judge.Added(x)
	}
	return true
}

// Delete removes x and reports whether it was there.
func (s *Set) Delete(x uint64) bool {
	if !s.members[x] {
		return false
	}
	delete(s.members, x)
	return true
}

// Clear removes every member and ends the running loops.
func (s *Set) Clear() {
	clear(s.members)
	for _, l := range s.loops {
		l.judge.Ended()
	}
}

// A SetLoop judges one loop over a set, while the Set changes.
type SetLoop struct {
	set   *Set
	judge *loopcheck.Judge
}

// Begin starts the accounts of a loop.
func (s *Set) Begin() *SetLoop {
	l := &SetLoop{set: s, judge: loopcheck.NewJudge()}
	s.loops = append(s.loops, l)
	return l
}

// Yield records that x came, and returns an error if it should not have.
func (l *SetLoop) Yield(x uint64) error { return l.judge.Yield(x, l.set.members[x]) }

// End closes the accounts. A loop that ran to its end must have missed nothing.
func (l *SetLoop) End(complete bool) error {
	l.set.loops = slices.DeleteFunc(l.set.loops, func(other *SetLoop) bool { return other == l })
	if !complete {
		return nil
	}
	return l.judge.Finish(maps.Keys(l.set.members))
}
