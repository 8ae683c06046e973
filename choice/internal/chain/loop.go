package chain

// A Loop is one run over the nonzero cells. It has two ways to reach a cell:
//
//   - The sweep visits each cell below limit once, in ascending order, wherever
//     the barrier is by then. limit starts at the barrier.
//   - A cell from limit on is visited as the mate of a swept cell if it has not
//     moved, and else when the cursor passes it in the moved list.
//
// A back cell that comes home has no bits left to say whether it was visited.
// If it may not have been, limit rises past it. So each way gives a cell at most
// once, and no cell is open to both unless the barrier has risen. A step that
// gives no cell is due to a change.
//
// One list serves all loops because they pass the back cells in one order, like
// runners on a track: a loop that is ahead of another is no further back in the
// sweep and no further back in the list. So whichever loops owe a visit to a cell
// that moves, the list has a place that is behind their cursors and no others.
type Loop struct {
	ahead       *Loop
	next, limit uint32 // the sweep has yet to visit next..limit-1
	cursor      uint32 // the next cell of the moved list, or noCell
	ended       bool   // by Clear
	taken       bool   // from its Stock
}

// Ended reports whether Clear was called since the loop began.
func (l *Loop) Ended() bool { return l.ended }

// A Stock lends out Loops. It allocates only for a third at the same time, and
// keeps what it has allocated.
type Stock struct {
	own  [2]Loop
	idle *Loop
}

func (s *Stock) take() *Loop {
	for i := range s.own {
		if !s.own[i].taken {
			return &s.own[i]
		}
	}
	l := s.idle
	if l == nil {
		return new(Loop)
	}
	s.idle = l.ahead
	return l
}

func (s *Stock) put(l *Loop) {
	*l = Loop{}
	if l != &s.own[0] && l != &s.own[1] {
		l.ahead, s.idle = s.idle, l
	}
}

// Begin starts a loop, behind all others. End must follow.
func (a *Array) Begin(s *Stock) *Loop {
	if a.loops == nil {
		a.moved, a.calm = noCell, uint32(a.barrier)
	}
	l := s.take()
	*l = Loop{ahead: a.loops, limit: uint32(a.barrier), cursor: a.moved, taken: true}
	a.loops = l
	return l
}

// End finishes a loop. The last to end empties the moved list, which has at most
// one cell for each change.
func (a *Array) End(l *Loop, s *Stock) {
	if !l.ended {
		a.leave(l)
		for a.loops == nil && a.moved != noCell {
			a.unlist(a.moved)
		}
	}
	s.put(l)
}

func (a *Array) leave(l *Loop) {
	at := &a.loops
	for *at != l {
		at = &(*at).ahead
	}
	*at = l.ahead
}

func (a *Array) endLoops() {
	for ; a.loops != nil; a.loops = a.loops.ahead {
		a.loops.ended = true
	}
}

// Next returns the next nonzero cell of a loop that has not ended, and its position.
func (a *Array) Next(l *Loop) (cell, position uint64, ok bool) {
	for {
		for a.moved != noCell || l.ahead != nil {
			if a.overtake(l); l.cursor == noCell || l.ahead != nil && l.cursor == l.ahead.cursor {
				break
			}
			moved := l.cursor
			if l.cursor = a.after(moved); moved >= l.limit {
				return uint64(moved), target(a.cells[moved][1]), true
			}
		}
		swept := uint64(l.next)
		if l.next == l.limit || swept >= uint64(len(a.cells)) {
			return 0, 0, false
		}
		l.next++
		switch mate := a.mate(swept); {
		case a.moved == noCell && uint64(l.limit) <= a.barrier:
			// The usual case, with no branch on the cell's kind.
			return mate, swept, true
		case mate <= swept:
			if mate < a.barrier {
				return swept, mate, true
			}
		case mate >= uint64(l.limit) && !a.listed(uint32(mate)):
			return mate, swept, true
		}
	}
}

// overtake puts a loop ahead of those that it is level with. From calm on, every
// back cell has moved, so the sweep does not count there.
func (a *Array) overtake(l *Loop) {
	passed := l
	for o := l.ahead; o != nil && o.cursor == l.cursor && min(o.next, a.calm) <= l.next; o = o.ahead {
		passed = o
	}
	if passed != l {
		a.leave(l)
		l.ahead, passed.ahead = passed.ahead, l
	}
}

// fillUnderLoops is fill, with the loops' bookkeeping around it.
func (a *Array) fillUnderLoops(cell, mate, lower, upper uint64) {
	edge := a.barrier
	if position := a.mate(edge); position != edge {
		a.comeHome(uint32(edge), uint32(position))
	}
	switch mate {
	case edge:
		a.fill(cell, mate, lower, upper)
	case cell:
		a.fill(cell, mate, lower, upper)
		a.listBefore(uint32(cell), a.moved) // no running loop owes it a visit
	default:
		previous, next := a.depart(uint32(mate), uint32(cell))
		a.fill(cell, mate, lower, upper)
		a.splice(previous, uint32(mate), next)
	}
}

// emptyUnderLoops is empty, with the loops' bookkeeping around it.
func (a *Array) emptyUnderLoops(cell, position uint64) {
	if cell != position {
		a.unlist(uint32(cell))
	}
	last := a.barrier - 1
	a.calm = min(a.calm, uint32(last))
	switch mover := a.mate(last); mover {
	case cell:
		a.empty(cell, position)
	case last:
		a.empty(cell, position)
		a.listBefore(uint32(mover), a.moved) // a loop that owes it a visit will sweep it
	default:
		previous, next := a.depart(uint32(mover), uint32(last))
		a.empty(cell, position)
		a.splice(previous, uint32(mover), next)
	}
}

// comeHome leaves a back cell to the sweep of each loop that may owe it a visit.
func (a *Array) comeHome(cell, position uint32) {
	listed := a.listed(cell)
	for l := a.loops; l != nil; l = l.ahead {
		if listed && l.cursor != noCell || !listed && l.next <= position {
			l.limit = max(l.limit, cell+1)
		}
	}
	a.unlist(cell)
}

// depart makes sure that a back cell which is about to leave its position is in
// the moved list, and returns its neighbors there.
func (a *Array) depart(cell, position uint32) (previous, next uint32) {
	if !a.listed(cell) {
		past := a.loops // the first loop that has swept the position
		for past != nil && past.next <= position {
			past = past.ahead
		}
		place := uint32(noCell)
		if past != nil {
			place = past.cursor
		}
		a.listBefore(cell, place)
		for l := a.loops; l != past; l = l.ahead {
			if l.cursor == place {
				l.cursor = cell
			}
		}
	}
	return a.neighbors(cell)
}
