package runs

import (
	"fmt"

	"github.com/choicepool/choicepool/pool/internal/span"
)

// Check returns the first invariant that does not hold. It takes O(r).
func (s *Set) Check() error {
	var count uint64
	var last span.Span
	for r := range s.Runs(span.Span{To: span.End}) {
		if count++; count > 1 && r.From <= last.To {
			return fmt.Errorf("run %v follows %v", r, last)
		}
		last = r
	}
	if _, runs := s.Hull(); runs != count {
		return fmt.Errorf("%d runs are counted as %d", count, runs)
	}
	_, _, err := s.top().check(true)
	return err
}

func (n *node) check(root bool) (height int, longestGap uint64, err error) {
	want := *n
	want.recount()
	if n.full() || !root && n.entries() < n.least() || want.Span != n.Span || want.keys != n.keys {
		return 0, 0, fmt.Errorf("a node of %d entries says %v and %d keys, and has %v and %d", n.entries(), n.Span, n.keys, want.Span, want.keys)
	}
	if n.leaf() {
		want.measureGap()
		longestGap = want.gap
	}
	for i := range n.kids {
		below, gap, err := n.kids[i].check(false)
		if err != nil {
			return 0, 0, err
		}
		if i > 0 {
			if gap = max(gap, n.kids[i].From-n.kids[i-1].To); below+1 != height {
				return 0, 0, fmt.Errorf("the leaves under %v differ in depth", n.Span)
			}
		}
		height, longestGap = below+1, max(longestGap, gap)
	}
	if n.gap < longestGap {
		return 0, 0, fmt.Errorf("%v has a gap of %d, above its bound %d", n.Span, longestGap, n.gap)
	}
	return height, longestGap, nil
}
