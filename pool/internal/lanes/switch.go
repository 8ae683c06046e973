package lanes

import (
	"runtime"
	"sync/atomic"

	"github.com/choicepool/choicepool/pool/internal/core"
	"github.com/choicepool/choicepool/pool/internal/order"
)

const (
	// Lanes start after fewestCollisions, doubled for each time in a row that they
	// stopped before they had paid.
	fewestCollisions = 4
	mostDoublings    = 12

	// They pay if they serve so many calls for each that needs the pool's lock, and
	// startingCost more.
	hitsPerMiss  = 8
	startingCost = 256

	leastFree = 4 * wordIDs
)

// A Switch starts a pool's lanes when goroutines collide at its lock, and stops them
// when they do not pay. The zero Switch is off, and holds no memory. All but Active
// and Of need the pool's lock.
type Switch struct {
	active atomic.Pointer[Set]
	set    *Set     // kept while they are off, so that starting again allocates nothing
	_      [48]byte // every call reads the line above, and some write what follows

	collisions uint32
	doublings  uint32
}

// Active returns the lanes, or nil while they are off. Without the pool's lock the
// answer may be out of date, and then those lanes are closed.
func (w *Switch) Active() *Set { return w.active.Load() }

// Of is Active for a caller that may be working on a copy of the lender, and then gets nil.
func (w *Switch) Of(lender *core.Pool) *Set {
	if s := w.active.Load(); s != nil && s.lender == lender {
		return s
	}
	return nil
}

// Collide notes that a goroutine had to wait for the pool's lock.
func (w *Switch) Collide(pool *core.Pool) {
	if w.collisions++; w.collisions < fewestCollisions<<w.doublings || w.Active() != nil {
		return
	}
	if w.collisions = 0; Suit(pool) && pool.Cap()-pool.Len() >= leastFree && runtime.GOMAXPROCS(0) > 1 {
		w.Start(pool)
	}
}

// Suit reports whether a pool's promises allow lanes.
func Suit(pool *core.Pool) bool { return pool.Open() && pool.Config() == core.Config{Order: order.Any} }

// Start turns the lanes on, for a pool that they suit.
func (w *Switch) Start(pool *core.Pool) {
	if w.Active() != nil {
		return
	}
	if w.set == nil {
		// Most lanes are unused at any time, so a goroutine that meets another soon finds its own.
		w.set = newSet(pool, min(4*runtime.GOMAXPROCS(0), mostLanes), fewestPlaces)
	}
	s := w.set
	s.peak, s.hits, s.misses, s.crowded = pool.Peak(), 0, 0, false
	w.active.Store(s)
}

// Stop turns the lanes off, after which the pool alone has the truth.
func (w *Switch) Stop() {
	if s := w.Active(); s != nil {
		w.stop(s)
	}
}

func (w *Switch) stop(s *Set) {
	s.stop()
	w.active.Store(nil)
	if w.collisions = 0; s.paid() {
		w.doublings = 0
	} else {
		w.doublings = min(w.doublings+1, mostDoublings)
	}
}

// Drop is Stop, and also lets go of the memory.
func (w *Switch) Drop() {
	w.Stop()
	w.set = nil
}

// Bytes returns the memory that the lanes hold.
func (w *Switch) Bytes() uint64 {
	if w.set == nil {
		return 0
	}
	return w.set.bytes()
}

// Missed is Active for a call on so many IDs that the open lanes did not serve. It
// may first stop the lanes, or give them a larger table.
func (w *Switch) Missed(ids int) *Set {
	if s := w.Active(); s != nil {
		return w.review(s, ids)
	}
	return nil
}

// supply is the lanes' supply. If that fails, it leaves them off.
func (w *Switch) supply(hint uint8, n int) *lane {
	if s := w.Missed(n); s != nil {
		if ln := s.supply(hint, uint64(n)); ln != nil {
			return ln
		}
		w.stop(s)
	}
	return nil
}

// Acquire takes an ID through the lanes, or else leaves them off.
func (w *Switch) Acquire(hint uint8) (id uint64, ok bool) {
	ln := w.supply(hint, 1)
	if ln == nil {
		return 0, false
	}
	id = ln.take()
	w.set.reopen(ln)
	return id, true
}

// AcquireN fills dst through the lanes, or else leaves them off and dst alone.
func AcquireN[T core.ID](w *Switch, hint uint8, dst []T) bool {
	ln := w.supply(hint, len(dst))
	if ln != nil {
		takeEach(ln, dst)
		w.set.reopen(ln)
	}
	return ln != nil
}

// Release frees an ID through the lanes, or else makes the lender the one to ask about it.
func (w *Switch) Release(id uint64) bool {
	s := w.Missed(1)
	return s != nil && s.release(id)
}

func (w *Switch) review(s *Set, ids int) *Set {
	// The trial must outlast the misses that fill an empty table.
	switch s.misses += uint64(ids); {
	case s.crowded && len(s.table) < mostPlaces:
		s.stop()
		w.active.Store(nil)
		w.set = newSet(s.lender, len(s.lanes), 4*len(s.table))
		w.Start(s.lender)
	case s.misses >= startingCost+2*uint64(len(s.table)):
		if s.closeAll(); s.paid() {
			s.hits, s.misses, w.doublings = 0, 0, 0
		} else {
			w.stop(s)
		}
	}
	return w.Active()
}

func (s *Set) paid() bool { return s.hits >= hitsPerMiss*s.misses+startingCost }
