package poolbench

import "math/bits"

// A summaryTree hands out the lowest free ID. Its leaves have a bit for each
// free ID, and each level above has a bit for each nonzero word below. It
// remembers the lowest leaf that may hold a free ID, which spares most calls
// the descent from the root.
type summaryTree struct {
	onHeap
	leaves []uint64
	levels [][]uint64 // from just above the leaves up to the root's one word
	low    uint       // leaves[:low] are all zero
	size   uint32
}

func newSummaryTree(n int) *summaryTree {
	t := &summaryTree{leaves: ones(n), size: uint32(n)}
	for level := t.leaves; len(t.levels) == 0 || len(level) > 1; {
		level = ones(len(level))
		t.levels = append(t.levels, level)
	}
	return t
}

// ones returns words whose first n bits are set.
func ones(n int) []uint64 {
	words := make([]uint64, (n+63)/64)
	for i := range words {
		words[i] = ^uint64(0)
	}
	words[len(words)-1] >>= -n & 63
	return words
}

// The fast paths are split from the slow ones to be small enough to inline.

// takeLow takes the lowest ID of the remembered leaf, if it has others left.
func (t *summaryTree) takeLow() (uint32, bool) {
	leaf := &t.leaves[t.low]
	free := *leaf
	if free&(free-1) == 0 {
		return 0, false
	}
	*leaf = free & (free - 1)
	return uint32(t.low*64) + uint32(bits.TrailingZeros64(free)), true
}

func (t *summaryTree) take() uint32 {
	word := t.low
	if t.leaves[word] == 0 {
		word = t.descend()
		t.low = word
	}
	free := t.leaves[word]
	id := uint32(word*64) + uint32(bits.TrailingZeros64(free))
	free &= free - 1
	t.leaves[word] = free
	for _, level := range t.levels {
		if free != 0 {
			break
		}
		free = level[word/64] &^ (1 << (word % 64))
		word /= 64
		level[word] = free
	}
	return id
}

func (t *summaryTree) descend() (word uint) {
	for i := len(t.levels) - 1; i >= 0; i-- {
		below := t.levels[i][word]
		if below == 0 {
			panic(errExhausted)
		}
		word = word*64 + uint(bits.TrailingZeros64(below))
	}
	return word
}

// put frees id, and reports whether its leaf was empty and must be announced.
func (t *summaryTree) put(id uint32) bool {
	word, bit := uint(id/64), uint64(1)<<(id%64)
	if id >= t.size || t.leaves[word]&bit != 0 {
		panic(errRefused)
	}
	old := t.leaves[word]
	t.leaves[word] = old | bit
	return old == 0
}

func (t *summaryTree) announce(id uint32) {
	word := uint(id / 64)
	t.low = min(t.low, word)
	for _, level := range t.levels {
		old := level[word/64]
		level[word/64] = old | 1<<(word%64)
		if old != 0 {
			break
		}
		word /= 64
	}
}

func (t *summaryTree) acquireEach(dst []uint32) {
	for i := range dst {
		id, ok := t.takeLow()
		if !ok {
			id = t.take()
		}
		dst[i] = id
	}
}

func (t *summaryTree) releaseEach(ids []uint32) {
	for _, id := range ids {
		if t.put(id) {
			t.announce(id)
		}
	}
}

func (t *summaryTree) replaceEach(dst, ids []uint32) {
	for i := range dst[:len(ids)] {
		if t.put(ids[i]) {
			t.announce(ids[i])
		}
		id, ok := t.takeLow()
		if !ok {
			id = t.take()
		}
		dst[i] = id
	}
}

func (t *summaryTree) play(calls []call, slots []uint32) {
	for _, c := range calls {
		if c.releases() {
			if id := slots[c.slot()]; t.put(id) {
				t.announce(id)
			}
			continue
		}
		id, ok := t.takeLow()
		if !ok {
			id = t.take()
		}
		slots[c.slot()] = id
	}
}
