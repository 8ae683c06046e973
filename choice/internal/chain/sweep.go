package chain

// A sweep is the state of the outermost running loop. The loop owes a visit to
// the cells at positions next..end-1 that are not marked, and to the rescued
// cells wherever they are.
//
// Filling and emptying move cells between positions. A cell that lands in the
// back has a mate, and so has spare bits: if its new position tells the wrong
// story, a mark there corrects it. A cell that comes home to the front has no
// spare bits, so it may be visited again. Without deletions it comes home once.
type sweep struct {
	running   bool
	next, end uint64 // next <= end <= barrier

	// Each kind of mark forms a ring, so that the loop can find the rescued cells,
	// and can wipe all marks when it ends early.
	rings [2]ring
}

// The kinds of mark.
const (
	skipped = iota // at or past next, but not owed
	rescued        // outside next..end-1, but owed
)

// A ring is a circular, doubly linked list of positions. Its pointers are in the
// high halves of the two mates' upper words:
//
//	front:  marked (1 bit)  next position (31)      link (32)
//	back:   kind (1 bit)    previous position (31)  link (32)
type ring struct {
	head, size uint64
}

const flag = 1 << 63

func pointer(upper uint64) uint64 { return upper >> 32 & (MaxCells - 1) }

func setPointer(upper *uint64, position uint64) {
	*upper = *upper&^((MaxCells-1)<<32) | position<<32
}

// uppers returns the upper words of the mates at a position.
func (a *Array) uppers(position uint64) (front, back *uint64) {
	front = &a.cells[position][1]
	return front, &a.cells[target(*front)][1]
}

func (a *Array) join(before, after uint64) {
	front, _ := a.uppers(before)
	_, back := a.uppers(after)
	setPointer(front, after)
	setPointer(back, before)
}

func (a *Array) mark(position, kind uint64) {
	front, back := a.uppers(position)
	*front |= flag
	*back |= kind * flag
	r := &a.sweep.rings[kind]
	if r.size == 0 {
		r.head = position
	} else {
		_, headBack := a.uppers(r.head)
		a.join(pointer(*headBack), position)
	}
	a.join(position, r.head)
	r.size++
}

func (a *Array) marked(position uint64) bool {
	return a.cells[position][1]&flag != 0 && a.mate(position) != position
}

func (a *Array) unmark(position uint64) (kind uint64) {
	front, back := a.uppers(position)
	kind = *back / flag
	before, after := pointer(*back), pointer(*front)
	a.join(before, after)
	*front, *back = uint64(uint32(*front)), uint64(uint32(*back))
	r := &a.sweep.rings[kind]
	r.head = after
	r.size--
	return kind
}

// lift prepares the cell at a position for leaving it, and reports whether the
// loop owes that cell a visit.
func (a *Array) lift(position uint64) (owed bool) {
	if a.marked(position) {
		return a.unmark(position) == rescued
	}
	return a.sweep.next <= position && position < a.sweep.end
}

// drop follows a back cell's arrival at a position. A cell that is not owed is
// marked even past end, because end can grow.
func (a *Array) drop(position uint64, owed bool) {
	switch ahead := position >= a.sweep.next; {
	case owed && (!ahead || position >= a.sweep.end):
		a.mark(position, rescued)
	case !owed && ahead:
		a.mark(position, skipped)
	}
}

// A Cursor is one loop over the nonzero cells. The outermost one uses the
// array's sweep. An inner one walks the positions for as long as none changes,
// and after that walks the cells in ascending order.
type Cursor struct {
	outermost, ascending bool
	next, moves          uint64
}

// Begin starts a loop. End must follow.
func (a *Array) Begin() Cursor {
	if a.sweep.running {
		return Cursor{moves: a.moves}
	}
	a.sweep = sweep{running: true, end: a.barrier}
	return Cursor{outermost: true}
}

// End wipes the marks that a loop has left, at most one for each change in it.
func (a *Array) End(c *Cursor) {
	if !c.outermost {
		return
	}
	for kind := range a.sweep.rings {
		for r := &a.sweep.rings[kind]; r.size > 0; {
			a.unmark(r.head)
		}
	}
	a.sweep.running = false
}

// Next returns a loop's next nonzero cell.
func (a *Array) Next(c *Cursor) (cell uint64, ok bool) {
	if !c.outermost {
		return a.nextInner(c)
	}
	s := &a.sweep
	if r := &s.rings[rescued]; r.size > 0 {
		position := r.head
		a.unmark(position)
		a.drop(position, false)
		return a.mate(position), true
	}
	for s.next < s.end {
		position := s.next
		s.next++
		if s.rings[skipped].size == 0 || !a.marked(position) {
			return a.mate(position), true
		}
		a.unmark(position)
	}
	return 0, false
}

func (a *Array) nextInner(c *Cursor) (cell uint64, ok bool) {
	if !c.ascending && c.moves != a.moves {
		c.ascending, c.next = true, 0
	}
	if c.ascending {
		cell, ok = a.successor(c.next)
		c.next = cell + 1
		return cell, ok
	}
	if c.next == a.barrier {
		return 0, false
	}
	c.next++
	return a.mate(c.next - 1), true
}

// successor returns the first nonzero cell at or after from. It probes as many
// cells as the list is long and then reads the list, so it pays for the gap or
// for the list, whichever is shorter.
func (a *Array) successor(from uint64) (cell uint64, ok bool) {
	size := uint64(len(a.cells))
	for cell = from; cell < min(from+a.barrier, size); cell++ {
		if a.mate(cell) < a.barrier {
			return cell, true
		}
	}
	cell = size
	for position := range a.barrier {
		if listed := a.mate(position); listed >= from {
			cell = min(cell, listed)
		}
	}
	return cell, cell < size
}
