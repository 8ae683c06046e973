package colorchain

import "math/bits"

// A loop visits containers, and reports the elements of its color in each, in
// ascending order, as in section 5.2 of the paper. It takes them from three places:
//
//   - The sweep visits every container below a limit, once. The limit is the
//     highest that the barrier has been.
//   - A cursor runs through each list that has the color. A container that
//     enters such a list goes ahead of the cursor, unless it is covered.
//   - For color 0, another cursor runs through the blank containers.
//
// So a container that keeps the color is always covered or ahead of a cursor,
// and the loop ends when all three places are exhausted at the same moment.
//
// The sweep and the cursors take turns. A front container that lacks the color has
// a full mate in the lists, so of any two steps one gives an element or is due to
// a change.
//
// Once the loop has made as many visits as there are containers, it can afford to
// raise the limit to the end. That ends even a loop that keeps no record.
type loop struct {
	color     uint8
	forgetful bool   // it keeps no record
	ended     bool   // by Reset
	sweeps    bool   // it is the sweep's turn
	current   uint64 // the container being visited
	visits    uint64 // those that came from a cursor

	swept, limit uint64
	blank        uint64 // the next position in the list of blank containers

	pending uint64               // a bit for each list whose cursor is not at the end
	cursor  [listsPerBand]uint32 // the next container, for each list of the color's band

	done record
	next *loop
}

// covers reports whether the loop needs no list to get at container k.
func (l *loop) covers(k uint64) bool { return k < l.limit || k == l.current || l.done.has(k) }

// Each calls yield for the elements of color until it returns false, at most
// once for each. Yield may change the chain.
func (c *Chain) Each(color uint8, yield func(uint64) bool) { c.each(color, false, yield) }

// EachForgetful is Each in constant space. A change may bring the elements of two
// containers again, and the time is paid for only when the loop has run to its end.
func (c *Chain) EachForgetful(color uint8, yield func(uint64) bool) { c.each(color, true, yield) }

// Sweep is Each over the elements first..last, in constant space and ascending
// order, at the price of a step for each of their containers. An element comes if
// it has the color when the sweep gets there. Yield must not call Reset.
func (c *Chain) Sweep(color uint8, first, last uint64, yield func(uint64) bool) {
	within := func(x uint64) bool { return x < first || x <= last && yield(x) }
	l := loop{color: color}
	for l.current, _ = c.boxes.Locate(first); c.boxes.Element(l.current, 0) <= last && c.visit(&l, within); {
		l.current++
	}
}

func (c *Chain) each(color uint8, forgetful bool, yield func(uint64) bool) {
	if c.counts[color] == 0 {
		return
	}
	l := c.startLoop(color, forgetful)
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
			v, at = c.locate(a.Element(k, at.Offset()))
		}
	}
	return true
}

// advance moves the loop to its next whole container, if there is one.
func (c *Chain) advance(l *loop) bool {
	count := c.boxes.Count()
	for {
		l.sweeps = !l.sweeps
		if l.limit < count && (!l.sweeps || l.swept == l.limit) {
			if k, ok := c.nextBeyondSweep(l); ok {
				switch {
				case k < l.limit || l.done.has(k):
					continue
				case l.swept+l.visits >= count:
					l.limit = count
					continue
				}
				l.current = k
				l.visits++
				l.done.add(k)
				return true
			}
		}
		if l.swept == l.limit {
			return false
		}
		l.current = l.swept
		if l.swept++; !l.done.has(l.current) {
			return true
		}
	}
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

// newLoop returns a loop with its cursors at their starts.
func (c *Chain) newLoop(color uint8) loop {
	l := loop{color: color, limit: c.barrier, pending: c.lists.nonempty & listsWith(color)}
	copy(l.cursor[:], c.lists.head[color/bandColors*listsPerBand:])
	return l
}

func (c *Chain) startLoop(color uint8, forgetful bool) *loop {
	l := c.idle
	if l == nil {
		l = new(loop)
	}
	c.idle = l.next
	done := l.done
	*l = c.newLoop(color)
	l.forgetful, l.done, l.next = forgetful, done, c.loops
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
	l.done.close()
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
