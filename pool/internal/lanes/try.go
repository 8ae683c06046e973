package lanes

import (
	"math/rand/v2"

	"github.com/choicepool/choicepool/internal/inline"
	"github.com/choicepool/choicepool/internal/lock"
	"github.com/choicepool/choicepool/pool/internal/core"
	"github.com/choicepool/choicepool/pool/internal/order"
	"github.com/choicepool/choicepool/unsafewords"
)

func (s *Set) place(id uint64) *word { return &s.table[id/wordIDs&uint64(len(s.table)-1)] }

// Hint returns the number by which the calling goroutine finds its lane.
func Hint() uint8 { return unsafewords.StackHint() }

// moveOver gives a goroutine whose lane is busy another. The pause keeps two
// goroutines that have the same hint from chasing each other.
//
//go:noinline
func (s *Set) moveOver(hint uint8, busy *lane) {
	n := uint64(len(s.lanes))
	s.hints[hint].Store(&s.lanes[(busy.number+1+rand.Uint64N(n-1))%n])
	lock.Pause()
}

// AcquireOr takes an ID from the lane of a hint, or else returns what missed does.
//
// It inlines, as ReleaseOr does. Both give up on a busy lane, and have no result to
// test: either would make their caller save registers on the way that succeeds.
func (s *Set) AcquireOr(hint uint8, missed func() order.Result) order.Result {
	return inline.Call(func() order.Result {
		switch ln := s.hints[hint].Load(); {
		case !ln.mu.TryLock():
			s.moveOver(hint, ln)
		case ln.spent != ln.earned:
			ln.spent++
			id := ln.take()
			ln.mu.Unlock()
			return order.Result{ID: id}
		default:
			ln.mu.Unlock()
		}
		return missed()
	})
}

// ReleaseOr frees an ID of an open lane, or else returns what missed does.
func (s *Set) ReleaseOr(id uint64, missed func() error) error {
	return inline.Call(func() error {
		w := s.place(id)
		switch ln := w.owner.Load(); {
		case ln == nil, !ln.mu.TryLock():
		case ln.credit() >= ln.limit, w.owner.Load() != ln, w.base != baseOf(id), !w.inUse(id):
			ln.mu.Unlock()
		default:
			ln.earned++
			ln.give(w, bit(id))
			ln.mu.Unlock()
			return nil
		}
		return missed()
	})
}

// TryAcquire is AcquireOr, and reports whether the lane served it.
func (s *Set) TryAcquire(hint uint8) (id uint64, ok bool) {
	ok = true
	id = s.AcquireOr(hint, func() order.Result { ok = false; return order.Result{} }).ID
	return id, ok
}

// TryRelease frees an ID of an open lane, and waits for that if it is busy.
//
//go:noinline
func (s *Set) TryRelease(id uint64) bool { return TryReleaseN(s, []uint64{id}) }

// TryInUse reports whether an ID is in use, if an open lane knows.
func (s *Set) TryInUse(id uint64) (inUse, known bool) {
	w := s.place(id)
	ln := w.owner.Load()
	if ln == nil {
		return false, false
	}
	ln.mu.Lock()
	known = ln.limit > 0 && ln.has(w, id)
	inUse = known && w.inUse(id)
	ln.mu.Unlock()
	return inUse, known
}

// TryAcquireN fills dst from the lane of a hint.
func TryAcquireN[T core.ID](s *Set, hint uint8, dst []T) bool {
	ln, n := s.hints[hint].Load(), uint64(len(dst))
	if !ln.mu.TryLock() {
		s.moveOver(hint, ln)
		ln = s.hints[hint].Load()
		ln.mu.Lock()
	}
	ok := ln.limit > 0 && n <= ln.credit()
	if ok {
		ln.spent += n
		takeEach(ln, dst)
	}
	ln.mu.Unlock()
	return ok
}

func takeEach[T core.ID](ln *lane, dst []T) {
	for i := range dst {
		dst[i] = T(ln.take())
	}
}

// TryReleaseN frees IDs that are all of one open lane.
func TryReleaseN[T core.ID](s *Set, ids []T) bool {
	if len(ids) == 0 {
		return false
	}
	ln := s.place(uint64(ids[0])).owner.Load()
	if ln == nil {
		return false
	}
	ln.mu.Lock()
	n := uint64(len(ids))
	ok := ln.credit()+n <= ln.limit && giveEach(s, ln, ids)
	if ok {
		ln.earned += n
	}
	ln.mu.Unlock()
	return ok
}

// giveEach frees all of ids in a lane, or none.
func giveEach[T core.ID](s *Set, ln *lane, ids []T) bool {
	for i, id := range ids {
		if w := s.place(uint64(id)); ln.has(w, uint64(id)) && w.inUse(uint64(id)) {
			ln.give(w, bit(uint64(id)))
			continue
		}
		for i--; i >= 0; i-- {
			ln.ungive(s.place(uint64(ids[i])), bit(uint64(ids[i])))
		}
		return false
	}
	return true
}
