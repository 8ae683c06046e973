package colored

import (
	"fmt"
	"math/bits"

	"github.com/choicepool/choicepool/internal/invariants"
)

// checkInvariants panics with the state of a Dict that is broken.
func (d *Dict) checkInvariants() {
	if !invariants.Due((d.frontier + d.outliers.Len()) * uint64(len(d.classes)) * blockWords) {
		return
	}
	if err := d.fault(); err != nil {
		panic(fmt.Sprintf("colored: broken Dict: %v; %d elements, %d blocks, frontier %d, %d outliers, classes %+v",
			err, d.n, d.blocks, d.frontier, d.outliers.Len(), d.classes))
	}
}

// fault returns the first invariant that does not hold.
func (d *Dict) fault() error {
	if d.frontier < d.blocks && (d.frontier <= d.leadMark() || d.frontier+d.outliers.Len() >= d.blocks) {
		return fmt.Errorf("the frontier lags: mark %d", d.leadMark())
	}
	var written []uint64
	for b := range d.frontier {
		written = append(written, b)
	}
	for b := range d.outliers.All() {
		if b < d.frontier {
			return fmt.Errorf("outlier %d is below the frontier", b)
		}
		written = append(written, b)
	}
	for c := range d.classes {
		if err := d.classFault(Color(c), written); err != nil {
			return fmt.Errorf("color %d: %w", c, err)
		}
	}
	return nil
}

// classFault compares a class with the fields of the written blocks.
func (d *Dict) classFault(c Color, written []uint64) error {
	of := &d.classes[c]
	if d.colorOf[of.pattern&d.mask] != c {
		return fmt.Errorf("its pattern %#x leads to another color", of.pattern)
	}
	if d.n > 0 && (of.cursor > d.wordOf(d.n-1) || !d.written(of.cursor/blockWords)) {
		return fmt.Errorf("its cursor %d is on no written element", of.cursor)
	}
	var fields, blocks uint64
	for _, b := range written {
		before := fields
		for _, word := range d.block(b) {
			fields += uint64(bits.OnesCount64(d.matches(word, of.pattern)))
		}
		occurs, listed := fields > before, of.listed.Contains(b)
		if occurs != (listed || of.aside == b) || listed && of.aside == b {
			return fmt.Errorf("block %d: occurs %t, listed %t", b, occurs, listed)
		}
		blocks += min(fields-before, 1)
	}
	perBlock := d.perBlock()
	if of.pattern == blankCode {
		fields += (d.blocks - uint64(len(written))) * perBlock
	}
	if d.n > 0 && d.Color(d.n-1) == c {
		fields -= d.blocks*perBlock - d.n
	}
	if fields != of.count || blocks != of.indexed() {
		return fmt.Errorf("%d elements in %d blocks, but it records %d in %d", fields, blocks, of.count, of.indexed())
	}
	return nil
}
