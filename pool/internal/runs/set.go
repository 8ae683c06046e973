// Package runs keeps scattered keys and long ranges: a set of keys as its maximal
// runs, in a B+ tree. Memory and time follow the number of runs, r, whatever their
// lengths. Every call takes O(log r), FirstGap amortized.
//
// Each node knows its ends and how many keys it holds, which gives ranks and
// uniform draws. It also has a bound on its longest gap. A change only marks that
// as unknown, and the next search for a gap measures it, so the pools that never
// search do not pay.
package runs

import (
	"iter"

	"github.com/choicepool/choicepool/pool/internal/span"
)

// A Set is a set of keys. The zero Set is empty, and takes one word.
type Set struct{ tree *tree }

var noKeys node

// top returns the root, for reading.
func (s *Set) top() *node {
	if s.tree == nil {
		return &noKeys
	}
	return &s.tree.root
}

// Len returns the number of keys.
func (s *Set) Len() uint64 { return s.top().keys }

// Hull returns the span from the first key to the last, and the number of runs.
func (s *Set) Hull() (hull span.Span, runs uint64) {
	if s.tree == nil {
		return hull, 0
	}
	return s.tree.root.Span, s.tree.runs
}

// Around is Hull for the few dozen runs that are stored together near a key.
func (s *Set) Around(key uint64) (hull span.Span, runs uint64) {
	n := s.top()
	for !n.leaf() {
		n = &n.kids[n.kidFor(key)]
	}
	return n.Span, uint64(len(n.runs))
}

// next returns the first run that ends past a key, or an empty one at span.End.
func (s *Set) next(key uint64) span.Span {
	n := s.top()
	if key >= n.To {
		return span.Span{From: span.End, To: span.End}
	}
	for !n.leaf() {
		i := n.kidFor(key)
		n = &n.kids[i+atMost(n.kids[i].To, key)]
	}
	i := n.startedBy(key)
	if i > 0 && key < n.runs[i-1].To {
		i--
	}
	return n.runs[i]
}

// Has reports whether a key is in the set.
func (s *Set) Has(key uint64) bool { return s.next(key).Has(key) }

// NextSet returns the first key of a span that is in the set, or the span's end.
func (s *Set) NextSet(in span.Span) uint64 { return min(max(s.next(in.From).From, in.From), in.To) }

// NextClear returns the first key of a span that is not in the set, or the span's end.
func (s *Set) NextClear(in span.Span) uint64 {
	if r := s.next(in.From); r.From <= in.From {
		return min(r.To, in.To)
	}
	return min(in.From, in.To)
}

// FirstRun returns the first run within a span, cut to it. It is Empty if there is none.
func (s *Set) FirstRun(in span.Span) span.Span { return s.next(in.From).Clip(in) }

// rank returns the number of keys below the given one.
func (s *Set) rank(key uint64) (below uint64) {
	n := s.top()
	if key >= n.To {
		return n.keys
	}
	for !n.leaf() {
		i := n.kidFor(key)
		for j := range i {
			below += n.kids[j].keys
		}
		n = &n.kids[i]
	}
	for _, r := range n.runs {
		if r.From >= key {
			break
		}
		below += min(r.To, key) - r.From
	}
	return below
}

// Count returns how many keys of a span are in the set.
func (s *Set) Count(in span.Span) uint64 { return s.rank(in.To) - s.rank(in.From) }

// NthClear returns the key outside the set that has n such keys between from and
// itself. There must be one.
func (s *Set) NthClear(from, n uint64) uint64 {
	key, at := from-s.rank(from)+n, s.top() // the answer, if no run lay below it
	for !at.leaf() {
		i := 0
		for ; i < len(at.kids)-1 && key >= at.kids[i].To-at.kids[i].keys; i++ {
			key += at.kids[i].keys
		}
		at = &at.kids[i]
	}
	for _, r := range at.runs {
		if r.From > key {
			break
		}
		key += r.Len()
	}
	return key
}

// FirstGap returns the first key at or after from that starts n keys outside the
// set. All that lies past the last run counts as long enough.
func (s *Set) FirstGap(from, n uint64) uint64 {
	key, _ := s.top().firstGap(from, n)
	return key
}

// firstGap returns the least key that the node's runs do not rule out, and whether
// one of them ends its gap.
func (n *node) firstGap(from, size uint64) (key uint64, found bool) {
	switch {
	case n.To <= from:
		return from, false
	case n.From >= from && n.From-from >= size:
		return from, true
	case n.gap < size:
		return n.To, false
	}
	for _, r := range n.runs {
		if r.From >= from && r.From-from >= size {
			return from, true
		}
		from = max(from, r.To)
	}
	for i := range n.kids {
		if from, found = n.kids[i].firstGap(from, size); found {
			return from, true
		}
	}
	n.measureGap()
	return from, false
}

// Runs yields the runs within a span, cut to it. The set must not change meanwhile.
func (s *Set) Runs(in span.Span) iter.Seq[span.Span] {
	return func(yield func(span.Span) bool) { s.top().walk(in, yield) }
}

func (n *node) walk(in span.Span, yield func(span.Span) bool) bool {
	if n.Clip(in).Empty() {
		return true
	}
	for _, r := range n.runs {
		if r = r.Clip(in); !r.Empty() && !yield(r) {
			return false
		}
	}
	for i := range n.kids {
		if !n.kids[i].walk(in, yield) {
			return false
		}
	}
	return true
}

// TryAdd adds a span that is not empty, unless one of its keys is in the set.
func (s *Set) TryAdd(in span.Span) bool {
	if s.tree == nil {
		s.tree = new(tree)
	}
	return s.tree.add(in)
}

// TryRemove removes a span that is not empty, unless one of its keys is missing.
func (s *Set) TryRemove(in span.Span) bool { return s.tree != nil && s.tree.remove(in) }

// Add adds the keys of a span that are missing.
func (s *Set) Add(in span.Span) {
	if !in.Empty() && !s.TryAdd(in) {
		s.Remove(in)
		s.TryAdd(in)
	}
}

// Remove removes the keys of a span that are in the set.
func (s *Set) Remove(in span.Span) {
	if in.Empty() || s.TryRemove(in) {
		return
	}
	for r := s.FirstRun(in); !r.Empty(); r = s.FirstRun(in) {
		s.TryRemove(r)
	}
}

// Clear empties the set in constant time. It keeps at most one leaf's memory.
func (s *Set) Clear() {
	if s.tree != nil {
		*s.tree = tree{root: node{runs: s.tree.root.runs[:0]}}
	}
}
