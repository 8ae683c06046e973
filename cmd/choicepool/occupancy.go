package main

import (
	"bytes"
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"image/png"
	"os"

	"github.com/choicepool/choicepool/internal/units"
)

// The map's geometry. Lengths are in pixels.
const (
	minColumns = 32
	maxColumns = 256
	maxCells   = maxColumns * maxColumns / 2
	gridWidth  = 1024
	margin     = 16
	labelPitch = 64 // between labeled rows
	swatchSide = 16
)

var (
	freeColor   = color.RGBA{0xe8, 0xeb, 0xef, 0xff}
	sparseColor = color.RGBA{0x6c, 0xb6, 0xff, 0xff} // far from freeColor, so that a single ID shows
	fullColor   = color.RGBA{0x03, 0x1d, 0x5e, 0xff}
)

// An occupancy counts the used IDs of a pool in cells of equal size, which are
// drawn in rows like text. Sizes are powers of two, so that aligned blocks of
// IDs line up.
type occupancy struct {
	capacity, perCell uint64
	columns           int
	used              []uint64
}

type mapReport struct {
	File       string `json:"file"`
	Columns    int    `json:"columns"`
	IDsPerCell uint64 `json:"ids_per_cell"`
}

func (m mapReport) String() string {
	return fmt.Sprintf("%s (cells in a row: %d, IDs in a cell: %s)", m.File, m.Columns, units.Count(m.IDsPerCell))
}

func newOccupancy(capacity uint64) *occupancy {
	o := &occupancy{capacity: capacity, perCell: 1, columns: minColumns}
	for capacity > o.perCell*maxCells {
		o.perCell *= 2
	}
	o.used = make([]uint64, (capacity-1)/o.perCell+1)
	for o.columns < maxColumns && len(o.used) > o.columns*o.columns {
		o.columns *= 2
	}
	return o
}

// add counts the offsets from..to-1 as used.
func (o *occupancy) add(from, to uint64) {
	for from < to {
		cell := from / o.perCell
		end := min(to, (cell+1)*o.perCell)
		o.used[cell] += end - from
		from = end
	}
}

// draw returns the map, with the first ID of some rows beside them and a key
// below. name spells the ID at an offset.
func (o *occupancy) draw(name func(offset uint64) string) *image.RGBA {
	side, rows := gridWidth/o.columns, (len(o.used)-1)/o.columns+1
	left := 2*margin + glyphPitch*max(len(name(0)), len(name(o.capacity-1)))
	keyTop := 2*margin + rows*side
	img := image.NewRGBA(image.Rect(0, 0, left+gridWidth+margin, keyTop+swatchSide+margin))
	paint(img, img.Rect, color.White)

	gap := side / 8 // only large cells can spare one
	for i, used := range o.used {
		offset := uint64(i) * o.perCell
		x, y := left+i%o.columns*side, margin+i/o.columns*side
		share := float64(used) / float64(min(o.perCell, o.capacity-offset))
		paint(img, image.Rect(x, y, x+side-gap, y+side-gap), shade(share))
		if x == left && (y-margin)%labelPitch == 0 {
			label := name(offset)
			write(img, left-margin/2-glyphPitch*len(label), y, label)
		}
	}

	percents := []int{0, 100}
	if o.perCell > 1 {
		percents = []int{0, 1, 25, 50, 75, 100}
	}
	for i, percent := range percents {
		x := left + i*(2*swatchSide+5*glyphPitch)
		paint(img, image.Rect(x, keyTop, x+swatchSide, keyTop+swatchSide), shade(float64(percent)/100))
		write(img, x+swatchSide+margin/2, keyTop, fmt.Sprint(percent, "%"))
	}
	return img
}

// shade returns the color of a cell of which share is in use.
func shade(share float64) color.RGBA {
	if share == 0 {
		return freeColor
	}
	mix := func(sparse, full uint8) uint8 { return uint8(float64(sparse)*(1-share) + float64(full)*share) }
	return color.RGBA{mix(sparseColor.R, fullColor.R), mix(sparseColor.G, fullColor.G), mix(sparseColor.B, fullColor.B), 0xff}
}

func paint(img *image.RGBA, area image.Rectangle, c color.Color) {
	draw.Draw(img, area, image.NewUniform(c), image.Point{}, draw.Src)
}

// The standard library has no font, and the labels need only these signs. Each
// is five rows of three dots, an octal digit for each row.
var glyphs = map[rune]uint{
	'0': 0o75557, '1': 0o26227, '2': 0o71747, '3': 0o71717, '4': 0o55711, '5': 0o74717,
	'6': 0o74757, '7': 0o71111, '8': 0o75757, '9': 0o75717, '-': 0o00700, '%': 0o51245,
}

const (
	dotSide    = 3
	glyphPitch = 4 * dotSide
)

func write(img *image.RGBA, left, top int, text string) {
	for i, sign := range text {
		for dot := range 15 {
			if glyphs[sign]>>(14-dot)&1 != 0 {
				x, y := left+i*glyphPitch+dot%3*dotSide, top+dot/3*dotSide
				paint(img, image.Rect(x, y, x+dotSide, y+dotSide), color.Gray{0x50})
			}
		}
	}
}

func savePNG(path string, img image.Image) error {
	var encoded bytes.Buffer
	if err := png.Encode(&encoded, img); err != nil {
		return err
	}
	return os.WriteFile(path, encoded.Bytes(), 0o666)
}
