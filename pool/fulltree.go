package pool

import "github.com/choicepool/choicepool/unsafewords"

// A fullTree finds the next block that is not full, for the orders that need
// one. It is a 64-ary tree over the blocks that starts in constant time on dirty
// memory: a node counts only once its parent has revealed it, and nothing under
// an unrevealed node is full.
type fullTree struct {
	levels [treeLevels][][2]uint64 // the nodes, from the blocks' parents up to the root
	height uint64
}

const (
	treeLevels = 5 // 64^5 blocks are 2^42 IDs

	// A node is two masks of its children.
	fullChildren     = 0
	revealedChildren = 1
)

// treeWords returns the memory for a tree. There is always room for one block
// more, which is never full, so that every search ends.
func treeWords(blocks uint64) (words uint64) {
	for nodes := blocks + 1; nodes > 1; words += 2 * nodes {
		nodes = ceilDiv(nodes, 64)
	}
	return words
}

func treeOver(words []uint64, blocks uint64) fullTree {
	var t fullTree
	rest := unsafewords.Pairs(words)
	for nodes := blocks + 1; nodes > 1; t.height++ {
		nodes = ceilDiv(nodes, 64)
		t.levels[t.height], rest = rest[:nodes], rest[nodes:]
	}
	t.clear()
	return t
}

func (t *fullTree) clear() { t.levels[t.height-1][0] = [2]uint64{} }

// reveal prepares the path to a block. The other methods take only such blocks.
func (t *fullTree) reveal(block uint64) {
	for level := t.height - 1; level > 0; level-- {
		child := block >> (6 * level)
		if parent := &t.levels[level][child/64]; parent[revealedChildren]>>(child%64)&1 == 0 {
			parent[revealedChildren] |= 1 << (child % 64)
			t.levels[level-1][child] = [2]uint64{}
		}
	}
}

func (t *fullTree) markFull(block uint64) {
	for level, child := 0, block; ; level, child = level+1, child/64 {
		full := &t.levels[level][child/64][fullChildren]
		if *full |= 1 << (child % 64); *full != allInUse {
			return
		}
	}
}

func (t *fullTree) markOpen(block uint64) {
	for level, child := 0, block; ; level, child = level+1, child/64 {
		full := &t.levels[level][child/64][fullChildren]
		was := *full
		if *full &^= 1 << (child % 64); was != allInUse {
			return
		}
	}
}

// openAfter returns the first block after the given one that is not full. If
// there is none, that is the block past the last.
func (t *fullTree) openAfter(block uint64) uint64 {
	level, child := uint64(0), block
	for ; ; level, child = level+1, child/64 {
		if open := ^t.levels[level][child/64][fullChildren] >> (child % 64) >> 1; open != 0 {
			child += 1 + lowestBit(open)
			break
		}
	}
	for ; level > 0; level-- {
		if t.levels[level][child/64][revealedChildren]>>(child%64)&1 == 0 {
			return child << (6 * level)
		}
		child = child*64 + lowestBit(^t.levels[level-1][child][fullChildren])
	}
	return child
}
