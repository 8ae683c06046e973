package colored

import "runtime"

// blankCode is the code that a blank block stands for, and also its pattern.
// It is color 0's until a Swap or Recolor hands it to another.
const blankCode = 0

// written reports whether the words of block b mean what they say.
func (d *Dict) written(b uint64) bool { return b < d.frontier || d.outliers.Contains(b) }

// word returns the fields that word i stands for.
func (d *Dict) word(i uint64) uint64 {
	if !d.written(i / blockWords) {
		return blankCode
	}
	word := d.fields[i]
	runtime.KeepAlive(d)
	return word
}

// hasBlanks reports whether some elements of color c lie in blank blocks.
func (d *Dict) hasBlanks(c Color) bool {
	return d.classes[c].pattern == blankCode && d.frontier < d.blocks
}

func (d *Dict) blankClass() *class { return &d.classes[d.colorOf[blankCode]] }

// wipe makes a blank block say what it stands for.
func (d *Dict) wipe(b uint64) {
	*d.block(b) = block{}
	d.blankClass().add(b)
}

// prepare makes sure that block b is written. A write past the frontier also
// draws the frontier over a few written blocks, which costs no memory and
// brings the direct path to a region that was filled in any order.
func (d *Dict) prepare(b uint64) {
	const strides = 2
	if b < d.frontier {
		return
	}
	if d.outliers.Insert(b) {
		d.wipe(b)
	}
	frontier := d.frontier
	for frontier < d.frontier+strides && frontier < d.blocks && d.outliers.Delete(frontier) {
		frontier++
	}
	d.setFrontier(frontier)
}

// keepLead restores the rule that the frontier, until it reaches the end, is
// past 5/4 of the number of written blocks without the blank code. Hence:
//
//   - Some block below the frontier has that code, and Choice finds it there.
//     It never has to look for a blank block among the outliers.
//   - The code's index has a block for every four that lack the code, which pays
//     for a loop's sweep over those.
//
// The number grows by one at a time, so the frontier takes at most two steps.
func (d *Dict) keepLead() {
	for d.frontier < d.blocks && d.frontier <= d.leadMark() {
		if !d.outliers.Delete(d.frontier) {
			d.wipe(d.frontier)
		}
		d.setFrontier(d.frontier + 1)
	}
}

// leadMark returns the number that the frontier has to exceed.
func (d *Dict) leadMark() uint64 {
	without := d.frontier + d.outliers.Len() - d.blankClass().indexed()
	return without + without/4
}

// setFrontier moves the frontier, and on to the end if no blank block is left.
func (d *Dict) setFrontier(b uint64) {
	if b+d.outliers.Len() == d.blocks {
		d.outliers.Clear()
		b = d.blocks
	}
	d.frontier = b
	d.direct = min(b*d.perBlock(), max(d.n, 1)-1)
}
