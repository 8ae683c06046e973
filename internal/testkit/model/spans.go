package model

import (
	"math"
	"slices"
	"sort"
)

// A Span is the numbers Lo..Hi.
type Span struct{ Lo, Hi uint64 }

// Len returns how many numbers the span has.
func (s Span) Len() uint64 { return s.Hi - s.Lo + 1 }

// Spans is a set of numbers, as its maximal spans in ascending order.
type Spans []Span

// touching returns the indexes from..to-1 of the spans that meet lo..hi.
func (s Spans) touching(lo, hi uint64) (from, to int) {
	return sort.Search(len(s), func(i int) bool { return s[i].Hi >= lo }),
		sort.Search(len(s), func(i int) bool { return s[i].Lo > hi })
}

// Within returns the members that lie in lo..hi.
func (s Spans) Within(lo, hi uint64) Spans {
	from, to := s.touching(lo, hi)
	if from >= to {
		return nil
	}
	part := slices.Clone(s[from:to])
	part[0].Lo = max(part[0].Lo, lo)
	part[len(part)-1].Hi = min(part[len(part)-1].Hi, hi)
	return part
}

// Count returns the number of members.
func (s Spans) Count() (n uint64) {
	for _, span := range s {
		n += span.Len()
	}
	return n
}

// First returns the span of members that starts lowest in lo..hi, cut at hi.
func (s Spans) First(lo, hi uint64) (Span, bool) {
	from, to := s.touching(lo, hi)
	if from >= to {
		return Span{}, false
	}
	return Span{max(s[from].Lo, lo), min(s[from].Hi, hi)}, true
}

// Meets reports whether any of lo..hi is a member.
func (s Spans) Meets(lo, hi uint64) bool {
	_, ok := s.First(lo, hi)
	return ok
}

// Covers reports whether all of lo..hi are members.
func (s Spans) Covers(lo, hi uint64) bool {
	span, ok := s.First(lo, hi)
	return ok && span == Span{lo, hi}
}

// Add makes lo..hi members.
func (s *Spans) Add(lo, hi uint64) {
	from, to := s.touching(max(lo, 1)-1, min(hi, math.MaxUint64-1)+1)
	if from < to {
		lo, hi = min(lo, (*s)[from].Lo), max(hi, (*s)[to-1].Hi)
	}
	*s = slices.Replace(*s, from, to, Span{lo, hi})
}

// Remove takes lo..hi out.
func (s *Spans) Remove(lo, hi uint64) {
	from, to := s.touching(lo, hi)
	if from >= to {
		return
	}
	var rest Spans
	if below := (*s)[from].Lo; below < lo {
		rest = append(rest, Span{below, lo - 1})
	}
	if above := (*s)[to-1].Hi; above > hi {
		rest = append(rest, Span{hi + 1, above})
	}
	*s = slices.Replace(*s, from, to, rest...)
}
