package ledgertest

import (
	"errors"
	"math"
	"time"

	"github.com/choicepool/choicepool/pool"
	"github.com/choicepool/choicepool/pool/ledger"
)

// tick lets even a coarse clock move on.
func tick() {
	for start := time.Now().UnixNano(); time.Now().UnixNano() == start; {
		time.Sleep(time.Microsecond)
	}
}

// timeScenarios are about Since, cooldowns and sweeps. None depends on being fast.
var timeScenarios = []scenario{
	{"Since is renewed and stored", func(s *scene) {
		l := s.open(1, 3)
		var since time.Time
		for _, call := range []func(){
			func() { l.acquire("a", 1) }, func() { l.acquire("a", 1) }, func() { l.reserve("a", 1, nil) },
		} {
			tick()
			before := time.Now()
			call()
			if since = l.entries()[0].Since; since.Before(before) || since.After(time.Now()) {
				s.Fatalf("Since is %v after a call at %v", since, before)
			}
		}
		l.close()
		if got := s.open(1, 3).entries()[0].Since; !got.Equal(since) {
			s.Errorf("Since is %v after a restart, want %v", got, since)
		}
	}},

	{"a cooldown holds, also after a restart", func(s *scene) {
		l := s.open(1, 3, ledger.WithCooldown(math.MaxInt64))
		l.acquire("a", 1)
		l.release("a")
		l.acquire("a", 2)
		l.sweeps(0, nobody, holders{2: "a"})
		l.close()

		l = s.open(1, 3)
		l.holds(holders{})
		l.acquire("b", 3)
		l.refuse("c", pool.ErrExhausted)
		l.reserve("c", 1, nil)
		l.release("c")
		l.acquire("d", 1)
	}},

	{"a cooldown ends, and its record goes", func(s *scene) {
		const cooldown = 30 * time.Millisecond
		l := s.open(1, 3, ledger.WithCooldown(cooldown))
		s.crowd(3, func(i int) error { return l.Reserve(s.ctx, name(i), int64(i+1)) })
		before := time.Now()
		l.sweeps(0, nobody, holders{1: name(0), 2: name(1), 3: name(2)})
		_, err := l.Acquire(s.ctx, "a")
		for ; errors.Is(err, pool.ErrExhausted); _, err = l.Acquire(s.ctx, "a") {
			time.Sleep(cooldown / 8)
		}
		s.is(err, nil)
		if since := l.entries()[0].Since; since.Before(before.Add(cooldown)) {
			s.Errorf("released after %v, and acquired at %v", before, since)
		}
		time.Sleep(cooldown)
		l.acquire("a", 1)
		l.close()

		store, err := s.place(s.ctx)
		s.is(err, nil)
		snapshot, err := store.Load(s.ctx)
		if s.is(errors.Join(err, store.Close()), nil); len(snapshot.Records) != 1 {
			s.Errorf("the store has %v", snapshot.Records)
		}
	}},

	{"a sweep takes only the old and dead", func(s *scene) {
		l := s.open(1, 9)
		l.acquire("dead", 1)
		l.acquire("alive", 2)
		l.sweeps(time.Hour, func(owner string) bool {
			s.Errorf("asked about %q, which is young", owner)
			return false
		}, holders{})
		l.sweeps(0, func(owner string) bool { return owner == "alive" }, holders{1: "dead"})
		l.holds(holders{2: "alive"})
		l.acquire("next", 1)
	}},

	{"a sweep spares what is renewed before it has read the entries", func(s *scene) {
		l := s.open(1, 9)
		l.acquire("a", 1)
		renew := func() { tick(); l.acquire("a", 1) }
		l.store.beforeHead.Store(&renew)
		l.sweeps(0, nobody, holders{})
	}},

	{"a sweep spares what changes meanwhile", func(s *scene) {
		l := s.open(1, 9)
		other := l
		if s.backend.Shared {
			other = s.open(1, 9)
		}
		for i, owner := range []string{"renewed", "again", "moved", "replaced", "dead"} {
			l.reserve(owner, int64(i+1), nil)
		}
		l.sweeps(0, func(owner string) bool {
			switch owner {
			case "renewed":
				other.acquire(owner, 1)
			case "again":
				other.release(owner)
				other.reserve(owner, 2, nil)
			case "moved":
				other.release(owner)
				other.reserve(owner, 9, nil)
			case "replaced":
				other.release(owner)
				other.reserve("heir", 4, nil)
			}
			return false
		}, holders{5: "dead"})
		l.holds(holders{1: "renewed", 2: "again", 4: "heir", 9: "moved"})
	}},
}
