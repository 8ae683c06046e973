package bigdigit

import "math/bits"

// A tree holds digits too, with constants for each level and not for each digit.
// Digit i belongs to node i+1 of a heap-shaped binary tree. A node splits its
// digit into x = spill*keep + kept, passes the spill to its parent, and stores
//
//	(rightSpill*leftSpills + leftSpill)*keep + kept
//
// in a whole number of bits. Both factors of the split are near sqrt(X), so that
// rounding either loses only about 1/sqrt(X) of a bit. Node 0, above the root,
// has no digit and stores the root's spill.
type tree struct {
	words  []uint64
	levels []level // node 0's first
}

// treePadding lets load and store reach three words from any node.
const treePadding = 2

// A shape holds the constants shared by the nodes of a level that have equal
// subtrees.
type shape struct {
	origin     uint64 // node i starts at bit origin + i*size, mod 2^64
	size       uint64 // bits in a node, below 128
	keep       uint64 // values of the kept part: floor(2^size / received)
	received   uint64 // values of the two children's spills together
	leftSpills uint64 // values of the left child's spill

	highMask, lowMask uint64 // size ones, in two words
}

func newShape(size int, received, leftSpills uint64) shape {
	s := shape{size: uint64(size), received: received, leftSpills: leftSpills}
	high, low := uint64(0), uint64(1)<<size
	if size >= 64 {
		high = 1 << (size - 64)
		s.highMask = high - 1
	}
	s.lowMask = low - 1
	s.keep, _ = bits.Div64(high, low, received)
	return s
}

// A level has three shapes: the subtrees left of the last node's ancestor are
// perfect, and those right of it are perfect and one level lower.
type level struct {
	ancestor uint64
	shapes   [3]shape
}

// Indexes into level.shapes.
const (
	leftShape = iota
	ancestorShape
	rightShape
)

// shapeOf compares by sign bits, since a branch here would go either way.
func (l *level) shapeOf(node uint64) *shape {
	return &l.shapes[ancestorShape-(node-l.ancestor)>>63+(l.ancestor-node)>>63]
}

// planNode returns the shape of a node whose children's spills have left and
// right values, and the number of values of its own spill.
func planNode(largest, left, right uint64) (s shape, spills uint64) {
	s = newShape(bits.Len64(left*right-1)+(bits.Len64(largest)+1)/2, left*right, left)
	return s, largest/s.keep + 1
}

// levelsFor returns the number of levels in a tree of count digits, with node 0's.
func levelsFor(count uint64) int { return bits.Len64(count) + 1 }

// treeSize returns the size in bits of a tree of count digits.
func treeSize(count, largest uint64) uint64 {
	var tree [1 + 64]level
	return planTree(tree[:levelsFor(count)], count, largest)
}

// planTree fills in the levels of a tree of count digits, and returns its size.
// A node's shape depends only on its subtree, and the path from the root to the
// last node, in brackets here for 10 digits, leaves three kinds on a level:
//
//	depth                                       left     ancestor   right
//	  1                  [1]                    -        1          -
//	                  /       \
//	  2            [2]          3               -        2          3
//	              /   \        / \
//	  3          4    [5]     6   7             4        5          6, 7
//	            / \   /
//	  4        8   9 [10]                       8, 9     10         none exist
//
// Node 3 has the subtree that a left node has one level down, such as node 4, so
// a level's right shape is the left shape of the level below. The first pass goes
// up, since a shape needs its children's spills. Where the path turns right, the
// ancestor's children are a left node and the ragged one; where it turns left,
// the ragged one and a right node. The second pass goes down, and lays the nodes
// out in the order of their numbers.
func planTree(tree []level, count, largest uint64) (size uint64) {
	// The values of a spill from each shape of the level below; 1 means no node.
	left, ragged, right := uint64(1), uint64(1), uint64(1)
	var lower shape
	for depth := len(tree) - 1; depth > 0; depth-- {
		l, height := &tree[depth], len(tree)-1-depth
		l.ancestor = count >> height
		if height > 0 && count>>(height-1)&1 == 1 {
			l.shapes[ancestorShape], ragged = planNode(largest, left, ragged)
		} else {
			l.shapes[ancestorShape], ragged = planNode(largest, ragged, right)
		}
		l.shapes[rightShape], right = lower, left
		l.shapes[leftShape], left = planNode(largest, left, left)
		lower = l.shapes[leftShape]
	}
	tree[0].shapes[ancestorShape] = newShape(bits.Len64(ragged-1), ragged, 1)
	size = tree[0].shapes[ancestorShape].size

	place := func(s *shape, first, end uint64) {
		s.origin = size - first*s.size
		size += (end - first) * s.size
	}
	for depth := 1; depth < len(tree); depth++ {
		l := &tree[depth]
		place(&l.shapes[leftShape], 1<<(depth-1), l.ancestor)
		place(&l.shapes[ancestorShape], l.ancestor, l.ancestor+1)
		place(&l.shapes[rightShape], l.ancestor+1, 1<<depth)
	}
	return size
}

// split takes apart what a node stores. Dirty memory can put received out of range;
// clamping it here, for readers and writers alike, means that a write to one
// digit never changes what another reads as.
func (s *shape) split(high, low uint64) (received, kept uint64) {
	received, kept = bits.Div64(high, low, s.keep)
	return min(received, s.received-1), kept
}

func (s *shape) load(words []uint64, node uint64) (high, low uint64) {
	at := s.origin + node*s.size
	w, shift := words[at/64:][:3], at%64
	low = w[0]>>shift | w[1]<<1<<(63-shift)
	high = w[1]>>shift | w[2]<<1<<(63-shift)
	return high & s.highMask, low & s.lowMask
}

func (s *shape) store(words []uint64, node, received, kept uint64) {
	high, low := bits.Mul64(received, s.keep)
	low, carry := bits.Add64(low, kept, 0)
	high += carry
	at := s.origin + node*s.size
	w, shift := words[at/64:][:3], at%64
	w[0] = w[0]&^(s.lowMask<<shift) | low<<shift
	w[1] = w[1]&^(s.highMask<<shift|s.lowMask>>1>>(63-shift)) | high<<shift | low>>1>>(63-shift)
	w[2] = w[2]&^(s.highMask>>1>>(63-shift)) | high>>1>>(63-shift)
}

func (t *tree) get(i uint64) uint64 {
	node := i + 1
	depth := bits.Len64(node)
	own, parent := t.levels[depth].shapeOf(node), t.levels[depth-1].shapeOf(node/2)
	both, _ := parent.split(parent.load(t.words, node/2))
	_, kept := own.split(own.load(t.words, node))
	spill, left := both/parent.leftSpills, both%parent.leftSpills
	if node%2 == 0 {
		spill = left
	}
	return spill*own.keep + kept
}

func (t *tree) set(i, x uint64) {
	node := i + 1
	depth := bits.Len64(node)
	own, parent := t.levels[depth].shapeOf(node), t.levels[depth-1].shapeOf(node/2)
	both, parentKept := parent.split(parent.load(t.words, node/2))
	received, _ := own.split(own.load(t.words, node))
	spill, kept := x/own.keep, x%own.keep
	right, left := both/parent.leftSpills, both%parent.leftSpills
	if node%2 == 0 {
		left = spill
	} else {
		right = spill
	}
	own.store(t.words, node, received, kept)
	parent.store(t.words, node/2, right*parent.leftSpills+left, parentKept)
}
