package container

import (
	"math/bits"

	"github.com/choicepool/choicepool/colored/internal/lazycell"
)

// An Array is the containers of one dictionary, and the tail after them.
type Array struct {
	cells lazycell.Cells
	*layout

	count    uint64 // whole containers; also the index of the tail
	tailSize int
}

// Over returns n elements, all in blank containers, in Words(n, colors) words of
// arbitrary contents.
func Over(words []uint64, n uint64, colors int) Array {
	return layoutFor(colors, false).over(words, n)
}

// OverWithStash returns the whole containers among n elements of 2^f colors, all
// blank and with no tail. They take exactly f bits an element from the start of
// words, and each has a stash beside its links.
func OverWithStash(words []uint64, n uint64, colors int) Array {
	l := layoutFor(colors, true)
	n -= n % uint64(l.size)
	return l.over(words[:Words(n, colors)], n)
}

func (l *layout) over(words []uint64, n uint64) Array {
	a := Array{layout: l}
	a.count, a.tailSize = a.Locate(n)
	a.cells = lazycell.Over(l.base.Over(words, l.digitsFor(n)), a.count, l.length, l.digitsFor(uint64(a.tailSize)))
	return a
}

// Resume takes up words in which so many containers were touched before.
func (a *Array) Resume(touched uint64) { a.cells.Resume(touched) }

// Reset makes every container and the tail blank.
func (a *Array) Reset() { a.cells.Reset() }

// Count returns the number of whole containers, which is the index of the tail.
func (a *Array) Count() uint64 { return a.count }

// Size returns the number of elements in a whole container.
func (a *Array) Size() int { return a.size }

// SizeOf returns the number of elements in container k, which may be the tail.
func (a *Array) SizeOf(k uint64) int {
	if k == a.count {
		return a.tailSize
	}
	return a.size
}

// TailSize returns the number of elements in the tail.
func (a *Array) TailSize() int { return a.tailSize }

// Bands returns how many spare digits a guest has for links.
func (a *Array) Bands() int { return a.bands }

// AllColors returns the set that makes a container full.
func (a *Array) AllColors() ColorSet { return a.all }

// Locate returns the container of element x and the element's offset in it.
func (a *Array) Locate(x uint64) (k uint64, offset int) {
	k, _ = bits.Mul64(x, a.reciprocal)
	return k, int(x - k*uint64(a.size))
}

// Element is the inverse of Locate.
func (a *Array) Element(k uint64, offset int) uint64 { return k*uint64(a.size) + uint64(offset) }

// Touched returns how many whole containers are not blank.
func (a *Array) Touched() uint64 { return a.cells.Touched() }

// Blank returns the blank container at a position from Touched() to Count()-1.
// Touch moves the first entry of this list into the place of the one it removes.
func (a *Array) Blank(position uint64) uint64 { return a.cells.Blank(position) }

// Touch makes a blank container, or the blank tail, ready for writing.
func (a *Array) Touch(k uint64) {
	a.cells.Touch(k)
	if k < a.count {
		a.SetHeader(k, a.blankHeader&^blankFlag)
	}
}

// Header returns the header of a container that is blank, deficient or a guest.
func (a *Array) Header(k uint64) Header {
	if a.cells.Touched() == a.count {
		return Header(a.cells.Digits.Get(k * a.length))
	}
	if first, touched := a.cells.First(k); touched {
		return Header(first)
	}
	return a.blankHeader
}

// FrontHeader is a quicker Header for when no container up to k is blank. If k
// is full and no guest, the result is made of its colors, and means nothing.
func (a *Array) FrontHeader(k uint64) Header { return Header(a.cells.Digits.Get(k * a.length)) }

// SetHeader changes the header of a deficient container or a guest.
func (a *Array) SetHeader(k uint64, h Header) { a.cells.SetFirst(k, uint64(h)) }

// Spare returns a spare digit, from 0 to Bands()-1, of a container that is a
// guest, or is deficient and no host.
func (a *Array) Spare(k uint64, i int) uint64 { return a.cells.Digits.Get(a.hosted(k) + uint64(i)) }

// SetSpare stores up to 2*LinkBits bits in a spare digit.
func (a *Array) SetSpare(k uint64, i int, x uint64) { a.cells.Digits.Set(a.hosted(k)+uint64(i), x) }

// Stash returns a digit, from 0 to (Bands()+1)/2, that is free for the caller in
// a container that is blank, a guest, or deficient and no host. Only an Array from
// OverWithStash has such digits. Touch and any change of form may overwrite them.
func (a *Array) Stash(k uint64, i int) uint64 { return a.Spare(k, a.bands+i) }

// SetStash stores up to 63 bits in a digit of the stash, or 64 if a digit has them.
func (a *Array) SetStash(k uint64, i int, x uint64) { a.SetSpare(k, a.bands+i, x) }

// hosted returns the index of the first spare digit of container k.
func (a *Array) hosted(k uint64) uint64 { return k*a.length + 1 }

// A View names a container together with its form. It stays valid until the
// container's header changes or its top moves.
type View struct {
	Index  uint64
	Header Header // made up, if the container is full and no guest
	topAt  uint64 // in the full form, the index of the top's first digit
}

// Full returns the view of a full container that is no guest.
func (a *Array) Full(k uint64) View { return View{k, a.fullHeader, k * a.length} }

// Headed returns the view of a container that has a header.
func (a *Array) Headed(k uint64, h Header) View { return View{k, h, a.hosted(h.Mate())} }

// Guest returns the view that the full container k has as the guest of host.
func (a *Array) Guest(k, host uint64) View { return a.Headed(k, a.fullHeader.WithMate(host)) }

// Tail returns the view of the tail, which must not be empty.
func (a *Array) Tail() View {
	if _, touched := a.cells.First(a.count); touched {
		return a.Full(a.count)
	}
	return View{Index: a.count, Header: a.blankHeader}
}

// A Top holds the first digits of a full container while they change places.
type Top [1 + maxBands + maxStash]uint64

// LoadTop returns the top of a full container.
func (a *Array) LoadTop(v View) (top Top) {
	for i := range a.top {
		top[i] = a.cells.Digits.Get(a.digitOf(v, i))
	}
	return top
}

// StoreTop writes the top of a full container to where v expects it.
func (a *Array) StoreTop(v View, top Top) {
	for i := range a.top {
		a.setDigit(v, i, top[i])
	}
}
