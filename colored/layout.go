package colored

import (
	"fmt"
	"math"
	"runtime"

	"github.com/choicepool/choicepool/choice"
	"github.com/choicepool/choicepool/unsafewords"
)

// maxColors is the most colors that a Dict can have.
const maxColors = 256

// Words returns how many words [Over] needs for n elements, or the largest int
// if the count does not fit one. It is 0 for a number of colors that Over refuses.
func Words(n uint64, colors int) int {
	if checkColors(colors, maxColors) != nil {
		return 0
	}
	p := packingFor(colors)
	blocks := p.blocksFor(n)
	// The fields, then an index for each color and one for the outliers.
	return int(min(blocks*blockWords+uint64(colors+1)*uint64(choice.Words(blocks)), math.MaxInt))
}

// checkShape refuses what no Dict can be. The indexes are never as large as
// the fields, so the fields may take half of the largest region.
func checkShape(n uint64, colors int) error {
	if err := checkColors(colors, maxColors); err != nil {
		return err
	}
	if limit := unsafewords.MaxWords / 2 * 64 / packingFor(colors).width; n > limit {
		return fmt.Errorf("%w: %d elements, the limit for %d colors is %d", ErrTooLarge, n, colors, limit)
	}
	return nil
}

// New returns a dictionary of the elements 0..n-1 with 2 to 256 colors, in
// memory of its own. Every element has color 0, and n may be 0.
func New(n uint64, colors int) (*Dict, error) {
	if err := checkShape(n, colors); err != nil {
		return nil, err
	}
	region, err := unsafewords.New(uint64(Words(n, colors)))
	if err != nil {
		return nil, fmt.Errorf("%w: %d elements: %w", ErrTooLarge, n, err)
	}
	return layOut(region.Words(), n, colors, region)
}

// Over is like [New], but lives in the first [Words](n, colors) of words, which
// may hold anything. It leaves the others alone.
func Over(words []uint64, n uint64, colors int) (*Dict, error) {
	if err := checkShape(n, colors); err != nil {
		return nil, err
	}
	if need := Words(n, colors); len(words) < need {
		return nil, tooFewWords(n, colors, need, len(words))
	}
	return layOut(words, n, colors, nil)
}

// layOut puts the fields first, where blocks line up with cache lines.
func layOut(words []uint64, n uint64, colors int, region *unsafewords.Region) (*Dict, error) {
	d := &Dict{packing: packingFor(colors), classes: make([]class, colors), motley: colors > 8, n: n, region: region}
	d.guard.Bind()
	d.blocks = d.blocksFor(n)
	d.fields, words = words[:d.blocks*blockWords], words[d.blocks*blockWords:]
	indexes := make([]*choice.Dict, colors+1)
	for i := range indexes {
		index, err := choice.Over(words[i*choice.Words(d.blocks):], d.blocks)
		if err != nil {
			return nil, fmt.Errorf("%w: %d elements: %w", ErrTooLarge, n, err)
		}
		indexes[i] = index
	}
	for c := range d.classes {
		d.classes[c].listed = indexes[c]
	}
	d.outliers = indexes[colors]
	d.Reset()
	return d, nil
}

// Reset gives every element color 0, in a time that does not depend on n, and
// ends the running loops. It keeps the memory. It panics if the dictionary is closed.
func (d *Dict) Reset() {
	d.mustBeOriginal()
	if d.closed() {
		panic(usedAfterClose("Reset"))
	}
	d.epoch++
	for c := range d.classes {
		listed := d.classes[c].listed
		listed.Clear()
		d.classes[c] = class{pattern: uint64(c) * d.lows, aside: noBlock, listed: listed}
		d.colorOf[c] = Color(c)
	}
	d.classes[0].count = d.n
	d.outliers.Clear()
	d.setFrontier(0)
	d.keepLead()
	runtime.KeepAlive(d)
}

// Close returns the dictionary's own memory, lets go of the caller's, and ends
// the running loops. It is optional and may be repeated. Afterwards Reset and
// Swap panic, and every other method returns zero, false or an empty loop.
func (d *Dict) Close() error {
	d.mustBeOriginal()
	// A running loop still holds its index, and must find that closed before
	// the words go.
	for c := range d.classes {
		d.classes[c].listed.Close()
	}
	region := d.region
	*d = Dict{epoch: d.epoch + 1}
	return region.Close()
}
