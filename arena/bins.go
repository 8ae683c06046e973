package arena

import (
	"iter"
	"math/bits"
)

// bins files the free runs by length, and finds one that is long enough in a few
// steps however many are nearly so.
//
// A bin has the runs of one grade, whose lengths differ only in their low bits.
// It is a digital search tree on those bits, from the highest: a node's length
// starts with the bits of the path to it. Runs of one length hang in a list from
// their node. Below 16 pages a grade has one length, and the bin is that list.
type bins struct {
	runs   []run
	links  []link // by runID
	filled gradeSet
	roots  [grades]runID
}

type link struct {
	prev, next runID    // among the runs of this length; the one in the tree has no prev
	child      [2]runID // only for that one
}

const linkWords = 2

// lowBits returns how many bits of a length its grade leaves open.
func lowBits(pages uint32) int { return bits.Len32(pages|8) - 4 }

func (b *bins) clear() { b.filled, b.roots = gradeSet{}, [grades]runID{} }

// placeFor returns where the node for a length is, or would go.
func (b *bins) placeFor(pages uint32) *runID {
	at := &b.roots[gradeBelow(pages)]
	for bit := lowBits(pages); *at != noRun && b.runs[*at].pages != pages; {
		bit--
		at = &b.links[*at].child[pages>>(bit%32)&1]
	}
	return at
}

func (b *bins) insert(id runID) {
	pages := b.runs[id].pages
	at := b.placeFor(pages)
	b.links[id] = link{next: *at}
	if *at != noRun {
		twin := &b.links[*at]
		twin.prev, b.links[id].child = id, twin.child
	}
	*at = id
	b.filled.insert(gradeBelow(pages))
}

func (b *bins) remove(id runID) {
	l, pages := &b.links[id], b.runs[id].pages
	if l.next != noRun {
		b.links[l.next].prev = l.prev
	}
	if l.prev != noRun {
		b.links[l.prev].next = l.next
		return
	}
	at, heir := b.placeFor(pages), l.next
	if heir == noRun && l.child != [2]runID{} {
		heir = b.pluckLeaf(l)
	}
	if *at = heir; heir != noRun {
		b.links[heir].child = l.child
	} else if g := gradeBelow(pages); b.roots[g] == noRun {
		b.filled.delete(g)
	}
}

// pluckLeaf detaches a leaf from below a node that has a child. Its length starts
// with the path to that node, so it can take the node's place.
func (b *bins) pluckLeaf(node *link) runID {
	for {
		at := &node.child[0]
		if *at == noRun {
			at = &node.child[1]
		}
		if node = &b.links[*at]; node.child == [2]runID{} {
			leaf := *at
			*at = noRun
			return leaf
		}
	}
}

// fit returns a run of at least that many pages from the lowest bin that has one, or noRun.
func (b *bins) fit(pages uint32) runID {
	g, longer := gradeBelow(pages), noRun
	for id, bit := b.roots[g], lowBits(pages); id != noRun; {
		if b.runs[id].pages >= pages {
			return id
		}
		bit--
		child, side := &b.links[id].child, pages>>(bit%32)&1
		if side == 0 && child[1] != noRun {
			longer = child[1]
		}
		id = child[side]
	}
	if longer != noRun {
		return longer
	}
	if next, ok := b.filled.from(g + 1); ok {
		return b.roots[next]
	}
	return noRun
}

// from yields the runs in the bin of a length and in those above it.
func (b *bins) from(pages uint32) iter.Seq[*run] {
	return func(yield func(*run) bool) {
		for _, root := range b.roots[gradeBelow(pages):] {
			if !b.walk(root, yield) {
				return
			}
		}
	}
}

func (b *bins) walk(node runID, yield func(*run) bool) bool {
	if node == noRun {
		return true
	}
	for id := node; id != noRun; id = b.links[id].next {
		if !yield(&b.runs[id]) {
			return false
		}
	}
	return b.walk(b.links[node].child[0], yield) && b.walk(b.links[node].child[1], yield)
}
