//go:build !race

package memtest_test

// Under the race detector the values of these tests would be on Go's heap.

import (
	"bytes"
	"os"
	"runtime"
	"runtime/debug"
	"sync"
	"syscall"
	"testing"

	"github.com/choicepool/choicepool/choice"
	"github.com/choicepool/choicepool/internal/testkit/memtest"
	"github.com/choicepool/choicepool/pool"
	"github.com/choicepool/choicepool/unsafewords"
)

func touchedRegion(t *testing.T, words uint64, touchedBytes int) *unsafewords.Region {
	r, err := unsafewords.New(words)
	if err != nil {
		t.Error(err)
		return nil
	}
	for i := 0; i < touchedBytes/8; i += unsafewords.PageWords() {
		r.Words()[i] = 1
	}
	return r
}

func TestForgottenValuesStayWithinTheMemoryLimit(t *testing.T) {
	inChild(t, []string{"GOMEMLIMIT=256MiB"}, func() {
		const goroutines, touched, total = 8, 1 << 20, 512 << 20
		for _, c := range []struct {
			percent int
			words   uint64
		}{{100, touched / 8}, {-1, touched / 8}, {100, 1 << 22}} {
			debug.SetGCPercent(c.percent)
			var peaks [goroutines]int64
			var wg sync.WaitGroup
			for g := range goroutines {
				wg.Go(func() {
					for range total / touched / goroutines {
						touchedRegion(t, c.words, touched)
						peaks[g] = max(peaks[g], memtest.Resident(t))
					}
				})
			}
			wg.Wait()
			var peak int64
			for _, p := range peaks {
				peak = max(peak, p)
			}
			if t.Logf("%+v: %d MiB resident", c, peak>>20); peak > 128<<20 {
				t.Fail()
			}
		}
	})
}

func forcedCollections() uint32 {
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return stats.NumForcedGC
}

func TestClosedOrUntouchedValuesForceNoCollection(t *testing.T) {
	memtest.NeedHugeMappings(t)
	inChild(t, nil, func() {
		for range 16 {
			if err := touchedRegion(t, 1<<30, 8<<20).Close(); err != nil {
				t.Fatal(err)
			}
		}
		for range 100 {
			touchedRegion(t, 1<<30, 1)
		}
		if n := forcedCollections(); n != 0 {
			t.Errorf("%d collections", n)
		}
	})
}

// A pool that has outgrown the heap asks for 128 MiB of addresses.
func TestAPoolGoesOnWithoutItsMapping(t *testing.T) {
	memtest.NeedHugeMappings(t)
	inChild(t, []string{"GOMAXPROCS=2", "MALLOC_ARENA_MAX=1"}, func() {
		spare := make([]byte, 32<<20) // so that Go's heap has its addresses already
		runtime.KeepAlive(spare)
		runtime.GC()
		limitAddressSpace(t, 100<<20)
		p, err := pool.New[uint64](0, 1<<40)
		if err != nil {
			t.Fatal(err)
		}
		const ids = 1<<23 + 1<<21
		before, batch := forcedCollections(), make([]uint64, 1<<10)
		for range ids / len(batch) {
			if err := p.AcquireN(batch); err != nil {
				t.Fatal(err)
			}
		}
		if refusals := forcedCollections() - before; p.Len() != ids || refusals == 0 || refusals > 10 {
			t.Errorf("%d IDs in use, after %d refusals", p.Len(), refusals)
		}
	})
}

func mappings(t *testing.T) int {
	text, err := os.ReadFile("/proc/self/maps")
	if err != nil {
		t.Fatal(err)
	}
	return bytes.Count(text, []byte("\n"))
}

func TestClosingEveryOtherValueTakesFewMappings(t *testing.T) {
	memtest.NeedHugeMappings(t)
	inChild(t, nil, func() {
		dicts := make([]*choice.Dict, 140_000)
		before, mapped := mappings(t), memtest.Mapped(t)
		for i := range dicts {
			var err error
			if dicts[i], err = choice.New(1 << 24); err != nil {
				t.Fatal(err)
			}
		}
		for start := range 2 {
			for i := start; i < len(dicts); i += 2 {
				if err := dicts[i].Close(); err != nil {
					t.Fatal(err)
				}
			}
			if grown := mappings(t) - before; grown > 300 {
				t.Errorf("%d more mappings", grown)
			}
		}
		// The values had 273 GiB; Go's heap keeps the addresses that it grew into.
		if left := memtest.Mapped(t) - mapped; left > 512<<20 {
			t.Errorf("%d bytes stay mapped", left)
		}
	})
}

func TestLockedMemory(t *testing.T) {
	const future, onFault = 2, 4 // MCL_FUTURE and MCL_ONFAULT
	if runtime.GOARCH != "amd64" {
		t.Skip("the flags' values differ between processors")
	}
	inChild(t, nil, func() {
		if os.Geteuid() != 0 || syscall.Mlockall(future) != nil {
			t.Skip("needs the right to lock memory")
		}
		const size = 32 << 20
		resident := func() (grown int64, r *unsafewords.Region) {
			before := memtest.Resident(t)
			r = touchedRegion(t, size/8, 1)
			return memtest.Resident(t) - before, r
		}
		if grown, r := resident(); grown < size*3/4 || r.Discard(0, size/8) == nil {
			t.Errorf("a locked region holds %d of %d bytes, or could discard them", grown, size)
		}
		if err := syscall.Mlockall(future | onFault); err != nil {
			t.Fatal(err)
		}
		if grown, _ := resident(); grown > size/4 {
			t.Errorf("locked on fault, an untouched region holds %d bytes", grown)
		}

		// These share mappings, whose locked pages cannot be discarded.
		regions := make([]*unsafewords.Region, 200)
		for i := range regions {
			regions[i] = touchedRegion(t, 5000, 5000*8)
		}
		for i := range regions {
			if err := regions[i].Close(); err != nil {
				t.Fatal(err)
			}
			if regions[i] = touchedRegion(t, 5000, 0); regions[i].Words()[0] != 0 {
				t.Fatalf("region %d starts with the words of a closed one", i)
			}
		}
	})
}
