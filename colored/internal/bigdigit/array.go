// Package bigdigit stores a sequence of numbers from 0..X-1, for an X of 48 to
// 64 bits, in log2(X) bits each, and reads or writes one in constant time.
//
// If X is a power of two, the digits are plain bit fields. Otherwise they sit in
// the tree of Dodis, Pătrașcu and Thorup ("Changing Base without Losing Space"),
// which loses under 16 bits in all on the longest sequence a dictionary needs.
//
// The words need no initialization. A digit that was never set reads as some
// number, possibly X or more, and keeps that value until it is set.
package bigdigit

import "math/bits"

// An Array is a sequence of big digits in the caller's words.
type Array struct {
	words []uint64
	width uint64  // bits in a digit, or 0 if the digits are in the tree
	tree  []level // the tree's constants, the root's parent first
}

// Words returns how many words hold count digits from 0..largest.
func Words(count, largest uint64) uint64 {
	if isAllOnes(largest) {
		return (count*uint64(bits.Len64(largest)) + 63) / 64
	}
	if count == 0 {
		return 0
	}
	return (treeSize(count, largest)+63)/64 + treePadding
}

// Over returns the array of count digits from 0..largest in words, which it
// does not touch.
//
// If largest+1 is a power of two, the last digit may hang over the end of the
// words. Its low bits are then cut off: they must be written as zeros.
func Over(words []uint64, count, largest uint64) Array {
	if isAllOnes(largest) {
		return Array{words: words, width: uint64(bits.Len64(largest))}
	}
	tree := make([]level, levelsFor(count))
	planTree(tree, count, largest)
	return Array{words: words, tree: tree}
}

func isAllOnes(x uint64) bool { return x&(x+1) == 0 }

// Get returns digit i.
func (a *Array) Get(i uint64) uint64 {
	if a.width == 64 {
		return a.words[i]
	}
	return a.getUnaligned(i)
}

// Set changes digit i to x. An x above the largest digit damages others, so what
// a digit reads as before it is set must never be stored.
func (a *Array) Set(i, x uint64) {
	if a.width == 64 {
		a.words[i] = x
		return
	}
	a.setUnaligned(i, x)
}

// Fields are laid out from the high end of each word, so that it is the low
// bits of the last one that hang over.
func (a *Array) getUnaligned(i uint64) uint64 {
	if a.width == 0 {
		return a.getNode(i + 1)
	}
	word, shift := i*a.width/64, i*a.width%64
	x := a.words[word] << shift
	if word+1 < uint64(len(a.words)) {
		x |= a.words[word+1] >> 1 >> (63 - shift)
	}
	return x >> (64 - a.width)
}

func (a *Array) setUnaligned(i, x uint64) {
	if a.width == 0 {
		a.setNode(i+1, x)
		return
	}
	word, shift := i*a.width/64, i*a.width%64
	change := (a.getUnaligned(i) ^ x) << (64 - a.width)
	a.words[word] ^= change >> shift
	if word+1 < uint64(len(a.words)) {
		a.words[word+1] ^= change << 1 << (63 - shift)
	}
}
