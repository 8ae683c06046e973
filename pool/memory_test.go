package pool_test

import (
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"github.com/choicepool/choicepool/internal/invariants"
	"github.com/choicepool/choicepool/internal/testkit/memtest"
	"github.com/choicepool/choicepool/pool"
)

// wantBytes also makes sure that the figure is not low: see TestBytesAreTrue.
func wantBytes[T pool.ID](t *testing.T, p subject[T], limit uint64) {
	t.Helper()
	if held := p.Stats().Bytes; held > limit {
		t.Fatalf("%v holds %d bytes, the limit is %d", p, held, limit)
	}
}

func TestNewPoolIsSmall(t *testing.T) {
	eachKind(t, func(t *testing.T, k kind) {
		pools := make([]subject[uint64], 1000)
		before := memtest.Live()
		for i := range pools {
			pools[i] = must(open(k, 1, uint64(math.MaxUint64)>>(i%2*40)))
			must(pools[i].Acquire())
		}
		if each := uint64(memtest.Live()-before) / uint64(len(pools)); each >= 1024 {
			t.Errorf("a pool with one ID takes %d bytes", each)
		}
		runtime.KeepAlive(pools)
	})
}

func TestBytesAreTrue(t *testing.T) {
	for _, order := range orders {
		ids, before := make([]uint32, 50_000), memtest.Live()
		p := must(pool.New[uint32](0, math.MaxUint32, pool.WithOrder(order), pool.WithQuarantine(5000)))
		wantErr(t, nil, p.Exclude(9, 99), p.AcquireN(ids), p.ReleaseN(ids[:20_000]))
		if heap, said := uint64(memtest.Live()-before), p.Stats().Bytes; said < heap*8/10 || said > heap*12/10 {
			t.Errorf("%v: %d bytes on the heap, and Stats says %d", order, heap, said)
		}
		runtime.KeepAlive(ids)
	}
}

func TestBitsPerID(t *testing.T) {
	const size = 1 << 20
	ids := make([]int, size)
	for _, order := range orders {
		p := must(pool.New(0, size-1, pool.WithOrder(order)))
		wantErr(t, nil, p.AcquireN(ids))
		wantBytes(t, p, size*105/100/8)
		wantErr(t, nil, p.ReleaseN(ids))
		wantBytes(t, p, size*130/100/8)
		p.Trim()
		wantBytes(t, p, 1024)
	}
}

// However a pool gets dense, it ends up as a bitmap.
func TestDenseByOtherCalls(t *testing.T) {
	const size, first = 1 << 18, 1 << 40
	shuffled := rand.New(rand.NewPCG(1, 2)).Perm(size)[:size/4]
	eachKind(t, func(t *testing.T, k kind) {
		reserved, released := must(open[int64](k, 0, math.MaxInt64)), must(open[int64](k, first, first+size-1))
		wantErr(t, nil, released.ReserveRange(first, first+size-1))
		for _, offset := range shuffled {
			wantErr(t, nil, reserved.Reserve(first+int64(offset)), released.Release(first+int64(offset)))
		}
		loaded := zero[int64](k)
		wantErr(t, nil, reserved.Reserve(7), loaded.UnmarshalBinary(must(reserved.MarshalBinary())))
		for _, p := range []subject[int64]{reserved, released, loaded} {
			wantBytes(t, p, 3*size/8)
		}
	}, pool.Any, pool.Cyclic)
}

func TestScatteredIDsTakeLittle(t *testing.T) {
	eachKind(t, func(t *testing.T, k kind) {
		p, ids := must(open[uint32](k, 0, math.MaxUint32)), make([]uint32, 100_000)
		wantErr(t, nil, p.AcquireN(ids))
		for ; len(ids) > 0; ids = ids[1000:] {
			wantBytes(t, p, 48*p.Len()+21<<10)
			wantErr(t, nil, p.ReleaseN(ids[:1000]))
		}
		for range 20_000 {
			wantErr(t, nil, p.Release(must(p.Acquire())))
		}
		wantBytes(t, p, 32<<10)
	}, pool.Random)
}

func TestCyclicLeavesNoTrail(t *testing.T) {
	eachKind(t, func(t *testing.T, k kind) {
		p := must(open[uint32](k, 0, math.MaxUint32))
		wantErr(t, nil, p.ReserveRange(0, 1<<20), p.Exclude(1<<21, 1<<21+9))
		kept := between[uint32](0, 1<<20)
		for i := range 1 << 21 {
			if id := must(p.Acquire()); i%50_000 == 0 {
				kept = append(kept, id)
				wantBytes(t, p, 64<<10)
			} else if err := p.Release(id); err != nil {
				t.Fatal(err)
			}
		}
		if p.Len() != uint64(len(kept)) || p.ReleaseN(kept[1<<20:]) != nil {
			t.Errorf("%v has lost IDs that were kept", p)
		}
	}, pool.Cyclic)
}

// The IDs in use are dense at each moment, and move on by other calls than Acquire.
func TestMovingStretchLeavesNoTrail(t *testing.T) {
	eachKind(t, func(t *testing.T, k kind) {
		p, held := must(open[uint64](k, 1, math.MaxUint64)), make([]uint64, 300)
		wantErr(t, nil, p.AcquireN(held))
		random := rand.New(rand.NewPCG(1, 2))
		for step := range uint64(1 << 19) {
			id := &held[random.IntN(len(held))]
			if p.Release(*id) != nil {
				t.Fatalf("%d is lost", *id)
			}
			*id = must(p.AcquireIn(1000+8*step, math.MaxUint64))
		}
		wantBytes(t, p, 300<<10)
	}, pool.Any, pool.Cyclic)
}

