package ledgertest

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/choicepool/choicepool/pool"
	"github.com/choicepool/choicepool/pool/ledger"
)

// behind runs change while the handle's watch is held back, and lets the watch go
// on a little into what follows.
func (h handle) behind(change func()) {
	h.s.Helper()
	h.entries()
	resume := h.store.lag()
	change()
	time.AfterFunc(10*time.Millisecond, resume)
}

// sharedScenarios need several ledgers on one place at once.
var sharedScenarios = []scenario{
	{"a ledger that is behind gives no stale answer", func(s *scene) {
		a, b := s.open(1, 2), s.open(1, 2)
		b.behind(func() { a.acquire("x", 1) })
		b.acquire("y", 2)
		b.behind(func() { a.release("x") })
		b.acquire("z", 1) // it believes that the range is full
		b.behind(func() { a.release("z") })
		b.reserve("x", 1, nil)
		b.behind(func() { a.release("x"); a.release("y"); a.reserve("x", 2, nil) })
		b.acquire("x", 2)
		b.behind(func() { a.reserve("w", 1, nil) })
		b.release("w") // it has not heard of w
		b.behind(func() { a.release("x"); a.reserve("v", 2, nil) })
		b.release("x")
		b.behind(func() { a.reserve("u", 1, nil) })
		b.holds(holders{1: "u", 2: "v"})
	}},

	{"one owner at two ledgers with different ranges", func(s *scene) {
		a, b := s.open(1, 5), s.open(6, 9)
		b.behind(func() { a.acquire("x", 1) })
		b.acquire("x", 1)
		b.acquire("y", 6)
		a.holds(holders{1: "x", 6: "y"})
	}},

	{"a sweep spares a renewal that it has not heard of", func(s *scene) {
		a, b := s.open(1, 5), s.open(1, 5)
		a.acquire("x", 1)
		b.sweeps(0, func(string) bool {
			b.behind(func() { a.acquire("x", 1) })
			return false
		}, holders{})
		b.holds(holders{1: "x"})
	}},

	{"a release that was given up spares the owner's next ID", func(s *scene) {
		a, b := s.open(1, 5), s.open(6, 9)
		a.acquire("x", 1)
		ctx, cancel := context.WithCancel(s.ctx)
		defer cancel()
		released, queued, catchingUp, goOn := make(chan error), make(chan (<-chan error), 1), make(chan struct{}), make(chan struct{})
		// The release and a patient call queue up behind a commit that fails. So they
		// are in one batch, which waits for the mirror before it is planned.
		hold := func() { close(catchingUp); <-goOn }
		b.store.instead(func(context.Context, batch) (int64, []bool, error) {
			go func() { released <- b.Release(ctx, "x") }()
			queued <- b.begin(s.ctx, "patient")
			time.Sleep(20 * time.Millisecond)
			b.store.beforeHead.Store(&hold)
			return 0, nil, errInjected
		})
		b.refuse("lost", errInjected)
		<-catchingUp
		cancel()
		s.is(<-released, context.Canceled)
		a.release("x")
		a.acquire("x", 1)
		close(goOn)
		s.is(<-<-queued, nil)
		a.holds(holders{1: "x", 6: "patient"})
	}},

	{"a cooldown binds the others", func(s *scene) {
		a, b := s.open(1, 1, ledger.WithCooldown(time.Hour)), s.open(1, 1)
		b.behind(func() { a.acquire("x", 1); a.release("x") })
		b.refuse("y", pool.ErrExhausted)
	}},

	{"a silent watch is given up", func(s *scene) {
		a, b := s.open(1, 5), s.open(1, 5)
		resume := b.store.lag()
		defer resume()
		a.acquire("x", 1)
		ctx, cancel := context.WithTimeout(s.ctx, 5*time.Millisecond)
		defer cancel()
		_, _, err := b.Lookup(ctx, "x")
		s.is(err, context.DeadlineExceeded)
		b.holds(holders{1: "x"})
		if n := b.store.loads.Load(); n < 2 {
			s.Errorf("%d loads", n)
		}
	}},

	{"ledgers race for the last IDs", func(s *scene) {
		const ids, callers = 90, 100
		handles := []handle{s.open(1, ids), s.open(1, ids), s.open(1, ids), s.open(1, ids)}
		var got [callers]int64
		var refused atomic.Int64
		s.crowd(callers, func(i int) (err error) {
			if got[i], err = handles[i%len(handles)].Acquire(s.ctx, name(i)); errors.Is(err, pool.ErrExhausted) {
				refused.Add(1)
				return nil
			}
			return err
		})
		want := holders{}
		for i, id := range got {
			if id != 0 {
				want[id] = name(i)
			}
		}
		if len(want) != ids || refused.Load() != callers-ids {
			s.Fatalf("%d different IDs and %d refusals", len(want), refused.Load())
		}
		handles[0].holds(want)
	}},

	{"ledgers that collide move apart", func(s *scene) {
		const last, callers, calls = 1_000_000, 32, 20
		for _, order := range []pool.Order{pool.Any, pool.Lowest, pool.Cyclic} {
			var handles [4]handle
			for i := range handles {
				ids := s.pool(1, last, pool.WithOrder(order))
				s.is(ids.ReserveRange(1, last/100*99), nil)
				handles[i] = s.openOver(ids)
			}
			s.crowd(callers, func(i int) error {
				for call := range calls {
					if _, err := handles[i%len(handles)].Acquire(s.ctx, fmt.Sprint(order, i, "/", call)); err != nil {
						return err
					}
				}
				return nil
			})
			var refusals int64
			for _, h := range handles {
				refusals += h.store.refusals.Load()
				h.close()
			}
			if refusals > callers*calls/2 {
				s.Errorf("%v: %d changes were refused for %d that were made", order, refusals, callers*calls)
			}
		}
	}},
}
