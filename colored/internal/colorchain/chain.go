package colorchain

import (
	"bytes"

	"github.com/choicepool/choicepool/colored/internal/container"
)

// A Chain gives each element of a universe a color.
type Chain struct {
	boxes   container.Array
	n       uint64
	barrier uint64 // == the number of full containers
	lists   lists

	counts [container.MaxColors]uint64
	// lastMoved[c] is where Move last found color c. Searching on from there
	// keeps a run of moves from rereading the part of a container it has drained.
	lastMoved [container.MaxColors]uint64

	changes     uint64 // lets a loop see that its body has left the colors alone
	loops, idle *loop  // the running loops, and finished ones to reuse
}

// Over returns n elements of color 0 in container.Words(n, colors) words of
// arbitrary contents.
func Over(words []uint64, n uint64, colors int) Chain {
	c := Chain{boxes: container.Over(words, n, colors), n: n}
	c.counts[0] = n
	return c
}

// Reset gives every element color 0 and ends the running loops.
func (c *Chain) Reset() {
	c.boxes.Reset()
	c.barrier, c.lists.nonempty = 0, 0
	clear(c.lastMoved[:])
	clear(c.counts[:])
	c.counts[0] = c.n
	c.endLoops()
}

// Count returns how many elements have color.
func (c *Chain) Count(color uint8) uint64 { return c.counts[color] }

// view finds out the form of container k, which may be the tail.
func (c *Chain) view(k uint64) container.View {
	a := &c.boxes
	if k >= c.barrier {
		if k == a.Count() {
			return a.Tail()
		}
		return a.Headed(k, a.Header(k))
	}
	if c.barrier < a.Count() {
		h := a.FrontHeader(k)
		if guest := h.Mate(); guest >= c.barrier && guest < a.Count() {
			if g := a.Header(guest); g.Full() && g.Mate() == k {
				return a.Headed(k, h)
			}
		}
	}
	return a.Full(k)
}

// Color returns the color of x.
func (c *Chain) Color(x uint64) uint8 {
	k, offset := c.boxes.Locate(x)
	v := c.view(k)
	return c.boxes.Color(v, c.boxes.At(v, offset))
}

// SetColor changes the color of x and returns the old one.
func (c *Chain) SetColor(x uint64, color uint8) (old uint8) {
	k, offset := c.boxes.Locate(x)
	v := c.view(k)
	return c.set(v, c.boxes.At(v, offset), color)
}

// Choice returns an element of color, if there is one.
func (c *Chain) Choice(color uint8) (uint64, bool) {
	if c.counts[color] == 0 {
		return 0, false
	}
	v, at := c.choose(color)
	return c.boxes.Element(v.Index, at.Offset()), true
}

// Move changes the element that Choice(from) returns to color to.
func (c *Chain) Move(from, to uint8) (uint64, bool) {
	if c.counts[from] == 0 {
		return 0, false
	}
	v, at := c.choose(from)
	x := c.boxes.Element(v.Index, at.Offset())
	c.lastMoved[from] = x
	c.set(v, at, to)
	return x, true
}

// choose finds an element of a color that occurs.
func (c *Chain) choose(color uint8) (v container.View, at container.Spot) {
	a := &c.boxes
	switch listed := c.lists.nonempty & listsWith(color); {
	case c.barrier > 0:
		if v = c.view(c.barrier - 1); !v.Header.Full() {
			v = a.Guest(v.Header.Mate(), v.Index)
		}
	case listed != 0:
		v = c.view(c.lists.firstOf(listed))
	case color == 0 && a.Touched() < a.Count():
		v = c.view(a.Blank(a.Touched()))
	default:
		v = a.Tail()
	}
	size := a.SizeOf(v.Index)
	start := c.lastMoved[color] - a.Element(v.Index, 0)
	if start >= uint64(size) {
		start = 0
	}
	at, _ = a.FindAround(v, color, int(start), size)
	return v, at
}

func (c *Chain) set(v container.View, at container.Spot, color uint8) (old uint8) {
	a := &c.boxes
	if v.Header.Blank() {
		if color == 0 {
			return 0
		}
		v = c.touch(v.Index)
		at = a.At(v, at.Offset()) // the tail has changed its form
	}
	if color == v.Header.Skipped() {
		old = c.setSkipped(v, at.Offset(), color)
	} else {
		var remains bool
		old, remains = a.Replace(v, at, color)
		colors := v.Header.Colors() | 1<<color
		if !remains && v.Index < a.Count() {
			if _, remains = a.FindAround(v, old, at.Offset(), a.Size()); !remains {
				colors &^= 1 << old
			}
		}
		switch {
		case colors == v.Header.Colors():
		case v.Header.Full():
			a.Decode(v)
			c.demote(v, colors)
		default:
			c.rewriteHeader(v, v.Header.WithColors(colors))
		}
	}
	c.changes++
	c.counts[old]--
	c.counts[color]++
	return old
}

// setSkipped gives an element the one color that its container's coding lacks.
func (c *Chain) setSkipped(v container.View, offset int, color uint8) (old uint8) {
	a := &c.boxes
	loose := a.Decode(v)
	old, loose[offset] = loose[offset], color
	colors := v.Header.Colors() | 1<<color
	if bytes.IndexByte(loose, old) < 0 {
		colors &^= 1 << old
	}
	if colors == a.AllColors() {
		c.promote(v)
	} else {
		c.rewriteHeader(v, a.EncodeDeficient(v.Index, colors).WithMate(v.Header.Mate()))
	}
	return old
}

// touch makes a blank container, or the blank tail, writable.
func (c *Chain) touch(k uint64) container.View {
	c.boxes.Touch(k)
	v := c.view(k)
	if k < c.boxes.Count() {
		c.relist(k, 0, v.Header.Colors())
	}
	return v
}

// rewriteHeader replaces a container's header, and keeps the lists in step.
func (c *Chain) rewriteHeader(v container.View, h container.Header) {
	c.boxes.SetHeader(v.Index, h)
	if v.Index >= c.barrier {
		c.relist(v.Index, v.Header.Colors(), h.Colors())
	}
}
