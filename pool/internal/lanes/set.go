package lanes

import (
	"math/bits"
	"reflect"
	"sync/atomic"

	"github.com/choicepool/choicepool/internal/invariants"
	"github.com/choicepool/choicepool/pool/internal/core"
)

const (
	mostLanes = 64 // a bit of Set.open for each

	// A lane opens with at most mostIdle/2 of credit and can earn up to mostIdle. One
	// that closes with more free IDs than that gives words back.
	mostIdle = 256

	fewestPlaces = 64
	mostPlaces   = 1 << 12
)

// A Set is the lanes of one pool. All but the Try calls need the pool's lock.
type Set struct {
	table  []word // the lent words, by the low bits of their number
	lanes  []lane
	hints  [256]atomic.Pointer[lane]
	lender *core.Pool
	_      [128]byte // the Try calls read only what is above

	open    uint64 // a bit for each open lane
	idle    uint64 // the sum over the lanes
	peak    uint64
	lent    int  // words
	crowded bool // a word has had to leave a table that is half full

	// Since the last review: the calls that open lanes served, and those they did not.
	hits, misses uint64
}

func newSet(lender *core.Pool, lanes, places int) *Set {
	s := &Set{lender: lender, lanes: make([]lane, lanes), table: make([]word, places)}
	for i := range s.lanes {
		s.lanes[i].number = uint64(i)
	}
	for i := range s.hints {
		s.hints[i].Store(&s.lanes[i%lanes])
	}
	return s
}

// stop gives every word back, and the lender its true peak.
func (s *Set) stop() {
	s.closeAll()
	for i := 0; s.lent > 0; i++ {
		if w := &s.table[i]; w.owner.Load() != nil {
			s.recall(w)
		}
	}
	s.check()
	s.lender.SetPeak(s.peak)
}

func (s *Set) bytes() uint64 {
	return uint64(reflect.TypeFor[Set]().Size() +
		uintptr(len(s.lanes))*reflect.TypeFor[lane]().Size() + uintptr(len(s.table))*reflect.TypeFor[word]().Size())
}

func (s *Set) committed() uint64 { return s.lender.Len() - s.idle }

// Count returns the IDs in use and the peak.
func (s *Set) Count() (inUse, peak uint64) {
	s.closeAll()
	return s.committed(), s.peak
}

func (s *Set) close(ln *lane) {
	if s.open>>ln.number&1 == 0 {
		return
	}
	s.open &^= 1 << ln.number
	ln.mu.Lock()
	ln.idle += ln.credit()
	s.idle += ln.credit()
	s.hits += 2 * ln.spent // and about as many releases
	ln.earned, ln.spent, ln.limit = 0, 0, 0
	ln.mu.Unlock()
}

func (s *Set) closeOne() { s.close(&s.lanes[bits.TrailingZeros64(s.open)]) }

func (s *Set) closeAll() {
	for s.open != 0 {
		s.closeOne()
	}
}

// reopen opens a closed lane, with up to half of what the peak leaves.
func (s *Set) reopen(ln *lane) {
	if ln.idle > mostIdle {
		for ln.idle > mostIdle/2 {
			s.recall(ln.top)
		}
	}
	room := s.peak - s.committed()
	credit := min(ln.idle, room-room/2, mostIdle/2)
	ln.idle -= credit
	s.idle -= credit
	s.open |= 1 << ln.number
	ln.mu.Lock()
	ln.earned, ln.limit = credit, mostIdle
	ln.mu.Unlock()
	s.check()
}

// expect comes before n more IDs may come into use, and settle after.
func (s *Set) expect(n uint64) {
	for s.open != 0 && s.peak-s.committed() < n {
		s.closeOne()
	}
}

// settle raises the peak to the number in use.
func (s *Set) settle() { s.peak = max(s.peak, s.committed()) }

func (s *Set) check() {
	if invariants.Enabled {
		s.checkInvariants()
	}
}
