package pool

import (
	"math/bits"
	"math/rand/v2"
	"reflect"
	"runtime"
	"sync"

	"go.uber.org/atomic"

	"github.com/choicepool/choicepool/unsafewords"
)

const maxLanes = 64 // one bit of lanes.spare for each

// laneCount leaves most lanes idle, so that a goroutine that meets another soon
// finds one of its own.
func laneCount() uint64 { return uint64(min(4*runtime.GOMAXPROCS(0), maxLanes)) }

// A lane is a shard with its lock.
type lane struct {
	sync.Mutex
	shard *shard
	// diverted sends callers to the path that locks the whole pool: there are
	// waiters to serve, or these lanes are no longer the pool's.
	diverted bool
	_        [104]byte // keeps the locks two cache lines apart
}

// lanes lets single-ID calls work under one shard's lock. They succeed there or
// give up: only the path that holds every lock reports an error, and so an error
// is always true of one moment. On nil lanes they give up.
//
// The pool's peak is exact without a shared counter. It is the sum of the shards'
// peaks, and a shard's distance below its own is its spare. A shard without spare
// borrows some from another, and raises its peak only if no shard has any.
type lanes struct {
	// spare has the bit of each lane with spare, changed under that lane's lock. It
	// comes first to be aligned on 32-bit systems.
	spare atomic.Uint64

	idRange
	shift uint64
	lanes []lane
	hints [256]atomic.Uint32 // by unsafewords.StackHint, the lane to try first
}

func newLanes(sp *space) *lanes {
	l := &lanes{idRange: sp.idRange, shift: sp.shift, lanes: make([]lane, len(sp.shards))}
	for i, s := range sp.shards {
		l.lanes[i].shard = s
	}
	return l
}

func (l *lanes) bytes() uint64 {
	return uint64(reflect.TypeFor[lanes]().Size() + uintptr(len(l.lanes))*reflect.TypeFor[lane]().Size())
}

// cede lowers the shard's peak by at most n, and returns by how much.
func (s *shard) cede(n uint64) uint64 {
	if n > s.slack {
		s.listReleased()
	}
	n = min(n, s.slack)
	s.peak, s.slack = s.peak-n, s.slack-n
	return n
}

// noteSpare sets or clears the bit of a locked lane.
func (l *lanes) noteSpare(i uint64, has bool) {
	bit := uint64(1) << (i % maxLanes)
	if noted := l.spare.Load()&bit != 0; has && !noted {
		l.spare.Add(bit)
	} else if noted && !has {
		l.spare.Sub(bit)
	}
}

func (l *lanes) acquire() (id uint64, ok bool) {
	if l == nil {
		return 0, false
	}
	hint := &l.hints[unsafewords.StackHint()]
	for range 2 * len(l.lanes) {
		i := uint64(hint.Load())
		if !l.lanes[i].TryLock() {
			i = l.moveOver(hint, i)
		}
		ln := &l.lanes[i]
		if ln.diverted {
			ln.Unlock()
			break
		}
		s := ln.shard
		if s.holdsReleased() {
			id, _ = s.acquire() // it has room, and spare
			ln.Unlock()
			return id, true
		}
		if s.used() == s.size {
			ln.Unlock()
			hint.Store(uint32((i + 1) % uint64(len(l.lanes))))
			continue
		}
		if s.spare() == 0 {
			l.noteSpare(i, false)
			if lenders := l.spare.Load(); lenders != 0 {
				ln.Unlock()
				l.borrow(i, uint64(bits.TrailingZeros64(lenders)))
				continue
			}
		}
		id, _ = s.acquire() // it has room
		s.countFresh()
		ln.Unlock()
		return id, true
	}
	return 0, false
}

// moveOver gives a caller whose lane is busy another one, and locks that.
func (l *lanes) moveOver(hint *atomic.Uint32, i uint64) uint64 {
	if n := uint64(len(l.lanes)); n > 1 {
		i = (i + 1 + rand.Uint64N(n-1)) % n
		hint.Store(uint32(i))
	}
	l.lanes[i].Lock()
	return i
}

// borrow moves half of a lane's spare to another lane.
func (l *lanes) borrow(to, from uint64) {
	for _, i := range [...]uint64{min(to, from), max(to, from)} {
		l.lanes[i].Lock()
	}
	defer l.lanes[to].Unlock()
	defer l.lanes[from].Unlock()
	lender, borrower := l.lanes[from].shard, l.lanes[to].shard
	n := lender.cede(ceilDiv(lender.spare(), 2))
	borrower.peak, borrower.slack = borrower.peak+n, borrower.slack+n
	l.noteSpare(to, borrower.spare() > 0) // first, so that the spare is never out of sight
	l.noteSpare(from, lender.spare() > 0)
}

func (l *lanes) release(id uint64) (ok bool) {
	if l == nil || id-l.first >= l.size {
		return false
	}
	i := (id - l.first) >> (l.shift % 64)
	ln := &l.lanes[i]
	s := ln.shard
	ln.Lock()
	if ln.diverted || s.release(id) != nil {
		ln.Unlock()
		return false
	}
	l.noteSpare(i, true)
	ln.Unlock()
	return true
}

func (l *lanes) inUse(id uint64) (inUse, ok bool) {
	if l == nil || id-l.first >= l.size {
		return false, false
	}
	ln := &l.lanes[(id-l.first)>>l.shift]
	ln.Lock()
	defer ln.Unlock()
	return !ln.diverted && ln.shard.inUse(id), !ln.diverted
}

func (l *lanes) lockAll() {
	for i := range l.lanes {
		l.lanes[i].Lock()
	}
}

// unlockAll ends a call that may have changed any shard.
func (l *lanes) unlockAll(divert bool) {
	var spare uint64
	for i := range l.lanes {
		if l.lanes[i].diverted = divert; l.lanes[i].shard.spare() > 0 {
			spare |= 1 << i
		}
	}
	if l.spare.Load() != spare {
		l.spare.Store(spare)
	}
	for i := range l.lanes {
		l.lanes[i].Unlock()
	}
}

func (sp *space) peak() (sum uint64) {
	for _, s := range sp.shards {
		sum += s.peak
	}
	return sum
}

// settlePeak follows calls that may have raised one shard's peak while another
// had spare. was is the pool's peak before them.
func (sp *space) settlePeak(was uint64) {
	if sum := sp.peak(); sum > was {
		excess := sum - max(was, sp.used())
		for _, s := range sp.shards {
			excess -= s.cede(excess)
		}
	}
}
