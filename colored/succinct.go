package colored

import (
	"fmt"
	"iter"
	"math"
	"math/bits"
	"runtime"

	"github.com/choicepool/choicepool/colored/internal/colorchain"
	"github.com/choicepool/choicepool/colored/internal/container"
	"github.com/choicepool/choicepool/internal/inline"
	"github.com/choicepool/choicepool/internal/invariants"
	"github.com/choicepool/choicepool/internal/nocopy"
	"github.com/choicepool/choicepool/unsafewords"
)

// maxSuccinct is the largest universe of a Succinct. At 16 colors it takes half
// of the largest region, unless the links run out first.
const maxSuccinct = min(container.MaxElements, unsafewords.MaxWords/2*16)

// A Succinct is a colored dictionary like [Dict] in the least space that its
// colors can take: log2(colors) bits an element, with no index beside them. Make
// one with [NewSuccinct] or [SuccinctOver]. Do not copy it: the methods of a copy
// panic.
//
// Color, Choice, Count, Universe and Colors may run side by side. Every other
// method, All included, counts as a write.
type Succinct struct {
	guard  nocopy.Guard
	n      uint64
	colors int // 0 once closed
	chain  colorchain.Chain
	region *unsafewords.Region
	handle // on chain, for package bfs
}

type handle = colorchain.Handle

// SuccinctWords returns how many words [SuccinctOver] needs for n elements. For
// 2^f colors that is n*f + 1 bits, rounded up to a word, and otherwise under
// n*log2(colors) + 300 bits. It is 0 for a number of colors that SuccinctOver
// refuses, and the largest int for a universe that it refuses.
func SuccinctWords(n uint64, colors int) int {
	switch {
	case checkColors(colors, container.MaxColors) != nil:
		return 0
	case n > maxSuccinct:
		return math.MaxInt
	case colors&(colors-1) == 0:
		return int(n*uint64(bits.TrailingZeros(uint(colors)))/64 + 1)
	}
	return int(container.Words(n, colors))
}

func checkSuccinctShape(n uint64, colors int) error {
	if err := checkColors(colors, container.MaxColors); err != nil {
		return err
	}
	if n > maxSuccinct {
		return fmt.Errorf("%w: %d elements, the limit is %d", ErrTooLarge, n, maxSuccinct)
	}
	return nil
}

// NewSuccinct returns a dictionary of the elements 0..n-1 with 2 to 16 colors,
// in memory of its own. Every element has color 0, and n may be 0.
func NewSuccinct(n uint64, colors int) (*Succinct, error) {
	if err := checkSuccinctShape(n, colors); err != nil {
		return nil, err
	}
	region, err := unsafewords.New(uint64(SuccinctWords(n, colors)))
	if err != nil {
		return nil, fmt.Errorf("%w: %d elements: %w", ErrTooLarge, n, err)
	}
	return newSuccinct(region.Words(), n, colors, region), nil
}

// SuccinctOver is like [NewSuccinct], but lives in the first
// [SuccinctWords](n, colors) of words, which may hold anything. It leaves the
// others alone.
func SuccinctOver(words []uint64, n uint64, colors int) (*Succinct, error) {
	if err := checkSuccinctShape(n, colors); err != nil {
		return nil, err
	}
	need := SuccinctWords(n, colors)
	if len(words) < need {
		return nil, tooFewWords(n, colors, need, len(words))
	}
	return newSuccinct(words[:need], n, colors, nil), nil
}

func newSuccinct(words []uint64, n uint64, colors int, region *unsafewords.Region) *Succinct {
	s := &Succinct{n: n, colors: colors, chain: colorchain.Over(words, n, colors), region: region}
	s.guard.Bind()
	s.handle = colorchain.HandleOn(&s.chain)
	return s
}

// Universe returns n, the number of elements.
func (s *Succinct) Universe() uint64 {
	s.checkCopy()
	return s.n
}

// Colors returns the number of colors.
func (s *Succinct) Colors() int {
	s.checkCopy()
	return s.colors
}

