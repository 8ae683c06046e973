package colorchain

import (
	"fmt"

	"github.com/choicepool/choicepool/colored/internal/container"
)

// CheckCost returns about how many steps Check takes.
func (c *Chain) CheckCost() uint64 { return (c.boxes.Touched() + 1) * uint64(c.boxes.Size()) }

// Check returns the first invariant that does not hold, with the chain's state.
func (c *Chain) Check() error {
	if err := c.fault(); err != nil {
		return fmt.Errorf("%w; %d elements, %d containers, %d touched, barrier %d, lists %#x, counts %v",
			err, c.n, c.boxes.Count(), c.boxes.Touched(), c.barrier, c.lists.nonempty, c.counts)
	}
	return nil
}

func (c *Chain) fault() error {
	a := &c.boxes
	touched, err := c.listed()
	if err != nil {
		return err
	}
	if c.barrier+uint64(len(touched)) != a.Touched() {
		return fmt.Errorf("the lists hold %d containers", len(touched))
	}
	var counts [container.MaxColors]uint64
	counts[0] = (a.Count() - a.Touched()) * uint64(a.Size())
	if a.TailSize() > 0 {
		c.tally(a.Tail(), &counts)
	}
	for k := range c.barrier {
		touched[k] = 0
	}
	var full uint64
	for k, listedAs := range touched {
		v := c.view(k)
		colors := c.tally(v, &counts)
		switch h := v.Header; {
		case h.Blank() || h.Colors() != colors || h.Full() != (colors == a.AllColors()):
			return fmt.Errorf("container %d has the colors %#x and the header %#x", k, colors, h)
		case k >= c.barrier && listedAs != colors:
			return fmt.Errorf("container %d has the colors %#x and is listed for %#x", k, colors, listedAs)
		case k >= c.barrier && h.Full() && (h.Mate() >= c.barrier || a.Header(h.Mate()).Mate() != k):
			return fmt.Errorf("guest %d is not at home in container %d", k, h.Mate())
		case h.Full():
			full++
		}
	}
	if full != c.barrier || counts != c.counts {
		return fmt.Errorf("%d containers are full, and the counts are %v", full, counts)
	}
	return nil
}

// tally adds a container's elements to counts, and returns its colors.
func (c *Chain) tally(v container.View, counts *[container.MaxColors]uint64) (colors container.ColorSet) {
	for offset := range c.boxes.SizeOf(v.Index) {
		color := c.boxes.Color(v, c.boxes.At(v, offset)) % container.MaxColors
		counts[color]++
		colors |= 1 << color
	}
	return colors
}

// listed returns the containers in the lists, with the colors that those stand for.
func (c *Chain) listed() (map[uint64]container.ColorSet, error) {
	colorsOf := map[uint64]container.ColorSet{}
	for list, head := range c.lists.head {
		if c.lists.nonempty>>list&1 == 0 {
			continue
		}
		shift := list / listsPerBand * bandColors
		for k, more := uint64(head), true; more; more = k != uint64(head) {
			_, next := c.links(k, list)
			if k < c.barrier || next >= c.boxes.Count() || colorsOf[k]>>shift != 0 {
				return nil, fmt.Errorf("list %d goes astray at container %d", list, k)
			}
			if prev, _ := c.links(next, list); prev != k {
				return nil, fmt.Errorf("in list %d, container %d follows %d but points back to %d", list, next, k, prev)
			}
			colorsOf[k] |= container.ColorSet(list%listsPerBand) << shift
			k = next
		}
	}
	return colorsOf, nil
}