func TestWideRanges(t *testing.T) {
	const last = math.MaxUint64
	eachKind(t, func(t *testing.T, k kind) {
		p, ids := must(open[uint64](k, 1, last)), make([]uint64, 1000)
		wantErr(t, nil, p.Reserve(last), p.AcquireN(ids))
		// Each of these would take years if it walked the IDs.
		wantErr(t, pool.ErrInUse, p.ReserveRange(1<<20, last), p.Resize(1<<20))
		wantErr(t, pool.ErrExhausted, errOf(p.AcquireRun(last-999)))
		wantErr(t, pool.ErrTooLarge, errOf(p.MarshalKubernetes()))
		wantErr(t, nil, p.UnmarshalBinary(must(p.MarshalBinary())))
		wantUsed(t, p, append(slices.Sorted(slices.Values(ids)), last)...)

		wantErr(t, nil, p.ReleaseN(ids), p.ReserveRange(1, 1<<63), p.ReleaseRange(1<<31+1, 1<<62), errOf(p.AcquireRun(1<<62)))
		wantSpans(t, p.Runs(), 1, 1<<31, 1<<62+1, 1<<63+1<<62, last, last)
		if count, size := must(p.CountIn(2, 1<<63)), len(must(p.MarshalBinary())); count != 1<<31-1+1<<62 || size > 200 {
			t.Errorf("%d IDs counted, and a snapshot of %d bytes", count, size)
		}
		wantErr(t, nil, p.AcquireN(ids))
		wantBytes(t, p, 64<<10)
	})
}

// So many IDs move the window from the heap to a mapping, where there is one.
func TestLargeWindow(t *testing.T) {
	if invariants.Enabled || testing.Short() {
		t.Skip("takes ten million calls")
	}
	memtest.KeepCollecting(t)
	const held = 1<<23 + 1<<20
	p, batch := must(pool.New[uint32](5, math.MaxUint32)), make([]uint32, 1<<12)
	for next := uint32(5); p.Len() < held; next += uint32(len(batch)) {
		if wantErr(t, nil, p.AcquireN(batch)); batch[0] != next {
			t.Fatalf("got %d, want %d", batch[0], next)
		}
	}
	wantBytes(t, p, held/8*12/10+1<<18)
	wantErr(t, nil, p.Release(7), p.Release(1<<23+9))
	runtime.GC()
	wantSpans(t, p.Runs(), 5, 6, 8, 1<<23+8, 1<<23+10, held+4) // the last use of p
}

func TestResizeInSmallStepsCopiesLittle(t *testing.T) {
	eachKind(t, func(t *testing.T, k kind) {
		p, batch := must(open(k, 0, 63)), make([]int, 64)
		taken := memtest.Allocated(func() {
			for last := 127; last < 100_000; last += 64 {
				if p.AcquireN(batch) != nil || p.Resize(last) != nil {
					t.Fatal(p)
				}
			}
		})
		if taken > 256<<10 && !invariants.Enabled {
			t.Errorf("%d bytes were allocated", taken)
		}
	})
}

func TestNoAllocationInASteadyState(t *testing.T) {
	if invariants.Enabled {
		t.Skip("the checks allocate")
	}
	eachKind(t, func(t *testing.T, k kind) {
		for _, last := range []int{1 << 14, math.MaxInt32} {
			for _, delay := range []int{0, 1000} {
				p, full, batch := must(open(k, 0, last, pool.WithQuarantine(delay))), must(open(k, 0, 0)), make([]int, 50)
				drain(t, full)
				wantErr(t, nil, p.AcquireN(make([]int, 3000)))
				round := func() {
					for range 100 {
						wantErr(t, nil, p.AcquireN(batch), p.ReleaseN(batch))
					}
					run := must(p.AcquireRun(2))
					wantErr(t, nil, p.Release(must(p.Acquire())), p.ReleaseRange(run, run+1), p.Release(must(p.AcquireIn(0, last))))
					wantErr(t, pool.ErrExhausted, errOf(full.Acquire()), full.AcquireN(batch), errOf(full.AcquireIn(0, 0)), errOf(full.AcquireRun(1)))
				}
				for range 60 {
					round()
				}
				if allocs := testing.AllocsPerRun(40, round); allocs != 0 {
					t.Errorf("last %d, quarantine %d: %v allocations in 10,000 calls", last, delay, allocs)
				}
			}
		}
	})
}

func TestResetKeepsTheWindow(t *testing.T) {
	if invariants.Enabled {
		t.Skip("the checks allocate")
	}
	eachKind(t, func(t *testing.T, k kind) {
		p, batch := must(open(k, 0, 1<<20)), make([]int, 50_000)
		if allocs := testing.AllocsPerRun(5, func() {
			p.Reset()
			wantErr(t, nil, p.AcquireN(batch))
		}); allocs != 0 || p.Len() != 50_000 {
			t.Errorf("%v allocations, and %v", allocs, p)
		}
	}, pool.Any, pool.Lowest, pool.Cyclic)
}

func TestEmptyDistantBlocksBlockNothing(t *testing.T) {
	const last, kept = 1<<28 - 1, 1<<27 + 1<<26 + 70
	eachKind(t, func(t *testing.T, k kind) {
		p := must(open(k, 0, last))
		for id := last; id > 0; id -= 1 << 22 {
			wantErr(t, nil, p.Reserve(id), p.Release(id))
		}
		wantErr(t, nil, p.Reserve(3), p.Reserve(kept))
		wantErr(t, pool.ErrTooLarge, errOf(p.MarshalKubernetes()))
		wantErr(t, pool.ErrInUse, p.Resize(kept-1), p.Resize(3))
		wantErr(t, nil, p.Release(kept), errOf(p.MarshalKubernetes()), p.Resize(3))
		wantUsed(t, p, 3)
	}, pool.Any, pool.Lowest)
}
