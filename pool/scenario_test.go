package pool_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"expvar"
	"io"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/choicepool/choicepool/pool"
)

// wholeRange takes every ID of first..last in each way there is.
func wholeRange[T pool.ID](t *testing.T, k kind, first, last T) {
	t.Helper()
	p, want := must(open(k, first, last)), between(first, last)
	if got := slices.Sorted(slices.Values(drain(t, p))); !slices.Equal(got, want) {
		t.Fatalf("%d..%d gave %v", first, last, got)
	}
	wantUsed(t, p, want...)
	wantErr(t, nil, p.UnmarshalBinary(must(p.MarshalBinary())), p.ReleaseRange(first, last), p.ReserveRange(first, last),
		p.Release(last), errOf(p.AcquireIn(last, last)), p.ReleaseN(want), errOf(p.AcquireRun(p.Cap())))
	wantErr(t, pool.ErrExhausted, errOf(p.AcquireIn(first, last)), errOf(p.AcquireRun(math.MaxUint64)))
	wantUsed(t, p, want...)
	if gotFirst, gotLast := p.Range(); gotFirst != first || gotLast != last || p.Order() != k.order {
		t.Fatalf("the pool says %d..%d, %v", gotFirst, gotLast, p.Order())
	}
}

func TestPaddingIsNeverHandedOut(t *testing.T) {
	eachKind(t, func(t *testing.T, k kind) {
		for _, size := range []int{1, 3, 63, 64, 65, 100, 4095, 4096, 4097, 8200} {
			wholeRange(t, k, 1, size)
		}
	})
}

func TestEndsOfTheTypes(t *testing.T) {
	type port uint16
	eachKind(t, func(t *testing.T, k kind) {
		wholeRange[int8](t, k, math.MinInt8, math.MaxInt8)
		wholeRange[uint8](t, k, 0, math.MaxUint8)
		wholeRange[port](t, k, 65000, math.MaxUint16)
		wholeRange[uint32](t, k, math.MaxUint32-2, math.MaxUint32)
		wholeRange[uintptr](t, k, 0, 2)
		wholeRange[int64](t, k, math.MinInt64, math.MinInt64+70)
		wholeRange[int64](t, k, math.MaxInt64-70, math.MaxInt64)
		wholeRange[uint64](t, k, math.MaxInt64-2, math.MaxInt64+2)
		wholeRange[uint64](t, k, math.MaxUint64-70, math.MaxUint64)
	})
}

func TestEveryHoleFromEveryPosition(t *testing.T) {
	eachKind(t, func(t *testing.T, k kind) {
		p := must(open(k, 0, 127))
		drain(t, p)
		for position := range 128 {
			for hole := range 128 {
				for _, id := range []int{position, hole} {
					wantErr(t, nil, p.Release(id))
					if got := must(p.Acquire()); got != id {
						t.Fatalf("after %d, with only %d free, got %d", position, id, got)
					}
				}
			}
		}
	})
}

func TestBadInputChangesNothing(t *testing.T) {
	eachKind(t, func(t *testing.T, k kind) {
		p := must(open(k, 1, 8))
		wantErr(t, nil, p.ReserveRange(3, 5))
		dst := make([]int, 6)
		wantErr(t, pool.ErrOutOfRange, p.Release(0), p.Release(9), p.Release(math.MinInt), p.Reserve(0), p.Reserve(9),
			p.ReleaseN([]int{3, 9}), p.ReserveRange(7, 9), p.ReserveRange(7, 6), p.ReleaseRange(0, 4), p.ReleaseRange(5, 3),
			errOf(p.AcquireIn(0, 2)), errOf(p.AcquireIn(2, 1)), errOf(p.AcquireRun(0)), p.Resize(0))
		wantErr(t, pool.ErrNotInUse, p.Release(2), p.ReleaseN([]int{3, 4, 3}), p.ReleaseN([]int{3, 6}), p.ReleaseRange(3, 6))
		wantErr(t, pool.ErrInUse, p.Reserve(3), p.ReserveRange(1, 3), p.Resize(4))
		wantErr(t, pool.ErrExhausted, p.AcquireN(dst), errOf(p.AcquireIn(3, 5)), errOf(p.AcquireRun(4)))
		wantErr(t, nil, p.AcquireN(nil), p.ReleaseN(nil))
		wantUsed(t, p, 3, 4, 5)
		if slices.Max(dst) != 0 || p.InUse(0) || p.InUse(9) || p.Cap() != 8 {
			t.Errorf("a failed call left a trace: %v, %v", dst, p.Stats())
		}
		if text := p.Release(-9).Error(); !strings.Contains(text, "-9") || !strings.Contains(text, "1..8") {
			t.Errorf("%q names neither the value nor the limit", text)
		}
	})
}

