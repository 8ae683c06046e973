package main

import (
	"bytes"
	"encoding/json"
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

	excludedColor = color.RGBA{0xe6, 0xb4, 0x78, 0xff}
)

// An occupancy counts the IDs of a pool in cells of equal size, which are drawn in rows
// like text. Sizes are powers of two, so that aligned blocks of IDs line up.
type occupancy struct {
	shown   stretch
	perCell uint64
	columns int
	cells   [][stateExcluded + 1]uint64 // the IDs in each state
}

type mapReport struct {
	File       string      `json:"file"`
	Columns    int         `json:"columns"`
	IDsPerCell uint64      `json:"ids_per_cell"`
	First      json.Number `json:"first"`
	Last       json.Number `json:"last"`
}

func (m mapReport) String() string {
	return fmt.Sprintf("%s (IDs %s..%s, cells in a row: %d, IDs in a cell: %s)", m.File, m.First, m.Last, m.Columns, units.Count(m.IDsPerCell))
}

// newOccupancy returns an empty map for so many IDs. If they need more than a cell each,
// and those in use lie within a quarter of them, it shows only the rows that have some.
func newOccupancy(size uint64, inUse stretch) *occupancy {
	o := &occupancy{shown: stretch{0, size}, perCell: 1, columns: minColumns}
	zoomed := size > maxCells && inUse.to > 0 && inUse.to-inUse.from <= size/4
	for ; ; o.perCell *= 2 {
		if row := o.perCell * maxColumns; zoomed {
			lastRow := (inUse.to - 1) / row * row
			o.shown = stretch{inUse.from / row * row, lastRow + min(row, size-lastRow)}
		}
		if (o.shown.to-o.shown.from-1)/o.perCell < maxCells {
			break
		}
	}
	o.cells = make([][stateExcluded + 1]uint64, (o.shown.to-o.shown.from-1)/o.perCell+1)
	for o.columns < maxColumns && len(o.cells) > o.columns*o.columns {
		o.columns *= 2
	}
	return o
}

func (o *occupancy) add(at stretch, state idState) {
	for from, to := max(at.from, o.shown.from), min(at.to, o.shown.to); from < to; {
		ids := min(to-from, o.perCell-from%o.perCell)
		o.cells[(from-o.shown.from)/o.perCell][state] += ids
		from += ids
	}
}

// draw returns the map, with the first ID of some rows beside them and a key
// below. name spells the ID at an offset.
func (o *occupancy) draw(name func(offset uint64) string) *image.RGBA {
	side, rows := gridWidth/o.columns, (len(o.cells)-1)/o.columns+1
	left := 2*margin + glyphPitch*max(len(name(o.shown.from)), len(name(o.shown.to-1)))
	keyTop := 2*margin + rows*side
	img := image.NewRGBA(image.Rect(0, 0, left+gridWidth+margin, keyTop+swatchSide+margin))
	paint(img, img.Rect, color.White)

	gap, anyExcluded := side/8, false // only large cells can spare a gap
	for i, cell := range o.cells {
		x, y, c := left+i%o.columns*side, margin+i/o.columns*side, excludedColor
		if own := cell[stateUsed] + cell[stateFree]; own > 0 {
			c = shade(float64(cell[stateUsed]) / float64(own))
		} else {
			anyExcluded = true
		}
		paint(img, image.Rect(x, y, x+side-gap, y+side-gap), c)
		if x == left && (y-margin)%labelPitch == 0 {
			label := name(o.shown.from + uint64(i)*o.perCell)
			write(img, left-margin/2-glyphPitch*len(label), y, label)
		}
	}

	x := left
	swatch := func(c color.RGBA, label string) {
		paint(img, image.Rect(x, keyTop, x+swatchSide, keyTop+swatchSide), c)
		write(img, x+swatchSide+margin/2, keyTop, label)
		x += 2*swatchSide + 5*glyphPitch
	}
	percents := []int{0, 100}
	if o.perCell > 1 {
		percents = []int{0, 1, 25, 50, 75, 100}
	}
	for _, percent := range percents {
		swatch(shade(float64(percent)/100), fmt.Sprint(percent, "%"))
	}
	if anyExcluded {
		swatch(excludedColor, "EXCLUDED")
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
	'C': 0o74447, 'D': 0o65556, 'E': 0o74747, 'L': 0o44447, 'U': 0o55557, 'X': 0o55255,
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
