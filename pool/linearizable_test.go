package pool_test

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/anishathalye/porcupine"

	"github.com/choicepool/choicepool/internal/testkit/model"
	"github.com/choicepool/choicepool/pool"
)

var modelErrors = model.PoolErrors{
	Exhausted: pool.ErrExhausted, InUse: pool.ErrInUse, NotInUse: pool.ErrNotInUse,
	OutOfRange: pool.ErrOutOfRange, TooLarge: pool.ErrTooLarge,
}

// A trial is a Concurrent and the model of how it starts.
type trial struct {
	*pool.Concurrent[uint64]
	start *model.Pool
}

func newTrial(keys model.Span, order pool.Order, quarantine int) trial {
	return trial{
		must(pool.NewConcurrent(keys.Lo, keys.Hi, pool.WithOrder(order), pool.WithQuarantine(quarantine))),
		model.NewPool(keys, uint8(order), quarantine, &modelErrors),
	}
}

// do makes a call. A loop is not of one moment, so Runs and Ranges read a snapshot.
func (p trial) do(c model.PoolCall) model.PoolResult {
	switch c.Op {
	case model.Stats:
		s := p.Stats()
		return model.PoolResult{Numbers: []uint64{s.Capacity, s.InUse, s.Peak, s.Failed}}
	case model.Runs, model.Ranges:
		var snapshot pool.Pool[uint64]
		if err := snapshot.UnmarshalBinary(must(p.MarshalBinary())); err != nil {
			return model.PoolResult{Err: err}
		}
		return model.Do(&snapshot, c)
	}
	return model.Do(p.Concurrent, c)
}

// atDepth calls f on a deeper part of the stack, which leads it to another lane.
//
//go:noinline
func atDepth(depth int, f func()) byte {
	var frame [2100]byte
	if frame[depth] = 1; depth == 0 {
		f()
		return 0
	}
	return frame[atDepth(depth-1, f)]
}

// step makes a call while no other goroutine does, and checks it.
func (p trial) step(t *testing.T, c model.PoolCall) model.PoolResult {
	t.Helper()
	got := p.do(c)
	if err := p.start.Apply(c, got); err != nil {
		t.Fatalf("%v: %v", c, err)
	}
	return got
}

// randomCall mostly names IDs that the goroutine has got. The calls that close the
// lanes come only if whole is set.
func randomCall(random *rand.Rand, ids, mine []uint64, whole bool) model.PoolCall {
	pick := func() uint64 {
		if len(mine) > 0 && random.IntN(8) > 0 {
			return mine[len(mine)-1-random.IntN(min(len(mine), 3))]
		}
		return ids[random.IntN(len(ids))]
	}
	a, b := pick(), ids[random.IntN(len(ids))]
	one := func(ops ...model.PoolOp) model.PoolCall {
		return model.PoolCall{Op: ops[random.IntN(len(ops))], Lo: a, Hi: a}
	}
	switch op := random.IntN(40); {
	case op < 12:
		return one(model.Acquire)
	case op < 26:
		return one(model.Release)
	case op < 28:
		return model.PoolCall{Op: model.AcquireN, N: 2}
	case op < 30:
		return model.PoolCall{Op: model.ReleaseN, Keys: []uint64{a, pick()}}
	case op < 34 || !whole:
		a = b
		return one(model.Reserve, model.InUse, model.InUse, model.Len, model.Stats)
	case op < 36:
		ops := []model.PoolOp{model.AcquireIn, model.AcquireNextIn, model.CountIn}
		return model.PoolCall{Op: ops[random.IntN(len(ops))], Lo: min(a, b), Hi: max(a, b)}
	case op < 37:
		return model.PoolCall{Op: model.AcquireRun, N: 1 + random.Uint64N(2)}
	case op < 38:
		a = ids[len(ids)-1-random.IntN(2)]
		return one(model.Resize, model.Include, model.Include)
	}
	a = b
	return one(model.ReserveRange, model.ReleaseRange, model.Exclude, model.Include, model.SetNext,
		model.Trim, model.Reset, model.Runs, model.Ranges, model.Cap, model.Range)
}

// holding returns mine after a call.
func holding(mine []uint64, c model.PoolCall, r model.PoolResult) []uint64 {
	switch c.Op {
	case model.Release, model.ReleaseN:
		return slices.DeleteFunc(mine, func(id uint64) bool { return id == c.Lo || slices.Contains(c.Keys, id) })
	case model.Acquire, model.AcquireN, model.AcquireIn, model.AcquireNextIn:
		if r.Err == nil {
			return append(mine, r.Numbers...)
		}
	}
	return mine
}

