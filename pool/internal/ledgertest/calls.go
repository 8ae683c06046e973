package ledgertest

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"sync/atomic"

	"github.com/choicepool/choicepool/pool"
)

// callScenarios are what one ledger does on a sound store.
var callScenarios = []scenario{
	{"calls may be repeated", func(s *scene) {
		l := s.open(1, 3)
		l.acquire("a", 1)
		l.acquire("b", 2)
		l.acquire("a", 1)
		l.reserve("c", 3, nil)
		l.reserve("c", 3, nil)
		l.refuse("d", pool.ErrExhausted)
		l.acquire("c", 3)
		l.release("a")
		l.release("a")
		l.release("never seen")
		l.holds(holders{2: "b", 3: "c"})
		if _, ok, err := l.Lookup(s.ctx, "a"); ok || err != nil {
			s.Errorf("Lookup after Release: %t, %v", ok, err)
		}
		if _, ok, err := l.Owner(s.ctx, 1); ok || err != nil {
			s.Errorf("Owner after Release: %t, %v", ok, err)
		}
		l.acquire("d", 1)
	}},

	{"a refusal names its cause and writes nothing", func(s *scene) {
		l := s.open(1, 3)
		l.acquire("holder", 1)
		if err := l.Reserve(s.ctx, "b", 1); !errors.Is(err, pool.ErrInUse) || !strings.Contains(err.Error(), `"holder"`) {
			s.Errorf("Reserve of a held ID: %v", err)
		}
		l.reserve("holder", 2, pool.ErrInUse)
		l.reserve("b", 4, pool.ErrOutOfRange)
		for owner, want := range map[string]error{"": pool.ErrOutOfRange, strings.Repeat("x", 1025): pool.ErrTooLarge} {
			l.refuse(owner, want)
			l.reserve(owner, 2, want)
			s.is(l.Release(s.ctx, owner), want)
			_, _, err := l.Lookup(s.ctx, owner)
			s.is(err, want)
		}
		if n := l.store.commits.Load(); n != 1 {
			s.Errorf("%d commits, want 1", n)
		}
		l.acquire("b", 2)
	}},

	{"owners are any bytes", func(s *scene) {
		l, want := s.open(0, 99), holders{}
		for i, owner := range []string{
			"a", "A", "a ", "a/", "a/b", "/", "..", "%2F", "\x00", "a\x00", "\xff\xfe", "\n", "\x1b[2J", "é", "e\u0301",
			"0", `"`, strings.Repeat("\xff", 1024), strings.Repeat("\xff", 1023),
		} {
			l.acquire(owner, int64(i))
			want[int64(i)] = owner
		}
		l.close()
		s.open(0, 99).holds(want)
	}},

	{"IDs of every size and sign survive a restart", func(s *scene) {
		want := holders{}
		for i, id := range []int64{math.MaxInt64, -1, 10, 9, 0, math.MinInt64, -10, 1 << 32} {
			l := s.open(id, id)
			l.acquire(name(i), id)
			l.close()
			want[id] = name(i)
		}
		s.open(0, 0).holds(want)
	}},

	{"a range grows, shrinks and is drained", func(s *scene) {
		l := s.open(1, 2)
		l.acquire("a", 1)
		l.acquire("b", 2)
		l.close()

		l = s.open(2, 3)
		l.acquire("a", 1)
		l.reserve("a", 1, nil)
		l.reserve("c", 1, pool.ErrInUse)
		l.acquire("c", 3)
		l.release("a")
		l.refuse("a", pool.ErrExhausted)
		l.reserve("a", 1, pool.ErrOutOfRange)
		l.close()

		l = s.open(1, 4)
		l.acquire("d", 1)
		l.acquire("e", 4)
		l.holds(holders{1: "d", 2: "b", 3: "c", 4: "e"})
	}},

	{"a cyclic order goes on after a restart, in whatever range", func(s *scene) {
		for i, run := range []struct{ first, last, hole, want int64 }{
			{1, 9, 9, 1}, {1, 9, 9, 2}, {1, 9, 3, 4}, {7, 9, 9, 7}, {1, 7, 1, 2}, {-5, 1, 0, -5},
		} {
			ids := s.pool(run.first, run.last, pool.WithOrder(pool.Cyclic))
			s.is(ids.Exclude(run.hole, run.hole), nil)
			l := s.openOver(ids)
			l.acquire(name(i), run.want)
			l.release(name(i))
			l.reserve(name(i), run.hole, pool.ErrOutOfRange)
			l.close()
		}
	}},

	{"the pool's quarantine applies", func(s *scene) {
		l := s.openOver(s.pool(1, 3, pool.WithOrder(pool.Lowest), pool.WithQuarantine(3)))
		for i, want := range []int64{1, 2, 3, 1} {
			l.acquire(name(i), want)
			l.release(name(i))
		}
	}},

	{"what the pool had in use is never handed out", func(s *scene) {
		l := s.open(1, 3)
		l.acquire("old", 1)
		l.close()

		ids := s.pool(1, 3)
		s.is(ids.ReserveRange(1, 2), nil)
		l = s.openOver(ids)
		l.reserve("a", 2, pool.ErrInUse)
		l.acquire("a", 3)
		l.release("old")
		l.refuse("b", pool.ErrExhausted)
		l.holds(holders{3: "a"})
	}},

	{"a loop over the entries may change them", func(s *scene) {
		l := s.open(1, 9)
		for i := range 5 {
			l.acquire(name(i), int64(i+1))
		}
		for e, err := range l.Entries(s.ctx) {
			s.is(err, nil)
			if l.release(e.Owner); e.ID == 4 {
				break
			}
		}
		l.holds(holders{5: name(4)})
	}},

	{"a crowd with long names shares commits, and gets each ID once", func(s *scene) {
		const ids, callers = 1500, 1600
		l := s.open(1, ids)
		var refused, started atomic.Int64
		var owners [ids + 1]atomic.Pointer[string]
		_, proceed := l.store.stall()
		s.crowd(callers, func(i int) error {
			if started.Add(1) == callers {
				proceed()
			}
			owner := fmt.Sprintf("%s%024d", strings.Repeat("\x01", 1000), i)
			id, err := l.Acquire(s.ctx, owner)
			if errors.Is(err, pool.ErrExhausted) {
				refused.Add(1)
				return nil
			} else if err == nil && owners[id].Swap(&owner) != nil {
				return fmt.Errorf("ID %d came twice", id)
			}
			return err
		})
		if n := l.store.commits.Load(); refused.Load() != callers-ids || n > ids/4 {
			s.Errorf("%d refused in %d commits", refused.Load(), n)
		}
		l.close()

		l = s.open(1, ids)
		want := holders{}
		for id := int64(1); id <= ids; id++ {
			want[id] = *owners[id].Load()
		}
		l.sweeps(0, nobody, want)
		l.holds(holders{})
	}},

	{"a crowd with one name gets one ID", func(s *scene) {
		l := s.open(1, 99)
		s.crowd(16, func(int) error {
			_, err := l.Acquire(s.ctx, "a")
			return err
		})
		l.holds(holders{1: "a"})
	}},

	{"a closed ledger refuses every call", func(s *scene) {
		l := s.open(1, 3)
		l.close()
		l.close()
		l.refuse("a", pool.ErrClosed)
		l.reserve("a", 1, pool.ErrClosed)
		for _, err := range l.readErrors(s.ctx) {
			s.is(err, pool.ErrClosed)
		}
		s.is(l.Release(s.ctx, "a"), pool.ErrClosed)
	}},
}