func TestBadConstructors(t *testing.T) {
	eachKind(t, func(t *testing.T, k kind) {
		wantErr(t, pool.ErrOutOfRange, errOf(open(k, 2, 1)), errOf(open(kind{k.concurrent, 4}, 1, 2)))
		wantErr(t, pool.ErrTooLarge, errOf(open[uint64](k, 0, math.MaxUint64)), errOf(open[int64](k, math.MinInt64, math.MaxInt64)),
			must(open[uint64](k, 0, 9)).Resize(math.MaxUint64), must(open[int64](k, 0, 9)).Include(math.MinInt64, math.MaxInt64))
	})
}

func TestCyclicGoesAround(t *testing.T) {
	eachKind(t, func(t *testing.T, k kind) {
		p := must(open(k, 1, 4))
		for _, want := range []int{1, 2, 3, 4, 1} {
			if got := must(p.Acquire()); got != want {
				t.Fatalf("got %d, want %d", got, want)
			}
			wantErr(t, nil, p.Release(want), p.Release(must(p.AcquireIn(3, 4))), p.Release(must(p.AcquireRun(1))))
		}
	}, pool.Cyclic)
}

func TestRandomSpreadsOut(t *testing.T) {
	eachKind(t, func(t *testing.T, k kind) {
		p := must(open(k, 0, 1<<16-1))
		var quarters, quartersIn [4]int
		for range 400 {
			quarters[must(p.Acquire())>>14]++
			quartersIn[must(p.AcquireIn(0, 1<<14-1))>>12]++
		}
		if slices.Min(quarters[:]) < 30 || slices.Min(quartersIn[:]) < 30 { // eight deviations
			t.Errorf("IDs by quarter: %v, and within a range: %v", quarters, quartersIn)
		}
	}, pool.Random)
}

func TestStaticAndDynamicBands(t *testing.T) {
	eachKind(t, func(t *testing.T, k kind) {
		p := must(open(k, 0, 31))
		wantErr(t, nil, p.Reserve(3), p.Release(3))
		for range 16 {
			must(p.AcquireIn(16, 31))
		}
		wantErr(t, pool.ErrExhausted, errOf(p.AcquireIn(16, 31)))
		wantErr(t, nil, p.Reserve(10))
		wantErr(t, pool.ErrInUse, p.Reserve(10))
		wantUsed(t, p, append([]int{10}, between(16, 31)...)...)
	})
}

func TestReservingTwiceCountsOnce(t *testing.T) {
	eachKind(t, func(t *testing.T, k kind) {
		p := must(open(k, 0, 3))
		wantErr(t, nil, p.ReleaseN(drain(t, p)), p.Reserve(0), p.Reserve(1)) // both were just released
		wantErr(t, pool.ErrInUse, p.Reserve(0), p.Reserve(1))
		if rest := drain(t, p); len(rest) != 2 || slices.Min(rest) != 2 {
			t.Errorf("the other IDs are %v", rest)
		}
	})
}

func TestAnyStaysDense(t *testing.T) {
	p, random := must(pool.New(1000, 1<<20)), rand.New(rand.NewPCG(1, 2))
	var held []int
	for round := range 200 {
		for range random.IntN(600) {
			id := must(p.Acquire())
			if held = append(held, id); uint64(id-1000) >= p.Stats().Peak {
				t.Fatalf("ID %d at a peak of %d", id, p.Stats().Peak)
			}
		}
		random.Shuffle(len(held), func(i, j int) { held[i], held[j] = held[j], held[i] })
		keep := len(held) - random.IntN(min(len(held), 450)+1)
		for _, id := range held[keep:] {
			wantErr(t, nil, p.Release(id))
		}
		if held = held[:keep]; round%16 == 0 {
			wantErr(t, nil, p.Resize(1<<20+round))
		}
	}
}

