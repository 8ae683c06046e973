package colorchain

import (
	"math/bits"

	"github.com/choicepool/choicepool/colored/internal/container"
)

const (
	bandColors   = container.BandColors
	listsPerBand = 1 << bandColors
	listCount    = container.MaxColors / bandColors * listsPerBand
)

// lists holds the heads of the circular, doubly linked lists. The list for a
// subset of a band's colors has the number band*listsPerBand + subset.
type lists struct {
	nonempty uint64 // a bit for each list; the head of an empty one means nothing
	head     [listCount]uint32
}

// listsWith returns a bit for each list whose containers have color.
func listsWith(color uint8) uint64 {
	// Each group of 16 bits has the subsets of a band that hold one of its colors.
	const subsetsWith = 0xff00_f0f0_cccc_aaaa
	subsets := uint64(subsetsWith) >> (color % bandColors * listsPerBand) & (1<<listsPerBand - 1)
	return subsets << (color / bandColors * listsPerBand % listCount)
}

// firstOf returns the head of one of the given nonempty lists.
func (l *lists) firstOf(set uint64) uint64 {
	return uint64(l.head[bits.TrailingZeros64(set)%listCount])
}

// listFor returns the list of a container with these colors in one band, or
// false if it has none of the band's colors.
func listFor(colors container.ColorSet, band int) (list int, ok bool) {
	subset := int(colors>>(band*bandColors)) % listsPerBand
	return band*listsPerBand + subset, subset != 0
}

func (c *Chain) links(k uint64, list int) (prev, next uint64) {
	both := c.boxes.Spare(k, list/listsPerBand)
	return both >> container.LinkBits, both % (1 << container.LinkBits)
}

func (c *Chain) setLinks(k uint64, list int, prev, next uint64) {
	c.boxes.SetSpare(k, list/listsPerBand, prev<<container.LinkBits|next)
}

func (c *Chain) setPrev(k uint64, list int, prev uint64) {
	_, next := c.links(k, list)
	c.setLinks(k, list, prev, next)
}

func (c *Chain) setNext(k uint64, list int, next uint64) {
	prev, _ := c.links(k, list)
	c.setLinks(k, list, prev, next)
}

// relist moves container k from the lists for one set of colors to those for
// another. The empty set stands for no lists.
func (c *Chain) relist(k uint64, before, after container.ColorSet) {
	for band := range c.boxes.Bands() {
		from, listed := listFor(before, band)
		to, wanted := listFor(after, band)
		if from == to {
			continue
		}
		if listed {
			c.unlink(k, from)
		}
		if wanted {
			c.link(k, to)
		}
	}
}

func (c *Chain) unlink(k uint64, list int) {
	c.stepLoopsOver(k, list)
	prev, next := c.links(k, list)
	if next == k {
		c.lists.nonempty &^= 1 << list
		return
	}
	c.setNext(prev, list, next)
	c.setPrev(next, list, prev)
	if uint64(c.lists.head[list]) == k {
		c.lists.head[list] = uint32(next)
	}
}

// link puts k last in the list if a loop has yet to visit it, and otherwise
// first, where every loop has passed.
func (c *Chain) link(k uint64, list int) {
	awaited := c.offerToLoops(k, list)
	if c.lists.nonempty>>list&1 == 0 {
		c.lists.nonempty |= 1 << list
		c.lists.head[list] = uint32(k)
		c.setLinks(k, list, k, k)
		return
	}
	first := uint64(c.lists.head[list])
	last, _ := c.links(first, list)
	c.setLinks(k, list, last, first)
	c.setNext(last, list, k)
	c.setPrev(first, list, k)
	if !awaited {
		c.lists.head[list] = uint32(k)
	}
}
