package container

import "math/bits"

// A ColorSet has bit c set for each color c in it.
type ColorSet uint16

// Has reports whether color is in the set.
func (s ColorSet) Has(color uint8) bool { return s>>(color%MaxColors)&1 != 0 }

// A Header is the first digit of a deficient container or a guest. From the low
// end it holds the link to the container's mate, the colors that occur in it, and
// the color that its coding skips. It is part of the stored format of colored.Packed.
type Header uint64

const (
	colorsShift  = LinkBits
	skippedShift = colorsShift + MaxColors

	mateMask   Header = 1<<LinkBits - 1
	colorsMask Header = (1<<MaxColors - 1) << colorsShift

	// skipsNone is the skipped color of the full form. Being above all colors,
	// it maps each to itself.
	skipsNone = MaxColors
	// blankFlag marks the view of a blank container. It is never stored.
	blankFlag Header = 1 << 63
)

func newHeader(colors ColorSet, skipped uint8) Header {
	return Header(colors)<<colorsShift | Header(skipped)<<skippedShift
}

// Mate returns the host of a guest, or the guest of a host.
func (h Header) Mate() uint64 { return uint64(h & mateMask) }

// WithMate returns h with another mate.
func (h Header) WithMate(mate uint64) Header { return h&^mateMask | Header(mate) }

// Colors returns the colors that occur in the container.
func (h Header) Colors() ColorSet { return ColorSet(h >> colorsShift) }

// WithColors returns h with another set of colors.
func (h Header) WithColors(colors ColorSet) Header {
	return h&^colorsMask | Header(colors)<<colorsShift
}

// Skipped returns the color that the container cannot take without being coded
// anew. For the full form it is no color.
func (h Header) Skipped() uint8 { return uint8(h >> skippedShift) }

// takes reports whether Replace can put color into the container as it is.
func (h Header) takes(color uint8) bool { return !h.Blank() && color != h.Skipped() }

// Full reports whether the container is coded with all colors.
func (h Header) Full() bool { return h.Skipped() == skipsNone }

// Blank reports whether the container was never written.
func (h Header) Blank() bool { return h&blankFlag != 0 }

// code returns the digit that stands for color, which must not be the skipped one.
func (h Header) code(color uint8) uint8 { return color - (h.Skipped()-color)>>7 }

// color is the inverse of code.
func (h Header) color(code uint8) uint8 { return code + 1 - (code-h.Skipped())>>7 }

// deficientHeader returns the header of a container that has only some of the
// colors in all. It skips the highest absent color, which tends to be needed last.
func deficientHeader(colors, all ColorSet) Header {
	return newHeader(colors, uint8(bits.Len16(uint16(all&^colors))-1))
}
