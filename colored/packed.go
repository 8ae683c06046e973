package colored

import (
	"errors"
	"fmt"
	"math/bits"

	"github.com/choicepool/choicepool/colored/internal/colorchain"
	"github.com/choicepool/choicepool/colored/internal/container"
)

// ErrCorrupt means that [OpenPacked] was given words that no Packed of that shape
// can have left.
var ErrCorrupt = errors.New("colored: words hold no packed dictionary")

// A Packed gives each of the elements 0..n-1 one of 2^f colors, and its whole
// state is the first n*f+1 bits of the caller's words; bit i is
// words[i/64]>>(i%64)&1. It changes no other bit and remembers nothing but n and
// f, so between calls those bits can be stored, moved and reopened. For that it
// gives up the counts and the loops of a [Succinct].
//
// The bits are containers as in a Succinct, then the elements that fill no
// container as plain fields, then a flag that says whether all containers are full.
// If they are not, the containers in the back have room for the barrier and the
// heads of the lists. The layout is a stored format; docs/formats/colored-packed.md
// specifies it.
//
// A container has m elements, whatever n is: 320, 800, 2,688 and 6,336 for 2, 4, 8
// and 16 colors. Color takes constant time, and the other calls O(m). Only the
// constructors allocate.
//
// Color, Choice, Universe and Colors may run side by side. A copy of a Packed is
// another handle on the same dictionary.
type Packed struct {
	n      uint64
	colors int
	chain  colorchain.Packed
	tail   packedTail
}

// InitPacked returns a dictionary of the elements 0..n-1 with 2, 4, 8 or 16
// colors, in the first n*f+1 bits of words, which may hold anything. That is
// [SuccinctWords](n, colors) words, and the limit on n is a Succinct's. Every
// element has color 0, and n may be 0.
func InitPacked(words []uint64, n uint64, colors int) (*Packed, error) {
	p, err := newPacked(words, n, colors)
	if err == nil {
		p.tail.clear()
		p.chain.Reset()
	}
	return p, err
}

// OpenPacked returns the dictionary that a Packed with the same n and colors left
// in words. It writes nothing. Other bits give [ErrCorrupt] or a dictionary whose
// answers may be wrong, but never a panic or a change outside the n*f+1 bits.
func OpenPacked(words []uint64, n uint64, colors int) (*Packed, error) {
	p, err := newPacked(words, n, colors)
	if err != nil {
		return nil, err
	}
	if err := p.chain.Validate(); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrCorrupt, err)
	}
	return p, nil
}

func newPacked(words []uint64, n uint64, colors int) (*Packed, error) {
	if colors < 2 || colors > container.MaxColors || colors&(colors-1) != 0 {
		return nil, fmt.Errorf("%w: %d is not 2, 4, 8 or 16", ErrBadColors, colors)
	}
	if err := checkSuccinctShape(n, colors); err != nil {
		return nil, err
	}
	need := SuccinctWords(n, colors)
	if len(words) < need {
		return nil, tooFewWords(n, colors, need, len(words))
	}
	p := &Packed{n: n, colors: colors, chain: colorchain.OverPacked(words, n, colors)}
	first, width := p.chain.Len(), uint64(bits.TrailingZeros(uint(colors)))
	p.tail = packedTail{words: words[first*width/64 : need], first: first, count: n - first, width: width}
	return p, nil
}

// Universe returns n, the number of elements.
func (p *Packed) Universe() uint64 { return p.n }

// Colors returns the number of colors.
func (p *Packed) Colors() int { return p.colors }

// Color returns the color of x. It panics if x is out of range.
func (p *Packed) Color(x uint64) Color {
	switch {
	case !p.holds(x):
		return 0
	case x >= p.tail.first:
		return p.tail.color(x)
	}
	return Color(p.chain.Color(x))
}

// SetColor gives x the color c and returns the color it had. It panics if x
// or c is out of range.
func (p *Packed) SetColor(x uint64, c Color) (old Color) {
	switch {
	case !p.holds(x) || !p.accepts(c):
		return 0
	case x >= p.tail.first:
		return p.tail.setColor(x, c)
	}
	return Color(p.chain.SetColor(x, uint8(c)))
}

// Choice returns an element of color c, or false if there is none. It panics
// if c is out of range.
func (p *Packed) Choice(c Color) (uint64, bool) {
	if !p.accepts(c) {
		return 0, false
	}
	if x, ok := p.chain.Choice(uint8(c)); ok {
		return x, true
	}
	return p.tail.find(c)
}

// String describes the dictionary in one line, without its elements.
func (p Packed) String() string { return describe("Packed", p.n, p.colors) }

func (p *Packed) holds(x uint64) bool { return x < p.n || refuseElement(x, p.n, p.colors) }

func (p *Packed) accepts(c Color) bool { return int(c) < p.colors || refuseColor(c, p.colors) }