// The peak is passed by IDs never used before, and left by a release far away.
func TestPeakBesideADistantID(t *testing.T) {
	eachKind(t, func(t *testing.T, k kind) {
		p := must(open(k, 0, 99_999))
		wantErr(t, nil, p.Reserve(99_999))
		for range 10 {
			must(p.Acquire())
		}
		if wantErr(t, nil, p.Release(99_999)); p.Stats().Peak != 11 {
			t.Errorf("got %v", p.Stats())
		}
	})
}

func TestLoopMayChangeThePool(t *testing.T) {
	eachKind(t, func(t *testing.T, k kind) {
		for name, stop := range map[string]func(p subject[int]) error{
			"Reset":  func(p subject[int]) error { p.Reset(); return nil },
			"Close":  subject[int].Close,
			"Resize": func(p subject[int]) error { return errors.Join(p.ReleaseRange(2, 3), p.Release(500_000), p.Resize(9)) },
		} {
			p := must(open(k, 0, 1<<20))
			wantErr(t, nil, p.ReserveRange(1, 3), p.Reserve(500_000))
			for id := range p.All() {
				if id != 1 {
					t.Fatalf("%d came after %s", id, name)
				}
				wantErr(t, nil, stop(p))
			}
		}
	})
}

func TestClosedAndZeroPools(t *testing.T) {
	eachKind(t, func(t *testing.T, k kind) {
		closed := must(open(k, 0, 1<<22))
		wantErr(t, nil, closed.Reserve(1), closed.Reserve(2), closed.Release(2))
		snapshot := must(closed.MarshalBinary())
		wantErr(t, nil, closed.Close(), closed.Close())
		wantErr(t, pool.ErrClosed, closed.UnmarshalBinary(snapshot), closed.UnmarshalBinary(nil), errOf(closed.ReadFrom(bytes.NewReader(snapshot))))
		for _, p := range []subject[int]{closed, zero[int](k)} {
			wantErr(t, pool.ErrClosed, errOf(p.Acquire()), p.AcquireN(nil), errOf(p.AcquireIn(0, 0)), errOf(p.AcquireRun(1)),
				p.Reserve(0), p.ReserveRange(0, 0), p.Release(1), p.ReleaseN(nil), p.ReleaseRange(1, 1), p.Resize(9),
				errOf(p.MarshalBinary()), errOf(p.WriteTo(io.Discard)), p.SaveFile(filepath.Join(t.TempDir(), "ids")),
				errOf(p.MarshalKubernetes()), p.UnmarshalKubernetes(nil))
			wantUsed(t, p)
			if first, last := p.Range(); p.InUse(1) || p.Cap() != 0 || first != 0 || last != 0 || p.Stats() != (pool.Stats{}) {
				t.Errorf("it still has contents: %v", p.Stats())
			}
			func() {
				defer func() {
					err, _ := recover().(error)
					wantErr(t, pool.ErrClosed, err)
				}()
				p.Reset()
			}()
			wantErr(t, nil, p.Close())
		}
	})
}

func TestStatsThroughExpvar(t *testing.T) {
	eachKind(t, func(t *testing.T, k kind) {
		p := must(open(k, 1, 100_000))
		wantErr(t, nil, p.ReserveRange(99_991, 100_000), p.ReleaseRange(99_991, 100_000), p.AcquireN(make([]int, 7)))
		wantErr(t, pool.ErrExhausted, errOf(p.AcquireRun(100_000)))
		want := pool.Stats{Capacity: 100_000, InUse: 7, Peak: 10, Failed: 1, Bytes: p.Stats().Bytes}
		for _, v := range []expvar.Var{p.Stats(), expvar.Func(func() any { return p.Stats() })} {
			var got pool.Stats
			wantErr(t, nil, json.Unmarshal([]byte(v.String()), &got))
			if diff := cmp.Diff(want, got); diff != "" {
				t.Error(diff)
			}
		}
	})
}
