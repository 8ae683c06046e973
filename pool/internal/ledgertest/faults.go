package ledgertest

import (
	"context"
	"math/rand/v2"
	"runtime"
	"time"

	"github.com/choicepool/choicepool/pool"
	"github.com/choicepool/choicepool/pool/ledger"
)

// readErrors returns the errors of the calls that start by reading.
func (h handle) readErrors(ctx context.Context) (errs [4]error) {
	_, _, errs[0] = h.Lookup(ctx, "a")
	_, _, errs[1] = h.Owner(ctx, 1)
	_, errs[2] = h.Sweep(ctx, 0, nobody)
	for _, err := range h.Entries(ctx) {
		errs[3] = err
	}
	return errs
}

// begin starts an Acquire, and returns where its error will come.
func (h handle) begin(ctx context.Context, owner string) <-chan error {
	done := make(chan error, 1)
	go func() {
		_, err := h.Acquire(ctx, owner)
		done <- err
	}()
	return done
}

// faultScenarios are about stores that fail and callers that leave.
var faultScenarios = []scenario{
	{"a write fails", func(s *scene) {
		l := s.open(1, 2)
		l.acquire("a", 1)
		for range 4 {
			l.store.instead(l.store.lose)
		}
		l.refuse("b", errInjected)
		l.reserve("b", 2, errInjected)
		s.is(l.Release(s.ctx, "a"), errInjected)
		if swept, err := l.Sweep(s.ctx, 0, nobody); len(swept) > 0 || err == nil {
			s.Errorf("Sweep = %v, %v", swept, err)
		}
		l.holds(holders{1: "a"})
		l.acquire("c", 2)
		l.refuse("d", pool.ErrExhausted)
	}},

	{"a write takes effect and reports failure", func(s *scene) {
		l := s.open(1, 3)
		l.store.instead(l.store.loseReply)
		l.refuse("a", errInjected)
		l.acquire("b", 2)
		l.acquire("a", 1)
		l.store.instead(l.store.loseReply)
		s.is(l.Release(s.ctx, "a"), errInjected)
		l.acquire("c", 1)
		l.release("a")
		l.close()
		s.open(1, 3).holds(holders{1: "c", 2: "b"})
	}},

	{"a failed write that arrives late undoes nothing", func(s *scene) {
		l := s.open(1, 3)
		deliver := l.store.delay()
		l.refuse("a", errInjected)
		l.acquire("b", 1)
		s.is(deliver(s.ctx), nil)
		l.holds(holders{1: "b"})

		deliver = l.store.delay()
		l.reserve("a", 3, errInjected)
		l.acquire("a", 2)
		s.is(deliver(s.ctx), nil)
		l.holds(holders{1: "b", 2: "a"})

		deliver = l.store.delay()
		s.is(l.Release(s.ctx, "a"), errInjected)
		l.acquire("a", 2)
		s.is(deliver(s.ctx), nil)
		l.holds(holders{1: "b", 2: "a"})
	}},

	{"a pool that offers taken IDs gives none a second holder", func(s *scene) {
		l := s.open(1, 2, ledger.WithCooldown(time.Hour))
		l.acquire("held", 1)
		l.acquire("cooling", 2)
		l.release("cooling")
		l.close()

		ids := s.pool(3, 3, pool.WithOrder(pool.Lowest))
		l = s.openOver(ids)
		s.is(ids.Include(1, 2), nil) // the pool is the ledger's now, so this is a mistake
		l.acquire("a", 3)
		l.refuse("b", pool.ErrExhausted)
		l.holds(holders{1: "held", 3: "a"})
	}},

	{"a context has ended", func(s *scene) {
		l := s.open(1, 3)
		ctx, cancel := context.WithCancel(s.ctx)
		cancel()
		s.is(<-l.begin(ctx, "a"), context.Canceled)
		for _, err := range l.readErrors(ctx) {
			s.is(err, context.Canceled)
		}
		l.holds(holders{})
	}},

	{"a context ends in mid-call", func(s *scene) {
		l := s.open(1, 3)
		ctx, cancel := context.WithCancel(s.ctx)
		entered, _ := l.store.stall()
		inStore := l.begin(ctx, "a")
		<-entered
		queued, patient := l.begin(ctx, "b"), l.begin(s.ctx, "c")
		runtime.Gosched()
		cancel()
		s.is(<-inStore, context.Canceled)
		s.is(<-queued, context.Canceled)
		s.is(<-patient, nil)
		l.holds(holders{1: "c"})
	}},

	{"a caller leaves while the store ignores its context", func(s *scene) {
		l := s.open(1, 3)
		ctx, cancel := context.WithCancel(s.ctx)
		left := make(chan struct{})
		l.store.instead(func(_ context.Context, b batch) (int64, []bool, error) {
			cancel()
			<-left
			return l.store.pass(s.ctx, b)
		})
		s.is(<-l.begin(ctx, "a"), context.Canceled)
		close(left)
		l.acquire("b", 2)
		l.acquire("a", 1)
	}},

	{"Close ends the calls under way", func(s *scene) {
		for _, ctx := range []context.Context{s.ctx, context.Background()} {
			l := s.open(1, 3)
			entered, _ := l.store.stall()
			inStore := l.begin(ctx, "a")
			<-entered
			queued := l.begin(ctx, "b")
			l.close()
			s.is(<-inStore, pool.ErrClosed)
			s.is(<-queued, pool.ErrClosed)
		}
	}},

	{"histories are linearizable", func(s *scene) {
		const rounds, ids, callers, calls = 6, 4, 4, 30
		for round := range uint64(rounds) {
			s.place = s.backend.New(s.T)
			handles := []handle{s.open(1, ids)}
			if s.backend.Shared {
				handles = append(handles, s.open(1, ids), s.openOver(s.pool(1, ids, pool.WithOrder(pool.Cyclic))))
			}
			random := rand.New(rand.NewPCG(round, 0))
			for _, h := range handles {
				for range calls {
					faults := []commitFunc{h.store.lose, h.store.loseReply, h.store.pass}
					h.store.instead(faults[min(random.IntN(10*len(handles)), 2)])
				}
			}
			history := NewHistory(ids)
			s.crowd(callers, func(i int) error {
				random := rand.New(rand.NewPCG(round, uint64(i)+1))
				for range calls {
					ctx, cancel := context.WithCancel(s.ctx)
					if random.IntN(40) == 0 {
						go cancel()
					} else if i%2 == 0 {
						ctx = context.Background() // such a caller may commit by itself
					}
					_ = history.Call(ctx, handles[random.IntN(len(handles))].Ledger, random) // the history has it
					cancel()
				}
				return nil
			})
			for _, h := range handles {
				h.close()
			}
			history.Check(s.T, s.open(1, ids).Ledger)
		}
	}},
}
