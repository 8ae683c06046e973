package colorchain

import "math/bits"

// A loop visits containers, and reports the elements of its color in each, in
// ascending order. It takes them from three places:
//
//   - The sweep visits every container below a limit, once. The limit is the
//     highest that the barrier has been, so each step is paid for by an element
//     of a full container or by a change.
//   - A cursor runs through each list that has the color. A container that
//     enters such a list goes ahead of the cursor, unless it is covered.
//   - For color 0, another cursor runs through the blank containers.
//
// So a container that keeps the color is always covered or ahead of a cursor,
// and the loop ends when all three places are exhausted at the same moment.
//
// When the loop has as many elements to report, or has made as many visits, as
// there are containers, it can afford to raise the limit to the end. Then nothing
// is visited twice any more, which also ends every loop, whatever its body does.
type loop struct {
	color   uint8
	ended   bool   // by Reset
	current uint64 // the container being visited
	visits  uint64 // those that came from a cursor

	swept, limit uint64
	blank        uint64 // the next position in the list of blank containers

	pending uint64               // a bit for each list whose cursor is not at the end
	cursor  [listsPerBand]uint32 // the next container, for each list of the color's band

	next *loop
}

// covers reports whether the loop needs no list to get at container k.
func (l *loop) covers(k uint64) bool { return k < l.limit || k == l.current }

// Each calls yield for the elements of color until it returns false. Yield may
// change the chain.
func (c *Chain) Each(color uint8, yield func(uint64) bool) {
	if c.counts[color] == 0 {
		return
	}
	l := c.startLoop(color)
	defer c.finishLoop(l)
	for c.advance(l) {
		if !c.visit(l, yield) {
			return
		}
	}
	l.current = c.boxes.Count()
	c.visit(l, yield)
}

// visit reports the elements in the current container, and whether to go on.
func (c *Chain) visit(l *loop, yield func(uint64) bool) bool {
	a, k := &c.boxes, l.current
	size := a.SizeOf(k)
	if size == 0 {
		return true
	}
	v := c.view(k)
	if !v.Header.Colors().Has(l.color) {
		return true
	}
	at, found := a.Find(v, l.color, a.At(v, 0), size)
	for ; found; at, found = a.Find(v, l.color, at.Next(), size) {
		changes := c.changes
		if !yield(a.Element(k, at.Offset())) || l.ended || c.counts[l.color] == 0 {
			return false
		}
		if c.changes != changes {
			v = c.view(k)
			at = a.At(v, at.Offset())
		}
	}
	return true
}

// advance moves the loop to its next whole container, if there is one.
func (c *Chain) advance(l *loop) bool {
	a := &c.boxes
	for l.swept == l.limit {
		if l.limit == a.Count() {
			return false
		}
		k, ok := c.nextBeyondSweep(l)
		switch {
		case !ok:
			return false
		case k < l.limit:
			// The sweep has been there.
		case l.swept+l.visits >= a.Count():
			l.limit = a.Count()
		default:
			l.current = k
			l.visits++
			return true
		}
	}
	l.current = l.swept
	l.swept++
	return true
}

// nextBeyondSweep takes a container from one of the loop's cursors.
func (c *Chain) nextBeyondSweep(l *loop) (k uint64, ok bool) {
	if l.pending != 0 {
		list := bits.TrailingZeros64(l.pending)
		k = uint64(l.cursor[list%listsPerBand])
		c.stepCursor(l, list)
		return k, true
	}
	if position := max(l.blank, c.boxes.Touched()); l.color == 0 && position < c.boxes.Count() {
		l.blank = position + 1
		return c.boxes.Blank(position), true
	}
	return 0, false
}

func (c *Chain) stepCursor(l *loop, list int) {
	cursor := &l.cursor[list%listsPerBand]
	_, next := c.links(uint64(*cursor), list)
	if *cursor = uint32(next); *cursor == c.lists.head[list] {
		l.pending &^= 1 << list
	}
}

func (c *Chain) startLoop(color uint8) *loop {
	l := c.idle
	if l == nil {
		l = new(loop)
	}
	c.idle = l.next
	*l = loop{color: color, limit: c.barrier, pending: c.lists.nonempty & listsWith(color), next: c.loops}
	copy(l.cursor[:], c.lists.head[color/bandColors*listsPerBand:])
	if c.counts[color] >= c.boxes.Count() {
		l.limit = c.boxes.Count()
	}
	c.loops = l
	return l
}

// finishLoop searches for l, because loops run through iter.Pull need not end
// in the reverse of the order they began in.
func (c *Chain) finishLoop(l *loop) {
	for at := &c.loops; *at != nil; at = &(*at).next {
		if *at == l {
			*at = l.next
			break
		}
	}
	l.next, c.idle = c.idle, l
}

func (c *Chain) endLoops() {
	for ; c.loops != nil; c.loops = c.loops.next {
		c.loops.ended = true
	}
}

// extendSweeps tells the loops that the barrier has risen.
func (c *Chain) extendSweeps() {
	for l := c.loops; l != nil; l = l.next {
		l.limit = max(l.limit, c.barrier)
	}
}

// stepLoopsOver moves the cursors off container k, which is about to leave list.
func (c *Chain) stepLoopsOver(k uint64, list int) {
	for l := c.loops; l != nil; l = l.next {
		if l.pending>>list&1 != 0 && uint64(l.cursor[list%listsPerBand]) == k {
			c.stepCursor(l, list)
		}
	}
}

// offerToLoops reports whether a loop needs to meet container k in the list it
// is about to enter. If so, k must go last.
func (c *Chain) offerToLoops(k uint64, list int) (awaited bool) {
	for l := c.loops; l != nil; l = l.next {
		if listsWith(l.color)>>list&1 == 0 || l.covers(k) {
			continue
		}
		awaited = true
		if l.pending>>list&1 == 0 {
			l.pending |= 1 << list
			l.cursor[list%listsPerBand] = uint32(k)
		}
	}
	return awaited
}
