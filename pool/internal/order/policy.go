// Package order decides which free key comes next, and counts the keys in use.
//
// A [Policy] can search a whole store. Most of the time it is attached to one window
// instead, and works on its words without a call:
//
//	pocket   free keys whose bits are still set, or set already
//	stack    offsets just released, whose words it has not listed
//	hand     the word that it takes from while the stack is empty
//
// Any parks and stacks what is released, up to a limit. Lowest only parks, an offset
// below all that are free. Cyclic does neither, and its hand moves only upward.
// Random never attaches, but may be given a window to draw in.
package order

import (
	"math"
	"math/bits"
	"strconv"

	"github.com/choicepool/choicepool/pool/internal/window"
)

// A Kind is an order. The numbers are those of pool.Order and of the snapshots.
type Kind uint8

// The orders.
const (
	Any Kind = iota
	Lowest
	Cyclic
	Random
)

// Index returns what the order needs of its windows.
func (k Kind) Index() window.Index {
	return [...]window.Index{Any: window.Choice, Random: window.Counted}[k]
}

const (
	wordKeys = window.WordKeys
	noWord   = math.MaxUint64

	// A few free keys are dear to find in a bitmap and many are cheap, so a stack of
	// one entry for each 128 keys covers the dear case.
	keysPerEntry              = 128
	firstStack                = 8
	leastDepth, greatestDepth = 128, 1 << 16
)

// A Policy is one pool's order. The zero Policy has nothing at hand.
type Policy struct {
	home *Policy // itself while it is attached, so that a copy has nothing at hand

	// An entry of the stack is only a hint: its key may have been taken by other means.
	top   uint
	stack []uint32 // cut to nothing while the pocket serves

	words             []uint64 // the window's; nil while detached
	plain             []uint64 // those of them in which every set bit is in use or pocketed
	firstID, toOffset uint64   // what the caller calls its first key, and the negative

	parked, nobody      uint64 // nobody is an ID outside the window
	parkBelow, freshEnd uint64
	listed              []uint64 // the window's, while Release may list an offset by itself

	word   uint64 // the hand, or noWord
	wordID uint64 // of its first bit
	behind uint64 // its bits up to the last one taken

	// counted includes what is stacked or pocketed, so those calls need not count.
	// Less the fresh keys it is never above the peak, so they need not raise high.
	counted, high uint64

	window *window.Window
	base   uint64 // its first key
	near   uint64 // the word where the next search starts

	// Holds answers for the offsets below reach. A set bit is in use unless twin has it too.
	reach  uint64
	barred []uint64
	twin   *window.Window

	urn *window.Window // see DrawIn

	ceiling  uint64 // what may be parked or stacked lies below
	position uint64 // the key to try first, unless Cyclic has a hand
	depth    uint32 // the most that the stack may grow to
	kind     Kind
	listing  bool // no key has been taken since one was listed
}

// New returns a detached policy that is at a position.
func New(kind Kind, position uint64) Policy {
	return Policy{kind: kind, position: position, word: noWord}
}

// Kind returns the order.
func (p *Policy) Kind() Kind { return p.kind }

// Len returns the number of keys in use.
func (p *Policy) Len() uint64 {
	return p.counted - uint64(p.top) - min(p.parked^p.nobody, 1) - p.fresh()
}

// Peak returns the most that were in use at once.
func (p *Policy) Peak() uint64 { return max(p.high, p.counted-p.fresh()) }

// SetPeak changes the peak, to no less than Len.
func (p *Policy) SetPeak(peak uint64) {
	p.high = max(peak, p.Len())
	p.unstackFor(0)
}

// Took counts keys that came into use by other means than the policy's.
func (p *Policy) Took(n uint64) {
	if p.top > 0 {
		p.unstackFor(n)
	}
	p.counted += n
	p.high = max(p.high, p.counted)
}

// unstackFor lists stacked offsets until the rest, and n more, cannot pass the peak.
func (p *Policy) unstackFor(n uint64) {
	for p.top > 0 && (p.counted > p.high || n > p.high-p.counted) {
		p.unstack()
	}
}

// Gave counts keys that left use by other means than the policy's.
func (p *Policy) Gave(n uint64) { p.counted -= n }

// Bytes returns the memory of the stack.
func (p *Policy) Bytes() uint64 { return 4 * uint64(cap(p.stack)) }

func lowestBit(word uint64) uint64 { return uint64(bits.TrailingZeros64(word)) }

// String returns the order's name in lower case.
func (k Kind) String() string {
	if k > Random {
		return "Order(" + strconv.Itoa(int(k)) + ")"
	}
	return [...]string{Any: "any", Lowest: "lowest", Cyclic: "cyclic", Random: "random"}[k]
}
