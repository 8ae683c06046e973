package runs

import (
	"reflect"
	"slices"

	"github.com/choicepool/choicepool/pool/internal/span"
)

// A tree is the part of a Set that changes.
type tree struct {
	root node
	runs uint64

	// Arrays in the tree and among the spares, less the one of a root that is a leaf.
	leaves, inners int
	// A few emptied arrays are kept, so that a set whose size hovers does not allocate.
	spareLeaves [][]span.Span
	spareInners [][]node
}

// A path leads from the root to a leaf.
type path struct {
	depth int
	nodes [maxDepth]*node
	kid   [maxDepth]uint8
}

// descend returns the leaf with the last run that starts at or below a key, and
// where the next leaf starts.
func (t *tree) descend(p *path, key uint64) (leaf *node, next uint64) {
	n, depth, next := &t.root, 0, uint64(span.End)
	for ; !n.leaf(); depth++ {
		i := n.kidFor(key)
		if i+1 < len(n.kids) {
			next = n.kids[i+1].From
		}
		p.nodes[depth], p.kid[depth] = n, uint8(i)
		n = &n.kids[i]
	}
	p.depth, p.nodes[depth] = depth, n
	return n, next
}

func (t *tree) add(in span.Span) bool {
	var p path
	leaf, next := t.descend(&p, in.From)
	runs, i := leaf.runs, leaf.startedBy(in.From)
	if i < len(runs) {
		next = runs[i].From
	}
	if in.To > next || i > 0 && runs[i-1].To > in.From {
		return false
	}
	joinsBelow, joinsAbove := i > 0 && runs[i-1].To == in.From, in.To == next && next != span.End
	switch {
	case joinsAbove && i == len(runs): // that run is in the next leaf
		leaf, _ = t.descend(&p, next)
		above := leaf.runs[0]
		t.remove(above)
		return t.add(span.Span{From: in.From, To: above.To})
	case joinsBelow && joinsAbove:
		runs[i-1].To = runs[i].To
		t.cut(leaf, i)
	case joinsBelow:
		runs[i-1].To = in.To
	case joinsAbove:
		runs[i].From = in.From
	default:
		t.put(leaf, i, in)
	}
	t.repair(&p, in.Len())
	return true
}

func (t *tree) remove(in span.Span) bool {
	var p path
	leaf, _ := t.descend(&p, in.From)
	i := leaf.startedBy(in.From) - 1
	if i < 0 || leaf.runs[i].To < in.To {
		return false
	}
	switch r := &leaf.runs[i]; {
	case *r == in:
		t.cut(leaf, i)
	case r.From == in.From:
		r.From = in.To
	case r.To == in.To:
		r.To = in.From
	default:
		above := span.Span{From: in.To, To: r.To}
		r.To = in.From
		t.put(leaf, i+1, above)
	}
	t.repair(&p, -in.Len())
	return true
}

func (t *tree) put(leaf *node, i int, run span.Span) {
	runs := leaf.runs
	if len(runs) == cap(runs) { // only a root starts small
		runs = append(make([]span.Span, 0, max(2*len(runs), 1)), runs...)
	}
	runs = runs[:len(runs)+1]
	copy(runs[i+1:], runs[i:])
	runs[i], leaf.runs = run, runs
	t.runs++
}

func (t *tree) cut(leaf *node, i int) {
	leaf.runs = leaf.runs[:i+copy(leaf.runs[i:], leaf.runs[i+1:])]
	t.runs--
}

// repair follows a change to a leaf that gave it so many more keys, modulo 2^64.
func (t *tree) repair(p *path, keys uint64) {
	moved := true
	for depth := p.depth; depth >= 0; depth-- {
		n := p.nodes[depth]
		n.keys, n.gap = n.keys+keys, unknownGap
		if was := n.Span; moved {
			n.setEnds()
			moved = n.Span != was
		}
	}
	for depth := p.depth; depth > 0; depth-- {
		switch n := p.nodes[depth]; {
		case n.full():
			t.split(p.nodes[depth-1], int(p.kid[depth-1]))
		case n.entries() < n.least():
			t.refill(p.nodes[depth-1], int(p.kid[depth-1]))
		default:
			return
		}
	}
	switch old := &t.root; {
	case old.full():
		kids := append(take(&t.spareInners, &t.inners, innerRoom), *old)
		old.runs, old.kids = nil, kids
		t.split(old, 0)
	case len(old.kids) == 1:
		kids := old.kids
		t.root = kids[0]
		keep(&t.spareInners, &t.inners, kids)
	}
}

func (t *tree) split(parent *node, i int) {
	var right node
	if parent.kids[i].leaf() {
		right.runs = take(&t.spareLeaves, &t.leaves, leafRoom)
	} else {
		right.kids = take(&t.spareInners, &t.inners, innerRoom)
	}
	parent.kids = slices.Insert(parent.kids, i+1, right)
	share(&parent.kids[i], &parent.kids[i+1], parent.kids[i].entries()/2)
}

// refill evens a kid that has too few entries with a neighbor, or joins the two.
func (t *tree) refill(parent *node, i int) {
	i = max(i-1, 0)
	left, right := &parent.kids[i], &parent.kids[i+1]
	both := left.entries() + right.entries()
	if both >= 2*(left.least()+1) {
		share(left, right, both/2)
		return
	}
	if share(left, right, both); right.leaf() {
		keep(&t.spareLeaves, &t.leaves, right.runs)
	} else {
		keep(&t.spareInners, &t.inners, right.kids)
	}
	parent.kids = slices.Delete(parent.kids, i+1, i+2)
}

// take returns an empty array, and counts it if it is a new one.
func take[E span.Span | node](spares *[][]E, count *int, room int) []E {
	last := len(*spares) - 1
	if last < 0 {
		*count++
		return make([]E, 0, room)
	}
	array := (*spares)[last]
	*spares = slices.Delete(*spares, last, last+1)
	return array
}

// keep makes an array a spare, and drops the spares that the tree is too small for.
func keep[E span.Span | node](spares *[][]E, count *int, array []E) {
	clear(array)
	*spares = append(*spares, array[:0])
	for len(*spares) > cap(array)/8+*count/32 {
		take(spares, count, 0)
		*count--
	}
}

// Bytes returns the memory that the set holds.
func (s *Set) Bytes() uint64 {
	t := s.tree
	if t == nil {
		return 0
	}
	const (
		runBytes, sliceBytes = 16, 24
		rounding             = 128 // by Go's allocator, of an inner node's array
	)
	runs := t.leaves*leafRoom + leafRoom
	if t.root.leaf() {
		runs += cap(t.root.runs) - leafRoom
	}
	inner := innerRoom*int(reflect.TypeFor[node]().Size()) + rounding
	return uint64(reflect.TypeFor[tree]().Size()) + uint64(runs)*runBytes + uint64(t.inners)*uint64(inner) +
		uint64(cap(t.spareLeaves)+cap(t.spareInners))*sliceBytes
}
