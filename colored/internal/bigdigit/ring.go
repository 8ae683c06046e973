package bigdigit

import "math/bits"

// The digits are cut into rings of 128, each with as many nodes. Digit j is split
// into x = spill*keep + kept, with the keep of node j. Node j holds the kept part
// and the next node the spill:
//
//	digit        0              1              2       ...      127
//	            / \            / \            / \               / \
//	        kept   spill   kept   spill   kept   ...        kept   spill -> node 0
//	node  [.. 0 ]  [    1     ]   [    2     ]        [  127   ]
//
// So a node holds spill*keep + kept too, with the spill of the digit before. Each
// keep is chosen to bring that just under a power of two, which makes the node a
// bit field. Both parts have about 31 bits, so rounding loses some 2^-30 of a bit.
//
// Node 0 has no such freedom, because its keep was fixed before the last spill
// was known. It is a digit of the tree. In return every ring has the same
// constants, and a digit's two nodes lie side by side.
const ringLength = 128

// keepBits fixes the range of a keep: above 2^keepBits and at most twice that.
const keepBits = 30

// A node holds the constants for one place in a ring.
type node struct {
	reciprocal   uint64 // 2^(64+keepBits)/keep, rounded up: exact for numbers below 2^63
	largestSpill uint64 // of the digit before
	mask         uint64 // as many ones as the node has bits
	keep         uint32
	at, size     uint16 // the node's first bit, from the start of the ring, and its bits
}

func newNode(keep uint64) node {
	reciprocal, _ := bits.Div64(1<<keepBits, keep-1, keep)
	return node{reciprocal: reciprocal, keep: uint32(keep)}
}

func (n *node) divide(x uint64) (spill, kept uint64) {
	high, _ := bits.Mul64(x, n.reciprocal)
	return high >> keepBits, x - high>>keepBits*uint64(n.keep)
}

// split takes apart what a node holds. Dirty memory can put the spill out of
// range; clamping it here, for readers and writers alike, means that a write to
// one digit never changes what another reads as.
func (n *node) split(value uint64) (spill, kept uint64) {
	spill, kept = n.divide(value)
	return min(spill, n.largestSpill), kept
}

// join is the inverse of divide, and of split.
func (n *node) join(spill, kept uint64) uint64 { return spill*uint64(n.keep) + kept }

type ringPlan struct {
	size         uint64 // bits in nodes 1 to 127
	largestFirst uint64 // node 0's largest value
	nodes        [ringLength]node
}

func planRing(largest uint64) *ringPlan {
	p := new(ringPlan)
	p.nodes[0] = newNode(1<<keepBits + 1)
	spills := largest/uint64(p.nodes[0].keep) + 1
	for j := 1; j < ringLength; j++ {
		size := keepBits + bits.Len64(spills)
		n := newNode(1 << size / spills)
		n.largestSpill, n.mask, n.at, n.size = spills-1, 1<<size-1, uint16(p.size), uint16(size)
		p.nodes[j], p.size, spills = n, p.size+uint64(size), largest/uint64(n.keep)+1
	}
	p.nodes[0].largestSpill = spills - 1
	p.largestFirst = p.nodes[0].join(spills, 0) - 1
	return p
}

func ringsFor(count uint64) uint64 { return (count + ringLength - 1) / ringLength }

// bits counts the tree, the whole rings, and the nodes of a short last ring up to
// the one that takes its last spill.
func (p *ringPlan) bits(count uint64) uint64 {
	last := &p.nodes[count%ringLength]
	return treeSize(ringsFor(count), p.largestFirst) + count/ringLength*p.size + uint64(last.at) + uint64(last.size)
}

// words leaves room to reach two words from any field, and three from the tree.
func (p *ringPlan) words(count uint64) uint64 {
	if count == 0 {
		return 0
	}
	return max((p.bits(count)+63)/64+1, (treeSize(ringsFor(count), p.largestFirst)+63)/64+treePadding)
}

// rings is an array of digits in the words: first the tree, then ring after ring.
type rings struct {
	*ringPlan
	tree   tree
	origin uint64 // the first bit after the tree
}

func (p *ringPlan) over(words []uint64, count uint64) *rings {
	r := &rings{ringPlan: p, tree: tree{words, make([]level, levelsFor(ringsFor(count)))}}
	r.origin = planTree(r.tree.levels, ringsFor(count), p.largestFirst)
	return r
}

// field returns the two words that hold node n of the ring that starts at a bit,
// and the node's place in the first.
func (r *rings) field(start uint64, n *node) (words *[2]uint64, shift uint64) {
	at := start + uint64(n.at)
	return (*[2]uint64)(r.tree.words[at/64 : at/64+2]), at % 64
}

func (n *node) load(w *[2]uint64, shift uint64) uint64 {
	return (w[0]>>(shift%64) | w[1]<<1<<(^shift%64)) & n.mask
}

