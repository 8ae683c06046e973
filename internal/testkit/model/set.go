package model

import (
	"fmt"
	"maps"
	"slices"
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
		l.inserts++
	}
	return true
}

// Delete removes x and reports whether it was there.
func (s *Set) Delete(x uint64) bool {
	if !s.members[x] {
		return false
	}
	delete(s.members, x)
	for _, l := range s.loops {
		l.deletes++
		delete(l.owed, x)
	}
	return true
}

// Clear removes every member.
func (s *Set) Clear() {
	for x := range s.members {
		s.Delete(x)
	}
}

// A SetLoop judges one loop over a set by the iteration theorem.
type SetLoop struct {
	set              *Set
	inner            bool
	owed             map[uint64]bool // members since the start that have not come
	times            map[uint64]int
	inserts, deletes int
	repeats          int
}

// Begin starts the accounts of a loop. Loops end in reverse order.
func (s *Set) Begin() *SetLoop {
	l := &SetLoop{set: s, inner: len(s.loops) > 0, owed: maps.Clone(s.members), times: map[uint64]int{}}
	s.loops = append(s.loops, l)
	return l
}

// Yield records that x came, and returns an error if it should not have.
func (l *SetLoop) Yield(x uint64) error {
	if !l.set.members[x] {
		return fmt.Errorf("the loop gave %d, which is no member", x)
	}
	delete(l.owed, x)
	if l.times[x]++; l.times[x] > 1 {
		l.repeats++
	}
	var allowed bool
	switch changes := l.inserts + l.deletes; {
	case changes == 0, l.inserts == 0 && !l.inner:
		allowed = l.times[x] == 1
	case l.deletes == 0, l.inner:
		allowed = l.times[x] <= 2
	default:
		allowed = l.repeats <= 128*changes
	}
	if !allowed {
		return fmt.Errorf("the loop gave %d %d times, after %d insertions and %d deletions", x, l.times[x], l.inserts, l.deletes)
	}
	return nil
}

// End closes the accounts. A loop that ran to its end must have missed nothing.
func (l *SetLoop) End(complete bool) error {
	l.set.loops = l.set.loops[:len(l.set.loops)-1]
	if complete && len(l.owed) > 0 {
		return fmt.Errorf("the loop missed %v", slices.Sorted(maps.Keys(l.owed)))
	}
	return nil
}
