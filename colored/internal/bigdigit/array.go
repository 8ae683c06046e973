// Package bigdigit stores a sequence of numbers from 0..X-1, for an X of 59 to
// 64 bits, in log2(X) bits each, and reads or writes one in constant time. It is
// the array that section 4.3 of Hagerup's "Small Uncolored and Colored Choice
// Dictionaries" keeps its containers in.
//
// If X is a power of two, the digits are plain bit fields. Otherwise each is
// split between two neighboring nodes, after Dodis, Pătrașcu and Thorup ("Changing
// Base without Losing Space"): ring.go has the nodes, and tree.go the one in 128
// that is no whole number of bits. That loses under 80 bits in all on the longest
// sequence a dictionary needs.
//
// The words need no initialization. A digit that was never set reads as some
// number, possibly X or more, and keeps that value until it is set.
package bigdigit

import "math/bits"

// A Base holds the constants for digits from 0..X-1. It never changes, so any
// number of arrays may share it.
type Base struct {
	width uint64    // bits in a digit, if X is a power of two
	ring  *ringPlan // if it is not
}

// NewBase returns the base whose digits are 0..largest.
func NewBase(largest uint64) Base {
	if largest&(largest+1) == 0 {
		return Base{width: uint64(bits.Len64(largest))}
	}
	return Base{ring: planRing(largest)}
}

// Words returns how many words hold count digits.
func (b Base) Words(count uint64) uint64 {
	if b.ring != nil {
		return b.ring.words(count)
	}
	return (count*b.width + 63) / 64
}

// An Array is a sequence of big digits in the caller's words.
type Array struct {
	words []uint64
	width uint64 // bits in a digit, or 0 if the digits are in rings
	rings *rings
}

// Over returns the array of count digits in words, which it does not touch.
//
// If X is a power of two, bits past the end of the words read as zeros and are
// lost when written. So the last digit may hang over with its low bits, and an
// index that comes from damaged words reaches no memory but theirs.
func (b Base) Over(words []uint64, count uint64) Array {
	if b.ring != nil {
		return Array{rings: b.ring.over(words, count)}
	}
	return Array{words: words, width: b.width}
}

// Get returns digit i.
func (a *Array) Get(i uint64) uint64 {
	if a.width == 64 && i < uint64(len(a.words)) {
		return a.words[i]
	}
	return a.getSplit(i)
}

// Set changes digit i to x. An x above the largest digit damages others, so what
// a digit reads as before it is set must never be stored.
func (a *Array) Set(i, x uint64) {
	if a.width == 64 && i < uint64(len(a.words)) {
		a.words[i] = x
		return
	}
	a.setSplit(i, x)
}

// Read is Get for the run of digits that starts at i, and decodes each node once.
func (a *Array) Read(i uint64, run []uint64) {
	if a.rings != nil {
		a.rings.read(i, run)
		return
	}
	for j := range run {
		run[j] = a.Get(i + uint64(j))
	}
}

// Write is Set for the run of digits that starts at i, and stores each node once.
func (a *Array) Write(i uint64, run []uint64) {
	if a.rings != nil {
		a.rings.write(i, run)
		return
	}
	for j, x := range run {
		a.Set(i+uint64(j), x)
	}
}

// zeros is never written.
var zeros [ringLength]uint64

// Clear sets count digits from i on to 0.
func (a *Array) Clear(i, count uint64) {
	for end := i + count; i < end; i += ringLength {
		a.Write(i, zeros[:min(end-i, ringLength)])
	}
}

// Fields are laid out from the high end of each word, so that it is the low
// bits of the last one that hang over.
func (a *Array) getField(i uint64) (x uint64) {
	word, shift := i*a.width/64, i*a.width%64
	if word < uint64(len(a.words)) {
		x = a.words[word] << shift
	}
	if word+1 < uint64(len(a.words)) {
		x |= a.words[word+1] >> 1 >> (63 - shift)
	}
	return x >> (-a.width % 64)
}

func (a *Array) setField(i, x uint64) {
	word, shift := i*a.width/64, i*a.width%64
	change := (a.getField(i) ^ x) << (-a.width % 64)
	if word < uint64(len(a.words)) {
		a.words[word] ^= change >> shift
	}
	if word+1 < uint64(len(a.words)) {
		a.words[word+1] ^= change << 1 << (63 - shift)
	}
}
