package pool_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/choicepool/choicepool/pool"
)

func TestOldestComesWhenNothingElseIsFree(t *testing.T) {
	eachKind(t, func(t *testing.T, k kind) {
		p := must(open(k, 1, 3, pool.WithQuarantine(2)))
		drain(t, p)
		wantErr(t, nil, p.Release(3), p.Release(1))
		wantErr(t, pool.ErrNotInUse, p.Release(3), p.ReleaseN([]int{2, 1}), p.ReleaseRange(1, 2))
		wantUsed(t, p, 2)
		wantNext(t, reloaded(t, k, p).Acquire, 3, 1)
		p.Trim()
		wantNext(t, p.Acquire, 3, 1)
		wantErr(t, pool.ErrOutOfRange, errOf(open(k, 1, 3, pool.WithQuarantine(-1))))
	})
}

func TestWaitLastsExactlySoLong(t *testing.T) {
	eachKind(t, func(t *testing.T, k kind) {
		p := must(open(k, 0, 99, pool.WithQuarantine(3)))
		wantErr(t, nil, p.ReserveRange(0, 9), p.Release(0), p.Release(5), p.Reserve(5), p.Release(5))
		wantNext(t, p.Acquire, 10)
		wantErr(t, nil, p.Release(7))
		wantNext(t, p.Acquire, 0, 11)
		wantErr(t, nil, p.Release(8)) // the third since 5 was first released, and the second since
		wantNext(t, p.Acquire, 12)
	}, pool.Lowest)
}

func TestNoIDComesEarly(t *testing.T) {
	const delay = 300
	eachKind(t, func(t *testing.T, k kind) {
		p, random := must(open(k, 0, 1500, pool.WithQuarantine(delay))), rand.New(rand.NewPCG(1, 2))
		held, releasedAt := make([]int, 1000), map[int]int{}
		wantErr(t, nil, p.AcquireN(held))
		for now := range 20_000 {
			i := random.IntN(len(held))
			wantErr(t, nil, p.Release(held[i]))
			releasedAt[held[i]] = now
			if now%5000 == 0 {
				p = reloaded(t, k, p)
			}
			held[i] = must(p.Acquire())
			if then, ok := releasedAt[held[i]]; ok && now-then < delay {
				t.Fatalf("ID %d came after %d releases", held[i], now-then)
			}
		}
	})
}

func TestEndlessQuarantineIsAQueue(t *testing.T) {
	eachKind(t, func(t *testing.T, k kind) {
		p := must(open(k, 0, 999, pool.WithQuarantine(math.MaxInt)))
		drain(t, p)
		ids := rand.New(rand.NewPCG(1, 2)).Perm(1000)
		wantErr(t, nil, p.ReleaseN(ids))
		for range 20_000 { // to take an ID out of the line must leave nothing behind
			wantErr(t, nil, p.Reserve(ids[999]), p.Release(ids[999]))
		}
		wantBytes(t, p, 64<<10)
		wantNext(t, p.Acquire, ids...)
	})
}

func TestWaitingIDsAreFree(t *testing.T) {
	eachKind(t, func(t *testing.T, k kind) {
		p := must(open(k, 0, 9, pool.WithQuarantine(99)))
		drain(t, p)
		wantErr(t, nil, p.ReleaseN([]int{9, 6, 5, 4, 3, 2, 1, 0}), p.ReleaseRange(7, 7), p.Exclude(0, 0), p.ReserveRange(1, 2))
		wantNext(t, func() (int, error) { return p.AcquireIn(3, 7) }, 7, 6)
		wantNext(t, func() (int, error) { return p.AcquireRun(2) }, 3)
		wantErr(t, nil, p.Release(8), p.Resize(7))
		wantNext(t, p.Acquire, 5)
		wantErr(t, pool.ErrExhausted, errOf(p.Acquire()))
	})
}