// Count returns the number of elements of color c. It panics if c is out of range.
func (s *Succinct) Count(c Color) uint64 {
	s.checkCopy()
	if !s.accepts(c) {
		return 0
	}
	return s.chain.Count(uint8(c))
}

// Color returns the color of x. It panics if x is out of range.
func (s *Succinct) Color(x uint64) Color {
	s.checkCopy()
	if !s.holds(x) {
		return 0
	}
	c := s.chain.Color(x)
	runtime.KeepAlive(s)
	return Color(c)
}

// SetColor gives x the color c and returns the color it had. It panics if x
// or c is out of range.
func (s *Succinct) SetColor(x uint64, c Color) (old Color) {
	s.checkCopy()
	if !s.holds(x) || !s.accepts(c) {
		return 0
	}
	old = Color(s.chain.SetColor(x, uint8(c)))
	s.checkInvariants()
	runtime.KeepAlive(s)
	return old
}

// Choice returns an element of color c, or false if there is none. It panics
// if c is out of range.
func (s *Succinct) Choice(c Color) (uint64, bool) {
	s.checkCopy()
	if !s.accepts(c) {
		return 0, false
	}
	x, ok := s.chain.Choice(uint8(c))
	runtime.KeepAlive(s)
	return x, ok
}

// Move gives the color to to the element that Choice(from) would return, and
// returns it. It reports false if no element has the color from, and panics
// if a color is out of range.
func (s *Succinct) Move(from, to Color) (uint64, bool) {
	s.checkCopy()
	if !s.accepts(from) || !s.accepts(to) {
		return 0, false
	}
	x, ok := s.chain.Move(uint8(from), uint8(to))
	s.checkInvariants()
	runtime.KeepAlive(s)
	return x, ok
}

// All returns the elements of color c, in no set order. It panics if c is out
// of range.
//
// The loop may change the dictionary in any way, and keeps the promises under
// "Loops" in the package's doc: it misses no element that keeps the color, gives
// nothing twice unless the color c is given to some element, and always ends.
// Reset and Close end it at once.
func (s *Succinct) All(c Color) iter.Seq[uint64] {
	inline.Do(func() { s.accepts(c) }) // as in Dict.All
	return func(yield func(uint64) bool) { s.each(c, yield) }
}

func (s *Succinct) each(c Color, yield func(uint64) bool) {
	if s.Count(c) > 0 {
		s.chain.Each(uint8(c), func(x uint64) bool { return yield(x) && !s.closed() })
		runtime.KeepAlive(s)
	}
}

// Reset gives every element color 0, in a time that does not depend on n, and
// ends the running loops. It keeps the memory. It panics if the dictionary is closed.
func (s *Succinct) Reset() {
	s.checkCopy()
	if s.closed() {
		panic(usedAfterClose("Reset"))
	}
	s.chain.Reset()
}

// Close returns the dictionary's own memory, lets go of the caller's, and ends
// the running loops. It is optional and may be repeated. Afterwards Reset
// panics, and every other method returns zero, false or an empty loop.
func (s *Succinct) Close() error {
	s.checkCopy()
	region := s.region
	*s = Succinct{}
	return region.Close()
}

// String describes the dictionary in one line, without its elements.
func (s *Succinct) String() string { return describe("Succinct", s.n, s.colors) }

func (s *Succinct) checkCopy() { s.guard.Check("colored.Succinct") }

func (s *Succinct) holds(x uint64) bool { return x < s.n || refuseElement(x, s.n, s.colors) }

func (s *Succinct) accepts(c Color) bool { return int(c) < s.colors || refuseColor(c, s.colors) }

func (s *Succinct) closed() bool { return s.colors == 0 }

// checkInvariants panics with the state of a Succinct that is broken.
func (s *Succinct) checkInvariants() {
	if invariants.Enabled && invariants.Due(s.chain.CheckCost()) {
		if err := s.chain.Check(); err != nil {
			panic("colored: broken Succinct: " + err.Error())
		}
	}
}
