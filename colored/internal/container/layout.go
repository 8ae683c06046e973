package container

import (
	"math/bits"
	"sync"

	"github.com/choicepool/choicepool/colored/internal/bigdigit"
	"github.com/choicepool/choicepool/colored/internal/radix"
)

const (
	// MaxColors is the most colors that a header can describe.
	MaxColors = 16
	// MaxElements is the largest universe whose containers a link can number.
	MaxElements = 1 << 36
	// LinkBits is the width of a container's index. Two fit in any big digit.
	LinkBits = 29
	// BandColors is how many colors share one spare digit of a guest.
	BandColors = 4

	maxBands = MaxColors / BandColors
	// maxStash is the most digits of a stash: one, and one for each two bands.
	maxStash = 1 + maxBands/2
)

// A coding packs a container's colors in groups, each one number.
type coding struct {
	*radix.Code
	perGroup   int
	reciprocal uint64 // 2^32/perGroup, rounded up
}

func newCoding(base, perGroup int) coding {
	return coding{radix.New(base, perGroup), perGroup, 1<<32/uint64(perGroup) + 1}
}

// split returns the group of the element at offset, and its position there.
func (c *coding) split(offset int) (group, position int) {
	group = int(uint64(offset) * c.reciprocal >> 32)
	return group, offset - group*c.perGroup
}

// A field is where a deficient container keeps a group.
type field struct {
	digit       uint16
	shift, room uint8 // the bits of that digit below the field, and from there up
	straddle    uint8 // 1 if the field's high bits are in the next digit
}

// A layout is the geometry of the containers for one number of colors. It does
// not depend on the universe, and neither does the cost of any operation.
type layout struct {
	size       int    // elements in a container
	reciprocal uint64 // 2^64/size, rounded up
	length     uint64 // big digits in a container
	bands      int    // spare digits of a guest that are for links; the others are its stash
	top        int    // digits in a guest's top, and spare digits in a deficient container
	base       bigdigit.Base

	all                     ColorSet
	fullHeader, blankHeader Header

	full, deficient coding

	digitBits uint   // bits that every big digit can hold, whatever their values
	digitMask uint64 // as many ones
	fieldMask uint64 // as many ones as a field has bits
	fields    []field
	unaligned bool // a field is not a whole digit
}

type layoutCache [MaxColors + 1]struct {
	once   sync.Once
	layout *layout
}

var plainLayouts, stashLayouts layoutCache

func layoutFor(colors int, stash bool) *layout {
	entry := &plainLayouts[colors]
	if stash {
		entry = &stashLayouts[colors]
	}
	entry.once.Do(func() { entry.layout = newLayout(colors, stash) })
	return entry.layout
}

// newLayout finds the shortest container whose deficient form has room for a
// header and a guest's top, and for it the largest groups. The layouts with a
// stash are a stored format, and their containers are whole words.
func newLayout(colors int, stash bool) *layout {
	perDigit := radix.MaxDigits(colors)
	largest := radix.Largest(colors, perDigit)
	l := &layout{
		bands: (colors + BandColors - 1) / BandColors,
		base:  bigdigit.NewBase(largest),
		all:   ColorSet(uint32(1)<<colors - 1),
		full:  newCoding(colors, perDigit),
	}
	if l.top = 1 + l.bands; stash {
		l.top += 1 + (l.bands+1)/2
	}
	l.fullHeader, l.blankHeader = newHeader(l.all, skipsNone), deficientHeader(1, l.all)|blankFlag
	l.digitBits = uint(bits.Len64(largest))
	if colors&(colors-1) != 0 {
		l.digitBits--
	}
	l.digitMask = 1<<l.digitBits - 1
	for body := 0; ; body++ {
		length := 1 + l.top + body
		if stash && length*int(l.digitBits)%64 != 0 {
			continue
		}
		size := length * perDigit
		for perGroup := radix.MaxDigits(colors - 1); perGroup >= perDigit/2; perGroup-- {
			groups := (size + perGroup - 1) / perGroup
			width := bits.Len64(radix.Largest(colors-1, perGroup))
			if width > int(l.digitBits) || groups*width > body*int(l.digitBits) {
				continue
			}
			l.size, l.reciprocal, l.length = size, ^uint64(0)/uint64(size)+1, uint64(length)
			l.deficient = newCoding(colors-1, perGroup)
			l.placeFields(groups, uint(width))
			return l
		}
	}
}

func (l *layout) placeFields(groups int, width uint) {
	l.fieldMask = 1<<width - 1
	l.fields = make([]field, groups)
	if width == 0 {
		return // with two colors, the header says it all
	}
	l.unaligned = width < l.digitBits
	for i := range l.fields {
		digit, shift := uint(i)*width/l.digitBits, uint(i)*width%l.digitBits
		l.fields[i] = field{
			digit: uint16(1 + uint(l.top) + digit), shift: uint8(shift), room: uint8(l.digitBits - shift),
			straddle: uint8((shift + width - 1) / l.digitBits),
		}
	}
}

// digitsFor returns how many big digits hold n elements.
func (l *layout) digitsFor(n uint64) uint64 {
	perDigit := uint64(l.full.perGroup)
	return (n + perDigit - 1) / perDigit
}

// Words returns how many words an Array of n elements needs. When colors is 2^f,
// that is n*f bits, rounded up.
func Words(n uint64, colors int) uint64 {
	if colors&(colors-1) == 0 {
		return (n*uint64(bits.Len(uint(colors-1))) + 63) / 64
	}
	l := layoutFor(colors, false)
	return l.base.Words(l.digitsFor(n))
}