func (p trial) checkHistory(t *testing.T, seed uint64, ids []uint64) {
	const workers, calls = 4, 60
	var clock atomic.Int64
	history := make([]porcupine.Operation, workers*calls)
	together(workers, func(worker int) {
		random := rand.New(rand.NewPCG(seed, uint64(worker)))
		var mine []uint64
		for i := range calls {
			if i%4 == 0 && seed%4 > 0 {
				pool.StartLanes(p.Concurrent)
			}
			c := randomCall(random, ids, mine, seed%2 == 0)
			start := clock.Add(1)
			if random.IntN(4) == 0 {
				runtime.Gosched()
			}
			r := p.do(c)
			history[worker*calls+i] = porcupine.Operation{ClientId: worker, Call: start, Input: c, Output: r, Return: clock.Add(1)}
			mine = holding(mine, c, r)
		}
	})
	sequential := porcupine.Model{
		Init: func() any { return p.start },
		Step: func(before, call, result any) (bool, any) {
			after := before.(*model.Pool).Clone()
			return after.Apply(call.(model.PoolCall), result.(model.PoolResult)) == nil, after
		},
		Equal: func(a, b any) bool { return a.(*model.Pool).Equal(b.(*model.Pool)) },
	}
	if !porcupine.CheckOperations(sequential, history) {
		var text strings.Builder
		for _, op := range history {
			fmt.Fprintf(&text, "\n%d..%d: %v = %v", op.Call, op.Return, op.Input, op.Output)
		}
		t.Fatalf("seed %d: no order explains%s", seed, &text)
	}
}

func TestHistoriesAreLinearizable(t *testing.T) {
	// Pairs of IDs, in words of their own. The last word has the first one's place in the lanes' table.
	ids := []uint64{1, 2, 64, 127, 128, 129, 200, 201, 300, 301, 400, 401, 500, 501, 4096, 4097}
	eachProcs(t, func(t *testing.T) {
		for seed := range uint64(112) {
			order, quarantine := pool.Any, 0
			if seed >= 48 {
				order, quarantine = orders[seed/2%4], int(seed/8%2*3)
			}
			// An exclusion keeps Release from its shortest path, so half the pools have none.
			fill := []model.PoolOp{model.Exclude, model.ReserveRange}[seed/16%2]
			ids := ids[seed%3*4:]
			p := newTrial(model.Span{Lo: ids[0], Hi: ids[len(ids)-1]}, order, quarantine)
			for i := 1; i < len(ids); i++ {
				if gap := (model.PoolCall{Op: fill, Lo: ids[i-1] + 1, Hi: ids[i] - 1}); gap.Lo <= gap.Hi {
					p.step(t, gap)
				}
			}
			for range seed / 4 % 2 * 40 { // which gives the pool a window
				id := p.step(t, model.PoolCall{Op: model.Acquire}).Numbers[0]
				p.step(t, model.PoolCall{Op: model.Release, Lo: id, Hi: id})
			}
			p.checkHistory(t, seed, ids)
		}
	})
}

// One goroutine takes the lanes through waves that fill and empty them, outgrow
// their table and exhaust the pool. Some waves pass the lanes by, and leave IDs in
// the order's stack and pocket for the next to borrow.
func TestLanesMatchTheModel(t *testing.T) {
	for seed, keys := range []model.Span{{Lo: 3, Hi: 700}, {Lo: 1, Hi: 9000}, {Lo: 1<<64 - 20_000, Hi: 1<<64 - 2}, {Lo: 1, Hi: 1<<64 - 1}} {
		p, random := newTrial(keys, pool.Any, 0), rand.New(rand.NewPCG(uint64(seed), 0))
		if seed%2 == 0 {
			p.step(t, model.PoolCall{Op: model.Exclude, Lo: keys.Lo + 70, Hi: keys.Lo + 75})
		}
		near := between(keys.Lo, keys.Lo+200)
		var mine []uint64
		wave := func(calls int, next func() model.PoolCall) {
			inLanes := random.IntN(4) > 0
			if !inLanes {
				p.step(t, model.PoolCall{Op: model.CountIn, Lo: keys.Lo, Hi: keys.Lo + 500}) // stops them
			}
			atDepth(random.IntN(6), func() {
				for range calls {
					if inLanes {
						pool.StartLanes(p.Concurrent)
					}
					c := next()
					if r := p.step(t, c); c.Op == model.Acquire || c.Op == model.AcquireN {
						mine = holding(mine, c, r)
					}
				}
			})
		}
		drop := func(n int) []uint64 {
			i := random.IntN(len(mine))
			mine[i], mine[len(mine)-1] = mine[len(mine)-1], mine[i]
			rest := mine[:max(len(mine)-n, 0)]
			defer func() { mine = rest }()
			return slices.Clone(mine[len(rest):])
		}
		for range 80 {
			size := 1 + random.IntN([]int{10, 300, 3000}[random.IntN(3)])
			batch := 1 + random.IntN([]int{4, 200}[random.IntN(2)])
			switch random.IntN(6) {
			case 0, 1:
				wave(size, func() model.PoolCall { return model.PoolCall{Op: model.Acquire} })
			case 2:
				wave(1+size/batch, func() model.PoolCall { return model.PoolCall{Op: model.AcquireN, N: uint64(batch)} })
			case 3:
				wave(min(size, len(mine)), func() model.PoolCall {
					id := drop(1)[0]
					return model.PoolCall{Op: model.Release, Lo: id, Hi: id}
				})
			case 4:
				wave(min(size, len(mine))/batch, func() model.PoolCall { return model.PoolCall{Op: model.ReleaseN, Keys: drop(batch)} })
			default:
				wave(50, func() model.PoolCall { return randomCall(random, near, mine, false) })
			}
			p.step(t, model.PoolCall{Op: model.Stats})
		}
		p.step(t, model.PoolCall{Op: model.Runs})
	}
}
