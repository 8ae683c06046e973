package slab

import "math/bits"

// A Handle names one value of one slab, from its Insert to its Remove and never
// again. The zero Handle is never valid.
type Handle uint64

// A State is a value's stage in life, from 0 to one less than [WithStates].
// Insert gives state 0.
type State uint8

// A handle's low bits are its slot's index, as few as the capacity allows. The
// rest is its generation, which starts at 1.
//
// A slot's tag is the handle of the value in it. When the value goes, the tag
// keeps the generation and has its lowest bit flipped. It then names another
// slot, so that no handle which leads here can equal it.
const vacated Handle = 1

// indexMaskFor returns the index bits of a handle. There is at least one, for vacated.
func indexMaskFor(capacity int) Handle {
	return 1<<bits.Len(uint(max(capacity, 2)-1)) - 1
}

// successor returns the handle for slot x in the generation after tag's.
func successor(tag, indexMask Handle, x uint64) Handle {
	return (tag | indexMask) + 1 + Handle(x)
}

// lastGeneration reports whether tag has no successor.
func lastGeneration(tag, indexMask Handle) bool { return tag|indexMask == ^Handle(0) }
