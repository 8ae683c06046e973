package ledger

import (
	"errors"
	"math/rand/v2"
	"sort"
	"time"

	"github.com/choicepool/choicepool/pool"
)

const (
	// After a collision a ledger skips a random number of free IDs, up to
	// mostSkipped, and counts on from there for apartFor. Then it tries its pool's
	// order again, which costs one batch if the other ledger is still busy.
	mostSkipped = 1 << 16
	apartFor    = time.Second
)

// A picker suggests IDs from the ledger's pool. An ID is in use there if it is
// taken in the book, is in the batch under way, or was set aside.
type picker[T pool.ID] struct {
	ids        *pool.Pool[T]
	aside      [][2]T // the runs that were in use when the pool came, ascending
	apartUntil time.Time
}

// isClosed tells a closed pool from one whose IDs are all excluded.
func isClosed[T pool.ID](ids *pool.Pool[T]) bool {
	_, err := ids.CountIn(0, 0)
	return errors.Is(err, pool.ErrClosed)
}

func newPicker[T pool.ID](ids *pool.Pool[T]) *picker[T] {
	p := &picker[T]{ids: ids}
	for lo, hi := range ids.Runs() {
		p.aside = append(p.aside, [2]T{lo, hi})
	}
	return p
}

func (p *picker[T]) isAside(id T) bool {
	i := sort.Search(len(p.aside), func(i int) bool { return p.aside[i][1] >= id })
	return i < len(p.aside) && p.aside[i][0] <= id
}

// pick takes a free ID.
func (p *picker[T]) pick(now time.Time) (T, error) {
	if now.Before(p.apartUntil) {
		return p.ids.AcquireNextIn(p.ids.Range())
	}
	return p.ids.Acquire()
}

// claim takes an ID that has no owner, though it may be cooling.
func (p *picker[T]) claim(id T) error {
	switch {
	case p.isAside(id):
		return errorOf(pool.ErrInUse, "ID %d was in use in the pool when the ledger got it", id)
	case p.ids.InUse(id):
		return nil
	}
	return p.ids.Reserve(id)
}

// take and free follow the book, which may have IDs that the pool lacks.
func (p *picker[T]) take(id T) {
	if !p.ids.InUse(id) {
		_ = p.ids.Reserve(id)
	}
}

func (p *picker[T]) free(id T) {
	if p.ids.InUse(id) && !p.isAside(id) {
		_ = p.ids.Release(id)
	}
}

// resumeAfter puts the position after an ID, or at the start if that is no place
// in the range.
func (p *picker[T]) resumeAfter(id T) {
	next, last := p.ids.Range()
	if next <= id && id < last {
		next = id + 1
	}
	_ = p.ids.SetNext(next) // it is in the range
}

// moveApart gets out of the way of another ledger, which was first to take lost.
// It counts free IDs, and not all IDs: in a range that is nearly full, most random
// places lead to the same free one.
func (p *picker[T]) moveApart(lost T, now time.Time) {
	free := p.ids.Cap() - p.ids.Len()
	if free == 0 || p.ids.Order() == pool.Random {
		return
	}
	rank := rand.Uint64N(min(free, mostSkipped))
	if p.ids.Order() == pool.Cyclic {
		before := p.freeUpTo(lost)
		if rank < free-before {
			rank += before
		} else {
			rank -= free - before
		}
	}
	lo, hi := p.ids.Range()
	for lo < hi {
		if mid := lo + T((uint64(hi)-uint64(lo))/2); p.freeUpTo(mid) > rank {
			hi = mid
		} else {
			lo = mid + 1
		}
	}
	_ = p.ids.SetNext(lo) // it is free, and so the pool's
	p.apartUntil = now.Add(apartFor)
}

// freeUpTo counts the free IDs that are not above id.
func (p *picker[T]) freeUpTo(id T) (free uint64) {
	for lo, hi := range p.ids.Ranges() {
		if lo > id {
			break
		}
		used, _ := p.ids.CountIn(lo, min(hi, id)) // the range is the pool's own
		free += uint64(min(hi, id)) - uint64(lo) + 1 - used
	}
	return free
}
