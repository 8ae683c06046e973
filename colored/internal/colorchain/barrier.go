package colorchain

import "github.com/choicepool/choicepool/colored/internal/container"

// A container that becomes full or deficient moves the barrier by one. The
// change leaves one container without the mate it needs, and the container that
// crosses the barrier, the edge, leaves another. Either the two are the same, and
// then need no mate, or they are matched with each other.

// promote stores the decoded colors of the deficient container v, which now
// has them all.
func (c *Chain) promote(v container.View) {
	a, k := &c.boxes, v.Index
	// Find the full container on the weak side that has no host, and its top.
	var homeless uint64
	var top container.Top
	if k < c.barrier {
		homeless = v.Header.Mate()
		top = a.LoadTop(a.Guest(homeless, k))
		a.StoreTop(a.Full(k), a.EncodeFull(k))
	} else {
		homeless, top = k, a.EncodeFull(k)
		c.rewriteHeader(v, a.Guest(k, k).Header)
	}

	edge := c.view(c.barrier)
	if edge.Header.Blank() {
		edge = c.touch(edge.Index)
	}
	c.relist(edge.Index, edge.Header.Colors(), 0)
	c.barrier++
	c.extendSweeps()

	switch {
	case edge.Index == homeless:
		a.StoreTop(a.Full(homeless), top)
	case edge.Header.Full():
		a.StoreTop(a.Full(edge.Index), a.LoadTop(edge))
		c.match(edge.Header.Mate(), homeless, top)
	default:
		c.match(edge.Index, homeless, top)
	}
}

// demote stores the decoded colors of the full container v, which now has only
// those in the set.
func (c *Chain) demote(v container.View, colors container.ColorSet) {
	a, k := &c.boxes, v.Index
	// Find the deficient container on the strong side that has no guest.
	vacant := k
	if k >= c.barrier {
		vacant = v.Header.Mate()
	}
	c.rewriteHeader(v, a.EncodeDeficient(k, colors))

	edge := c.barrier - 1
	if edge != vacant {
		full := c.view(edge)
		if !full.Header.Full() {
			full = a.Guest(full.Header.Mate(), edge)
		}
		c.match(vacant, full.Index, a.LoadTop(full))
	}
	c.barrier--
	c.relist(edge, 0, a.Header(edge).Colors())
}

// match makes the full container guest, whose top is given, the guest of host.
func (c *Chain) match(host, guest uint64, top container.Top) {
	a := &c.boxes
	v := a.Guest(guest, host)
	a.StoreTop(v, top)
	a.SetHeader(guest, v.Header)
	a.SetHeader(host, a.Header(host).WithMate(guest))
}
