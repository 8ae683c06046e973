package pool_test

import (
	"os"
	"runtime"
	"slices"
	"testing"

	"github.com/choicepool/choicepool/internal/invariants"
	"github.com/choicepool/choicepool/internal/testkit/memtest"
	"github.com/choicepool/choicepool/pool"
)

func TestTenOfAMillionHoldLittle(t *testing.T) {
	eachKind(t, func(t *testing.T, k kind) {
		var p subject[int]
		heap := memtest.Allocated(func() { p = must(open(k, 1, 1_000_000)) })
		wantErr(t, nil, p.AcquireN(make([]int, 10)))
		if held := max(heap, p.Stats().Bytes); held >= 256<<10 {
			t.Errorf("%d bytes", held)
		}
	})
}

func TestBitsPerID(t *testing.T) {
	for _, order := range orders {
		p := must(pool.New(0, 1<<20-1, pool.WithOrder(order)))
		wantErr(t, nil, p.ReserveRange(0, 1<<20-1))
		if bits := float64(p.Stats().Bytes) * 8 / (1 << 20); bits < 1 || bits > 1.05 && os.Getpagesize() == 4096 {
			t.Errorf("%v: %.3f bits for each ID", order, bits)
		}
	}
}

func TestHugePoolHoldsLittle(t *testing.T) {
	memtest.NeedHugeMappings(t)
	const last, pools = 1<<40 - 1, 16 // enough of them to stand out from the runtime's own memory
	eachKind(t, func(t *testing.T, k kind) {
		before, ids := memtest.Resident(t), make([]uint64, 1000)
		for range pools {
			p := must(open[uint64](k, 0, last))
			defer func() { wantErr(t, nil, p.Close()) }()
			wantErr(t, nil, p.Reserve(last), p.AcquireN(ids))
			// Each of these would take minutes if it walked the untouched IDs.
			wantErr(t, pool.ErrInUse, p.ReserveRange(1<<20, last), p.Resize(1<<20))
			wantErr(t, pool.ErrExhausted, errOf(p.AcquireRun(last-999)))
			wantErr(t, pool.ErrTooLarge, errOf(p.MarshalKubernetes()))
			snapshot := must(p.MarshalBinary())
			wantErr(t, nil, p.UnmarshalBinary(snapshot))
			wantUsed(t, p, append(slices.Sorted(slices.Values(ids)), last)...)
			if len(snapshot) > 256 || p.Stats().Bytes > 1<<20 {
				t.Fatalf("a snapshot of %d bytes, and %v", len(snapshot), p.Stats())
			}
		}
		if held := (memtest.Resident(t) - before) / pools; held > 1<<20 {
			t.Errorf("each holds %d bytes", held)
		}
	}, pool.Any, pool.Lowest, pool.Cyclic)
}

func TestForgottenHugePools(t *testing.T) {
	memtest.NeedHugeMappings(t)
	for i := range uint64(3000) { // three address spaces' worth
		p, err := open[uint64](kind{i%2 == 0, orders[i%4]}, 0, 1<<40-1)
		wantErr(t, nil, err)
		wantErr(t, nil, p.Reserve(i<<20))
	}
	memtest.Collect()
}

func TestMemoryStaysMappedUnderALoop(t *testing.T) {
	memtest.KeepCollecting(t)
	eachKind(t, func(t *testing.T, k kind) {
		p := must(open(k, 0, 1<<24))
		wantErr(t, nil, p.Reserve(5), p.Reserve(1<<20), p.Reserve(1<<24))
		sum := 0
		for id := range p.All() { // the last use of p
			runtime.GC()
			sum += id
		}
		if sum != 5+1<<20+1<<24 {
			t.Errorf("the IDs add up to %d", sum)
		}
	})
}

func TestNoAllocation(t *testing.T) {
	if invariants.Enabled {
		t.Skip("the checks allocate")
	}
	eachKind(t, func(t *testing.T, k kind) {
		p, full, batch := must(open(k, 0, 1<<20)), must(open(k, 0, 0)), make([]int, 300)
		drain(t, full)
		if allocs := testing.AllocsPerRun(5, func() {
			p.Reset()
			wantErr(t, nil, p.Reserve(1<<20), p.ReserveRange(500_000, 600_000), p.AcquireN(batch), p.ReleaseN(batch),
				p.Release(must(p.Acquire())), p.ReleaseRange(500_000, 600_000), errOf(p.AcquireIn(9, 99)), errOf(p.AcquireRun(99_999)))
			wantErr(t, pool.ErrExhausted, errOf(full.Acquire()), full.AcquireN(batch), errOf(full.AcquireIn(0, 0)), errOf(full.AcquireRun(1)))
		}); allocs != 0 {
			t.Errorf("%v allocations", allocs)
		}
	})
}

// A Concurrent has more shards on a larger machine.
func TestManyProcessorsCostLittleMemory(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(64))
	t.Run("million", TestTenOfAMillionHoldLittle)
	t.Run("huge", TestHugePoolHoldsLittle)
}

func TestBytesFollowADistantRange(t *testing.T) {
	memtest.NeedHugeMappings(t)
	const from, ids = 1 << 39, 1 << 24
	eachKind(t, func(t *testing.T, k kind) {
		p := must(open[uint64](k, 0, 1<<40-1))
		wantErr(t, nil, p.ReserveRange(from+1<<20, from+1<<20+ids-1))
		if held := p.Stats().Bytes; held < ids/8 || held > 2*ids/8 {
			t.Errorf("%d bytes for %d IDs", held, ids)
		}
		wantErr(t, nil, p.Close())
	}, pool.Any, pool.Lowest)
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
