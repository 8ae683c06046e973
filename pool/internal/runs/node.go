package runs

import (
	"math"
	"math/bits"

	"github.com/choicepool/choicepool/pool/internal/span"
)

const (
	// A node splits as soon as it is full, so there is always room for one more.
	// The least fill keeps a run within 48 bytes, inner nodes and spares included.
	leafRoom, leafLeast   = 64, 28
	innerRoom, innerLeast = 32, 14

	maxDepth = 16 // 14^15 leaves fit no memory

	unknownGap = math.MaxUint64
)

// A node is a leaf with runs, or has kids. Kids lie in their parent by value, so
// a search reads one array on each level.
type node struct {
	span.Span        // from the first key below to the last
	keys      uint64 // how many there are below
	gap       uint64 // at least the longest gap between two runs below
	runs      []span.Span
	kids      []node
}

func (n *node) leaf() bool { return n.kids == nil }

func (n *node) entries() int { return len(n.runs) + len(n.kids) }

func (n *node) full() bool { return len(n.runs) == leafRoom || len(n.kids) == innerRoom }

func (n *node) least() int {
	if n.leaf() {
		return leafLeast
	}
	return innerLeast
}

// atMost is 1 if a <= b and else 0. A search's branches could not be predicted.
func atMost(a, b uint64) int {
	_, borrow := bits.Sub64(b, a, 0)
	return int(borrow ^ 1)
}

// kidFor returns the last kid that starts at or below a key, or the first.
func (n *node) kidFor(key uint64) (i int) {
	for size := len(n.kids); size > 1; size -= size / 2 {
		i += size / 2 & -atMost(n.kids[i+size/2].From, key)
	}
	return i
}

// startedBy returns how many of a leaf's runs start at or below a key. It takes
// two rounds of loads that do not wait for each other, as a leaf is seldom cached.
func (n *node) startedBy(key uint64) int {
	const stride = 8
	runs, groups := n.runs, 0
	for i := stride; i < len(runs); i += stride {
		groups += atMost(runs[i].From, key)
	}
	count := groups * stride
	for _, r := range runs[count:min(count+stride, len(runs))] {
		count += atMost(r.From, key)
	}
	return count
}

func (n *node) setEnds() {
	switch {
	case !n.leaf():
		n.Span = span.Span{From: n.kids[0].From, To: n.kids[len(n.kids)-1].To}
	case len(n.runs) > 0:
		n.Span = span.Span{From: n.runs[0].From, To: n.runs[len(n.runs)-1].To}
	default:
		n.Span = span.Span{}
	}
}

// recount follows a move of entries between nodes.
func (n *node) recount() {
	n.setEnds()
	n.keys, n.gap = 0, unknownGap
	for _, r := range n.runs {
		n.keys += r.Len()
	}
	for i := range n.kids {
		n.keys += n.kids[i].keys
	}
}

// measureGap makes the bound on the gaps as tight as those of the kids.
func (n *node) measureGap() {
	n.gap = 0
	for i := 1; i < len(n.runs); i++ {
		n.gap = max(n.gap, n.runs[i].From-n.runs[i-1].To)
	}
	for i := range n.kids {
		if n.gap = max(n.gap, n.kids[i].gap); i > 0 {
			n.gap = max(n.gap, n.kids[i].From-n.kids[i-1].To)
		}
	}
}

// share moves entries between two neighbors until the left one has so many.
func share(left, right *node, entries int) {
	if left.leaf() {
		shift(&left.runs, &right.runs, entries)
	} else {
		shift(&left.kids, &right.kids, entries)
	}
	if left.recount(); right.entries() > 0 {
		right.recount()
	}
}

// shift leaves no stale entry behind, which would keep a dropped node alive.
func shift[E span.Span | node](left, right *[]E, keep int) {
	l, r := *left, *right
	if moved := keep - len(l); moved >= 0 {
		*left = append(*left, r[:moved]...)
		*right = r[:copy(r, r[moved:])]
		clear(r[len(*right):])
		return
	}
	*left, *right = l[:keep], r[:len(r)+len(l)-keep]
	copy((*right)[len(l)-keep:], r)
	copy(*right, l[keep:])
	clear(l[keep:])
}
