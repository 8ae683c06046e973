package colorchain

import (
	"fmt"
	"math/bits"

	"github.com/choicepool/choicepool/colored/internal/container"
)

// A Packed is a chain of whole containers with nothing outside them but one bit,
// the flag, as in the theorem of the paper's section 3.3. Each call takes what it
// needs out of hiding, and a change puts it back.
//
// The flag is set if the back is empty. Then the barrier is known, no container
// is blank and no list has a member. Otherwise the rest is in the stashes of the
// back, from the last container down:
//
//	container        stash digit 0        the other digits, two bands each
//	last             barrier, touched     the first nonempty list of each band
//	last - 1                              the second
//	...                                   ...
//
// A list is given as its subset and its head. A container is in at most one list
// of a band, so the back always has enough rows. They end with the back, or with a
// row that names no list. All this is a stored format, which
// docs/formats/colored-packed.md specifies.
//
// No call panics or reaches other bits, whatever the words hold.
type Packed struct {
	boxes container.Array // all blank: Resume is for copies
	flag  *uint64
	mask  uint64 // the flag's bit
}

// A row has a slot for each band: the subset in the low bits, then the head.
const (
	slotBits = 32
	maxRows  = listsPerBand - 1
)

// OverPacked returns the whole containers among n elements of 2^f colors, with
// bit n*f of words as the flag. It touches no word.
func OverPacked(words []uint64, n uint64, colors int) Packed {
	flag := n * uint64(bits.TrailingZeros(uint(colors)))
	return Packed{container.OverWithStash(words, n, colors), &words[flag/64], 1 << (flag % 64)}
}

// Len returns the number of elements in the containers.
func (p *Packed) Len() uint64 { return p.boxes.Element(p.boxes.Count(), 0) }

// Reset gives every element color 0.
func (p *Packed) Reset() { p.hide(&Chain{matching: matching{boxes: p.boxes}}) }

// Color returns the color of x.
func (p *Packed) Color(x uint64) uint8 {
	var m matching
	p.loadBarrier(&m)
	k, offset := m.boxes.Locate(x)
	return m.boxes.ColorAt(m.view(k), offset)
}

// SetColor changes the color of x and returns the old one.
func (p *Packed) SetColor(x uint64, color uint8) (old uint8) {
	var m matching
	p.loadBarrier(&m)
	k, offset := m.boxes.Locate(x)
	v := m.view(k)
	_, old, colors, done := m.boxes.Replace(v, m.boxes.At(v, offset), color)
	if !done {
		// Reshaping may overwrite any stash, and Replace has touched none.
		c := Chain{matching: m}
		c.loadLists()
		c.reshape(v, offset, color, colors)
		p.hide(&c)
	}
	return old
}

// Choice returns an element of color, if there is one.
func (p *Packed) Choice(color uint8) (uint64, bool) {
	var c Chain
	if p.loadBarrier(&c.matching); c.barrier == 0 {
		c.loadLists()
	}
	v, at, found := c.choose(color)
	if !found || v.Index >= c.boxes.Count() { // only damaged words lead past the end
		return 0, false
	}
	return c.boxes.Element(v.Index, at.Offset()), true
}

// Validate returns an error if what is in hiding cannot be a chain's.
func (p *Packed) Validate() error {
	count := p.boxes.Count()
	barrier, touched := p.hiddenBarrier()
	if *p.flag&p.mask == 0 && count > 0 && (barrier >= count || barrier > touched || touched > count) {
		return fmt.Errorf("barrier %d with %d of %d containers written", barrier, touched, count)
	}
	var c Chain
	p.loadBarrier(&c.matching)
	c.loadLists()
	for rest := c.lists.nonempty; rest != 0; rest &= rest - 1 {
		if head := c.lists.firstOf(rest); head < barrier || head >= count {
			return fmt.Errorf("a list starts at container %d, outside [%d, %d)", head, barrier, count)
		}
	}
	return nil
}

func (p *Packed) hiddenBarrier() (barrier, touched uint64) {
	count := p.boxes.Count()
	if *p.flag&p.mask != 0 || count == 0 {
		return count, count
	}
	both := p.boxes.Stash(count-1, 0)
	return both >> container.LinkBits, both % (1 << container.LinkBits)
}

func (p *Packed) loadBarrier(m *matching) {
	barrier, touched := p.hiddenBarrier()
	m.boxes, m.barrier = p.boxes, min(barrier, p.boxes.Count())
	m.boxes.Resume(min(touched, p.boxes.Count()))
}

// rows returns how many rows of lists the back has room for.
func (c *Chain) rows() uint64 { return min(c.boxes.Count()-c.barrier, maxRows) }

func (c *Chain) loadLists() {
	a := &c.boxes
	for row, more := uint64(0), true; more && row < c.rows(); row++ {
		more = false
		for band := range a.Bands() {
			slot := uint32(a.Stash(a.Count()-1-row, 1+band/2) >> (band % 2 * slotBits))
			if subset := int(slot % listsPerBand); subset != 0 {
				list := band*listsPerBand + subset
				c.lists.nonempty |= 1 << list
				c.lists.head[list], more = slot/listsPerBand, true
			}
		}
	}
}

// hide stores the barrier and the lists of c.
func (p *Packed) hide(c *Chain) {
	a := &c.boxes
	if c.barrier >= a.Count() {
		*p.flag |= p.mask
		return
	}
	*p.flag &^= p.mask
	a.SetStash(a.Count()-1, 0, c.barrier<<container.LinkBits|a.Touched())
	rest := c.lists.nonempty
	for row, more := uint64(0), true; more && row < c.rows(); row++ {
		more = rest != 0
		var slots [listCount / listsPerBand / 2]uint64
		for band := range a.Bands() {
			if inBand := rest & ((1<<listsPerBand - 1) << (band * listsPerBand)); inBand != 0 {
				list := bits.TrailingZeros64(inBand)
				rest &^= 1 << list
				slot := c.lists.head[list]*listsPerBand + uint32(list%listsPerBand)
				slots[band/2] |= uint64(slot) << (band % 2 * slotBits)
			}
		}
		for i := range (a.Bands() + 1) / 2 {
			a.SetStash(a.Count()-1-row, 1+i, slots[i])
		}
	}
}
