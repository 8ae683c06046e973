package colorchain

import "github.com/choicepool/choicepool/colored/internal/container"

// A Chain gives each element of a universe a color.
type Chain struct {
	matching
	recent recent
	n      uint64
	lists  lists

	counts [container.MaxColors]uint64
	// lastMoved[c] is where Move last found color c. Searching on from there
	// keeps a run of moves from rereading the part of a container it has drained.
	lastMoved [container.MaxColors]uint64

	changes     uint64 // lets a loop see that its body has left the colors alone
	loops, idle *loop  // the running loops, and finished ones to reuse
}

// recent is a copy of the group that was last written, with its container's form,
// so that calls on neighboring elements decode neither again. Only writes renew
// it, because reads may run side by side.
type recent struct {
	first, length uint64 // the group's elements; with a length of 0 there is no copy
	view          container.View
	spot          container.Spot
}

func (r *recent) hold(a *container.Array, v container.View, at container.Spot) {
	first, end := a.Group(v, at)
	r.first, r.length, r.view, r.spot = a.Element(v.Index, first), uint64(end-first), v, at
}

func (r *recent) has(x uint64) bool { return x-r.first < r.length }

func (r *recent) at(x uint64) container.Spot { return r.spot.InGroup(int(x - r.first)) }

// Over returns n elements of color 0 in container.Words(n, colors) words of
// arbitrary contents.
func Over(words []uint64, n uint64, colors int) Chain {
	c := Chain{matching: matching{boxes: container.Over(words, n, colors)}, n: n}
	c.counts[0] = n
	return c
}

// Reset gives every element color 0 and ends the running loops.
func (c *Chain) Reset() {
	c.boxes.Reset()
	c.barrier, c.lists.nonempty, c.recent.length = 0, 0, 0
	clear(c.lastMoved[:])
	clear(c.counts[:])
	c.counts[0] = c.n
	c.endLoops()
}

// Count returns how many elements have color.
func (c *Chain) Count(color uint8) uint64 { return c.counts[color] }

// ContainerSize returns the number of elements in a whole container.
func (c *Chain) ContainerSize() uint64 { return uint64(c.boxes.Size()) }

// Color returns the color of x.
func (c *Chain) Color(x uint64) uint8 {
	a := &c.boxes
	if c.recent.has(x) {
		return a.Color(c.recent.view, c.recent.at(x))
	}
	k, offset := a.Locate(x)
	return a.ColorAt(c.view(k), offset)
}

// SetColor changes the color of x and returns the old one.
func (c *Chain) SetColor(x uint64, color uint8) (old uint8) {
	v, at := c.locate(x)
	return c.set(v, at, color)
}

func (c *Chain) locate(x uint64) (container.View, container.Spot) {
	if c.recent.has(x) {
		return c.recent.view, c.recent.at(x)
	}
	k, offset := c.boxes.Locate(x)
	v := c.view(k)
	return v, c.boxes.At(v, offset)
}

// Choice returns an element of color, if there is one.
func (c *Chain) Choice(color uint8) (uint64, bool) {
	if c.counts[color] == 0 {
		return 0, false
	}
	v, at, _ := c.choose(color)
	return c.boxes.Element(v.Index, at.Offset()), true
}

// Move changes the element that Choice(from) returns to color to.
func (c *Chain) Move(from, to uint8) (uint64, bool) {
	if c.counts[from] == 0 {
		return 0, false
	}
	v, at, _ := c.choose(from)
	x := c.boxes.Element(v.Index, at.Offset())
	c.lastMoved[from] = x
	c.set(v, at, to)
	return x, true
}

// choose finds an element of color.
func (c *Chain) choose(color uint8) (v container.View, at container.Spot, found bool) {
	a, last := &c.boxes, c.lastMoved[color]
	if c.recent.has(last) {
		v = c.recent.view
		_, end := a.Group(v, c.recent.spot)
		if at, found = a.Find(v, color, c.recent.at(last), end); found {
			return v, at, true
		}
	}
	switch listed := c.lists.nonempty & listsWith(color); {
	case c.barrier > 0:
		v = c.fullAt(c.barrier - 1)
	case listed != 0:
		v = c.view(c.lists.firstOf(listed))
	case color == 0 && a.Touched() < a.Count():
		v = c.view(a.Blank(a.Touched()))
	case a.TailSize() > 0:
		v = a.Tail()
	default:
		return v, at, false
	}
	size := a.SizeOf(v.Index)
	start := last - a.Element(v.Index, 0)
	if start >= uint64(size) {
		start = 0
	}
	at, found = a.FindAround(v, color, int(start), size)
	return v, at, found
}

func (c *Chain) set(v container.View, at container.Spot, color uint8) (old uint8) {
	at, old, colors, done := c.boxes.Replace(v, at, color)
	if r := &c.recent; done {
		r.hold(&c.boxes, v, at)
	} else {
		r.length = 0
		c.warnLoops(v, color)
		c.reshape(v, at.Offset(), color, colors)
	}
	c.changes++
	c.counts[old]--
	c.counts[color]++
	return old
}
