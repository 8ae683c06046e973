package arena

import (
	"sync"
	"sync/atomic"

	"github.com/choicepool/choicepool/internal/inline"
	"github.com/choicepool/choicepool/internal/invariants"
	"github.com/choicepool/choicepool/unsafewords"
)

const (
	maxCores = 128
	// wordsPerCore keeps the pages set aside for the lanes in proportion to the capacity.
	wordsPerCore = 1 << 15
	lanesPerCore = 2
)

// A hub leads the goroutines of a Concurrent to its lanes. A nil hub is a closed one.
//
// All start in one lane. A core that finds its lane busy moves to one of its own,
// and from then on changes between two. So two cores that allocate stay apart, and
// one whose blocks another is freeing leaves that lane to it for a while.
//
// Locks are taken in this order: whole, the lanes by ID, the store.
type hub struct {
	store  *store
	first  *lane
	cores  []core
	spread atomic.Bool // whether any core has left the first lane
	words  atomic.Pointer[[]uint64]
	// wander has the calls take turns among all lanes, so that a test with one goroutine
	// meets what otherwise takes many. The invariants tag sets it.
	wander bool
	_      linePadding

	turns atomic.Uint32 // of wandering
	whole sync.Mutex    // held to open a lane, or to keep all of them locked
}

type core struct {
	now     atomic.Pointer[lane]
	freeing atomic.Pointer[lane]               // had the last small block that was freed here, and likely has the next
	own     [lanesPerCore]atomic.Pointer[lane] // nil until it is needed
	_       linePadding
}

func newHub(capacity, cores int) (*hub, error) {
	first, err := newStore(capacity, cores*lanesPerCore)
	if err != nil {
		return nil, err
	}
	h := &hub{store: first.store, first: first, cores: make([]core, cores)}
	words := first.words
	h.words.Store(&words)
	for i := range h.cores {
		h.cores[i].now.Store(first)
		h.cores[i].freeing.Store(first)
	}
	h.cores[0].own[0].Store(first)
	if invariants.Enabled {
		h.startWandering()
	}
	return h, nil
}

func (h *hub) startWandering() {
	h.wander = true
	h.spread.Store(true)
}

func (h *hub) core() *core {
	return inline.Call(func() *core {
		p := uint(unsafewords.Processor())
		if p >= uint(len(h.cores)) {
			p %= uint(len(h.cores))
		}
		return &h.cores[p]
	})
}

// enter locks a lane for the caller.
func (h *hub) enter() *lane {
	return func() *lane {
		l := h.first
		if h.spread.Load() {
			if h.wander {
				return h.enterNext()
			}
			l = h.core().now.Load()
		}
		if !l.mu.TryLock() {
			return h.moveOver(l)
		}
		return l
	}()
}

// leave unlocks the lane. The compiler inlines no inline.Do within another, as Unlock's would be.
func (l *lane) leave() {
	inline.Call(func() (_ struct{}) {
		if l.mu.Unlock(); l.store.tidy.due.Load() {
			l.store.sweep()
		}
		return
	})
}

// moveOver gives the caller's core another lane than the busy one, and locks it.
func (h *hub) moveOver(busy *lane) *lane {
	c := h.core()
	place := &c.own[0]
	if place.Load() == busy {
		place = &c.own[1]
	}
	l := h.laneAt(place)
	c.now.Store(l)
	c.freeing.Store(l)
	if !h.spread.Load() {
		h.spread.Store(true)
	}
	l.mu.Lock()
	return l
}

func (h *hub) enterNext() *lane {
	const callsPerTurn = 5
	i := h.turns.Add(1) / callsPerTurn % uint32(h.store.maxLanes)
	l := h.laneAt(&h.cores[i/lanesPerCore].own[i%lanesPerCore])
	l.mu.Lock()
	return l
}

// laneAt opens a lane for a place that has none. If the system refuses the memory,
// the first lane serves there too.
func (h *hub) laneAt(place *atomic.Pointer[lane]) *lane {
	if l := place.Load(); l != nil {
		return l
	}
	h.whole.Lock()
	defer h.whole.Unlock()
	if place.Load() == nil {
		l := h.first
		if !h.store.closed {
			if opened, err := h.store.openLane(); err == nil {
				l = opened
			}
		}
		place.Store(l)
	}
	return place.Load()
}

// handOver exchanges a locked lane for the one that seems to have a block's span.
func (l *lane) handOver(block []uint64) *lane {
	owner := l.ownerOf(block)
	if owner == nil {
		return l
	}
	l.mu.Unlock()
	owner.mu.Lock()
	return owner
}

// lockAll brings every lane to rest, until unlockAll.
func (h *hub) lockAll() *store {
	if h == nil {
		return nil
	}
	h.whole.Lock()
	for _, l := range h.store.allLanes() {
		l.mu.Lock()
		l.sole = true
	}
	return h.store
}

func (h *hub) unlockAll() {
	if h == nil {
		return
	}
	if h.store.tidy.due.Swap(false) && !h.store.closed {
		for _, l := range h.store.allLanes() {
			l.releaseIdleFrom(h.store.tidy.home)
		}
	}
	for _, l := range h.store.allLanes() {
		l.sole = false
		l.mu.Unlock()
	}
	h.whole.Unlock()
}