// flip inverts some bits of a node.
func flip(w *[2]uint64, shift, flips uint64) {
	w[0] ^= flips << (shift % 64)
	w[1] ^= flips >> 1 >> (^shift % 64)
}

func (r *rings) start(ring uint64) uint64 { return r.origin + ring*r.size }

// getNode returns the two parts of node j of a ring, wherever it is kept.
func (r *rings) getNode(ring, j uint64) (spill, kept uint64) {
	n := &r.nodes[j%ringLength]
	if j%ringLength == 0 {
		return n.split(min(r.tree.get(ring), r.largestFirst))
	}
	return n.split(n.load(r.field(r.start(ring), n)))
}

func (r *rings) setNode(ring, j, spill, kept uint64) {
	n := &r.nodes[j%ringLength]
	if j%ringLength == 0 {
		r.tree.set(ring, n.join(spill, kept))
		return
	}
	w, shift := r.field(r.start(ring), n)
	flip(w, shift, n.load(w, shift)^n.join(spill, kept))
}

// getSplit is Get for a digit that is no whole word. It and setSplit spell out
// the common case, two bit fields, so that it takes one call.
func (a *Array) getSplit(i uint64) uint64 {
	r, j := a.rings, i%ringLength
	if r == nil {
		return a.getField(i)
	}
	if j-1 >= ringLength-2 {
		var run [1]uint64
		r.read(i, run[:])
		return run[0]
	}
	start, own, next := r.start(i/ringLength), &r.nodes[j], &r.nodes[(j+1)%ringLength]
	_, kept := own.divide(own.load(r.field(start, own)))
	spill, _ := next.split(next.load(r.field(start, next)))
	return own.join(spill, kept)
}

func (a *Array) setSplit(i, x uint64) {
	r, j := a.rings, i%ringLength
	if r == nil {
		a.setField(i, x)
		return
	}
	if j-1 >= ringLength-2 {
		r.write(i, []uint64{x})
		return
	}
	start, own, next := r.start(i/ringLength), &r.nodes[j], &r.nodes[(j+1)%ringLength]
	ownWords, ownShift := r.field(start, own)
	nextWords, nextShift := r.field(start, next)
	ownValue, nextValue := own.load(ownWords, ownShift), next.load(nextWords, nextShift)
	spill, kept := own.divide(x)
	spillBefore, _ := own.split(ownValue)
	_, keptAfter := next.divide(nextValue)
	flip(ownWords, ownShift, ownValue^own.join(spillBefore, kept))
	flip(nextWords, nextShift, nextValue^next.join(spill, keptAfter))
}

func (r *rings) read(i uint64, run []uint64) {
	for len(run) > 0 {
		ring, j := i/ringLength, i%ringLength
		last := min(uint64(len(run)), ringLength-j) - 1
		_, kept := r.getNode(ring, j)
		start := r.start(ring)
		for d := range run[:last] {
			next := &r.nodes[(j+1)%ringLength]
			spill, keptAfter := next.split(next.load(r.field(start, next)))
			run[d], kept = r.nodes[j%ringLength].join(spill, kept), keptAfter
			j++
		}
		spill, _ := r.getNode(ring, j+1)
		run[last] = r.nodes[j%ringLength].join(spill, kept)
		i, run = i+last+1, run[last+1:]
	}
}

func (r *rings) write(i uint64, run []uint64) {
	for len(run) > 0 {
		ring, j := i/ringLength, i%ringLength
		count := min(uint64(len(run)), ringLength-j)
		spillBefore, _ := r.getNode(ring, j)
		spill, kept := r.nodes[j].divide(run[0])
		r.setNode(ring, j, spillBefore, kept)
		if count > 1 {
			spill = r.writeFields(r.start(ring), r.nodes[j+1:j+count], spill, run[1:])
		}
		_, keptAfter := r.getNode(ring, j+count)
		r.setNode(ring, j+count, spill, keptAfter)
		i, run = i+count, run[count:]
	}
}

// writeFields replaces some adjacent nodes of the ring that starts at a bit, given
// their digits and the spill before them. It returns the last digit's spill.
func (r *rings) writeFields(start uint64, nodes []node, spill uint64, digits []uint64) uint64 {
	at := start + uint64(nodes[0].at)
	words, filled := r.tree.words[at/64:], at%64
	word, gathered := 0, words[0]&(1<<filled-1)
	for i, x := range digits[:len(nodes)] {
		n := &nodes[i]
		spillAfter, kept := n.divide(x)
		value, before := n.join(spill, kept), filled%64
		spill, gathered = spillAfter, gathered|value<<before
		if filled += uint64(n.size); filled >= 64 {
			words[word] = gathered
			word, filled, gathered = word+1, filled-64, value>>(-before%64)
		}
	}
	words[word] = words[word]&^(1<<filled-1) | gathered
	return spill
}
