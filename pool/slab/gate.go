package slab

import (
	"math/bits"
	"runtime"
	"sync/atomic"

	"github.com/choicepool/choicepool/internal/lock"
	"github.com/choicepool/choicepool/unsafewords"
)

// A view is the part of a slab that a reader looks at.
type view uint8

const (
	valuesView view = iota // the slots and their number
	statesView             // those, and their colors
	views      = iota
)

const (
	cacheLine = 64

	// calmReads is how many reads in a row must take the main lock before lanes
	// open. Among frequent writes, opening and closing would cost more than they save.
	calmReads = 8

	// A gate has lanesPerProc lanes for each of GOMAXPROCS, within these bounds.
	lanesPerProc = 8
	leastLanes   = 32
	mostLanes    = 256
)

// A gate is a lock for many readers or one writer, whose readers write to no
// shared cache line as those of a [sync.RWMutex] do.
//
// Writers take the main lock, and so do readers until two goroutines meet there.
// From then on a reader that takes it opens a lane, a lock that few others use,
// and later takes only that. A writer closes the open lanes and waits for their
// readers. Each was opened by a read since the last write, which so pays for it.
type gate struct {
	lanes atomic.Pointer[[]lane]
	_     [cacheLine]byte

	main   lock.Mutex
	reads  [views]int     // under main, since the last write
	opened [views][]*lane // just those whose open[view] is true
	_      [cacheLine]byte
}

type lane struct {
	lock.Mutex
	open [views]atomic.Bool
	_    [cacheLine - 32]byte
}

// lanesOf returns the calling goroutine's lane, and the one for when that is taken.
func lanesOf(lanes []lane) [2]*lane {
	i := int(unsafewords.StackHint()) * len(lanes) >> 8
	return [2]*lane{&lanes[i], &lanes[i^1]}
}

// enter reports whether the caller holds the lane and may read.
func (l *lane) enter(v view) bool {
	if !l.open[v].Load() || !l.TryLock() {
		return false
	}
	if l.open[v].Load() {
		return true
	}
	l.Unlock()
	return false
}

// read waits until no one changes the view, and returns the lock to give up afterwards.
func (g *gate) read(v view) *lock.Mutex {
	lanes := g.lanes.Load()
	if lanes == nil {
		if !g.main.TryLock() {
			g.main.Lock()
			g.makeLanes()
		}
		return &g.main
	}
	own := lanesOf(*lanes)
	if own[0].enter(v) {
		return &own[0].Mutex
	}
	if own[1].enter(v) {
		return &own[1].Mutex
	}
	g.main.Lock()
	if g.reads[v] < calmReads {
		g.reads[v]++
		return &g.main
	}
	if !g.open(own[0], v) {
		g.open(own[1], v)
	}
	return &g.main
}

// open reports whether the lane was closed.
func (g *gate) open(l *lane, v view) bool {
	if l.open[v].Load() {
		return false
	}
	l.open[v].Store(true)
	g.opened[v] = append(g.opened[v], l)
	return true
}

func (g *gate) makeLanes() {
	if g.lanes.Load() != nil {
		return
	}
	wanted := min(max(lanesPerProc*runtime.GOMAXPROCS(0), leastLanes), mostLanes)
	lanes := make([]lane, 1<<bits.Len(uint(wanted-1)))
	for v := range g.opened {
		g.opened[v] = make([]*lane, 0, len(lanes))
	}
	g.lanes.Store(&lanes)
}

// exclude keeps all readers from a view, until the caller gives up the main lock.
func (g *gate) exclude(v view) {
	g.reads[v] = 0
	if len(g.opened[v]) > 0 {
		g.closeLanes(v)
	}
}

func (g *gate) closeLanes(v view) {
	for _, l := range g.opened[v] {
		l.open[v].Store(false)
		l.Lock()
		l.Unlock() //nolint:staticcheck // the point is to wait for its reader
	}
	g.opened[v] = g.opened[v][:0]
}
