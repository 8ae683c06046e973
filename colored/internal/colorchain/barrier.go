package colorchain

import "github.com/choicepool/choicepool/colored/internal/container"

// A matching is the containers and the barrier: all that it takes to read a
// color, or to change one while its container keeps the same set of colors.
type matching struct {
	boxes   container.Array
	barrier uint64 // == the number of full containers
}

// view finds out the form of container k, which may be the tail.
func (m *matching) view(k uint64) container.View {
	a := &m.boxes
	if k >= m.barrier {
		if k == a.Count() {
			return a.Tail()
		}
		return a.Headed(k, a.Header(k))
	}
	if m.barrier < a.Count() {
		h := a.FrontHeader(k)
		if guest := h.Mate(); guest >= m.barrier && guest < a.Count() {
			if g := a.Header(guest); g.Full() && g.Mate() == k {
				return a.Headed(k, h)
			}
		}
	}
	return a.Full(k)
}

// fullAt returns container k of the front if it is full, and otherwise its mate.
func (m *matching) fullAt(k uint64) container.View {
	v := m.view(k)
	if !v.Header.Full() {
		return m.boxes.Guest(v.Header.Mate(), k)
	}
	return v
}

// A container that becomes full or deficient moves the barrier by one, as in
// sections 2.4 and 3.3 of the paper. The change leaves one container without the
// mate it needs, and the container that crosses the barrier, the edge, leaves
// another. Either the two are the same, and then need no mate, or they are matched
// with each other.
//
// A container's first digits serve in turn as its own top, as a guest's top, and
// as its place in the lists, and any two of the containers involved may be one.
// So the steps below hold only in their order.

// promote gives color to an element of the deficient container v, whose coding
// skips it. That makes the container full, unless it loses the element's old color.
//
//  1. A host lifts its guest's top out first, because recoding overwrites the end
//     of it.
//  2. The container is stored whole, in the back as a guest with no host yet,
//     before the edge is viewed: it may be the edge.
//  3. The edge leaves the lists while its spare digits still name its neighbors.
//  4. An edge that is a guest takes its top home before match fills its host's
//     spare digits with another.
func (c *Chain) promote(v container.View, offset int, color uint8) {
	a, k := &c.boxes, v.Index
	// Find the full container in the back that has no host, and its top.
	homeless := k
	var top container.Top
	if k < c.barrier {
		homeless = v.Header.Mate()
		top = a.LoadTop(a.Guest(homeless, k))
	}
	switch h, own := a.Recode(v, offset, color, v.Header.Colors()|1<<color); {
	case !h.Full():
		c.rewriteHeader(v, h.WithMate(v.Header.Mate()))
		return
	case k < c.barrier:
		a.StoreTop(a.Full(k), own)
	default:
		top = own
		c.rewriteHeader(v, h.WithMate(k))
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

// demote recodes the full container v, which has only the given colors since the
// element at offset got color.
//
//  1. Recoding comes first: it reads a guest's top from the host, whose spare
//     digits match is about to fill.
//  2. The edge is viewed while the barrier still has it in the front, and its top,
//     or its guest's, is loaded before match puts a header in its place.
//  3. The edge joins the lists last. Until then its spare digits may hold its own
//     top or its guest's, and it may have no header.
func (c *Chain) demote(v container.View, offset int, color uint8, colors container.ColorSet) {
	a, k := &c.boxes, v.Index
	// Find the deficient container in the front that has no guest.
	vacant := k
	if k >= c.barrier {
		vacant = v.Header.Mate()
	}
	h, _ := a.Recode(v, offset, color, colors)
	c.rewriteHeader(v, h)

	edge := c.barrier - 1
	if edge != vacant {
		full := c.fullAt(edge)
		c.match(vacant, full.Index, a.LoadTop(full))
	}
	c.barrier--
	c.relist(edge, 0, a.Header(edge).Colors())
}

// match makes mates of host and the full container guest, whose top is given.
func (c *Chain) match(host, guest uint64, top container.Top) {
	a := &c.boxes
	v := a.Guest(guest, host)
	a.StoreTop(v, top)
	a.SetHeader(guest, v.Header)
	a.SetHeader(host, a.Header(host).WithMate(guest))
}
