package slab

import (
	"math/bits"
	"math/rand/v2"
)

// A Handle names one value of one slab, from its Insert to its Remove and never
// again. The zero Handle is never valid.
type Handle uint64

// A State is a value's stage in life, from 0 to one less than [WithStates].
// Insert gives state 0.
type State uint8

// A tag is what a slot knows of its handle: the handle is tag ^ salt. The low
// bits are the slot's index, as few as the capacity allows, and the rest is its
// generation, which starts at 1.
//
// When the value goes, the tag keeps the generation and takes another index, so
// that no handle which leads to the slot can equal it.
type tag uint64

// vacated turns an index into another.
const vacated tag = 1

// indexMaskFor returns the index bits of a tag. There is at least one, for vacated.
func indexMaskFor(indexes uint64) tag { return 1<<bits.Len64(max(indexes, 2)-1) - 1 }

// successor returns the tag for slot x in the generation after t's.
func (t tag) successor(indexMask tag, x uint64) tag { return (t | indexMask) + 1 + tag(x) }

// last reports whether t has no successor.
func (t tag) last(indexMask tag) bool { return t >= ^indexMask }

// newSalt draws the number that sets a slab's handles apart from every other's.
// The tag that equals it would be the zero Handle, and Insert steps over that
// one, so it needs a successor.
func newSalt(indexMask tag) tag {
	for {
		if salt := tag(rand.Uint64()); !salt.last(indexMask) {
			return salt
		}
	}
}
