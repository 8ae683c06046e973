package poolbench

import (
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"time"

	"github.com/RoaringBitmap/roaring/v2"
	"github.com/RoaringBitmap/roaring/v2/roaring64"
	docker "github.com/docker/docker/libnetwork/bitmap"

	"github.com/choicepool/choicepool/bench/harness"
	"github.com/choicepool/choicepool/pool"
)

const wideHeld = 200_000

// A space is a wide range of IDs from 0, and an order.
type space struct {
	last  uint64
	order pool.Order
}

var (
	spaceNames = []string{"Random, 2^32", "Random, 2^64-1", "Cyclic, 2^32", "Cyclic, 2^64-1"}
	spaces     = []space{
		{math.MaxUint32, pool.Random}, {math.MaxUint64 - 1, pool.Random},
		{math.MaxUint32, pool.Cyclic}, {math.MaxUint64 - 1, pool.Cyclic},
	}
)

// A replacer releases each of the IDs, and acquires another in its place.
type replacer func(ids []uint64)

// A wideDesign builds a replacer in which held is in use, and whose position is next.
type wideDesign func(s space, held []uint64, next uint64) replacer

// candidate returns the next ID to try, for a peer that is only a set.
func (s space) candidate(next *uint64) uint64 {
	if s.order == pool.Random {
		return rand.Uint64N(s.last + 1)
	}
	id := *next
	if *next++; id == s.last {
		*next = 0
	}
	return id
}

func wideMap(s space, held []uint64, next uint64) replacer {
	if s.last == math.MaxUint32 {
		return mapOf[uint32](s, held, next)
	}
	return mapOf[uint64](s, held, next)
}

func mapOf[T uint32 | uint64](s space, held []uint64, next uint64) replacer {
	inUse := map[T]struct{}{}
	for _, id := range held {
		inUse[T(id)] = struct{}{}
	}
	return func(ids []uint64) {
		for i, id := range ids {
			// The length tells what each call did, which saves two lookups.
			before := len(inUse)
			delete(inUse, T(id))
			require(len(inUse) < before, errRefused)
			for len(inUse) < before {
				ids[i] = s.candidate(&next)
				inUse[T(ids[i])] = struct{}{}
			}
		}
	}
}

func widePool(s space, held []uint64, next uint64) replacer {
	p := harness.Must(pool.New(0, s.last, pool.WithOrder(s.order)))
	for _, id := range held {
		harness.Check(p.Reserve(id))
	}
	harness.Check(p.SetNext(next))
	return func(ids []uint64) {
		for i, id := range ids {
			harness.Check(p.Release(id))
			ids[i] = harness.Must(p.Acquire())
		}
	}
}

func wideRoaring(s space, held []uint64, next uint64) replacer {
	if s.last == math.MaxUint32 {
		return roaringOf(roaring.New(), s, held, next)
	}
	return roaringOf(roaring64.New(), s, held, next)
}

func roaringOf[T uint32 | uint64](inUse interface {
	CheckedAdd(T) bool
	CheckedRemove(T) bool
}, s space, held []uint64, next uint64,
) replacer {
	for _, id := range slices.Sorted(slices.Values(held)) {
		inUse.CheckedAdd(T(id))
	}
	return func(ids []uint64) {
		for i, id := range ids {
			require(inUse.CheckedRemove(T(id)), errRefused)
			for ids[i] = s.candidate(&next); !inUse.CheckedAdd(T(ids[i])); {
				ids[i] = s.candidate(&next)
			}
		}
	}
}

func wideDocker(s space, held []uint64, next uint64) replacer {
	inUse := loadDocker(s.last+1, slices.Sorted(slices.Values(held)))
	if s.order == pool.Cyclic { // only an acquire sets the position
		harness.Check(inUse.Unset(harness.Must(inUse.SetAnyInRange(next, next, true))))
	}
	return func(ids []uint64) {
		for i, id := range ids {
			harness.Check(inUse.Unset(id))
			ids[i] = acquireDocker(inUse, s)
		}
	}
}

func acquireDocker(inUse *docker.Bitmap, s space) uint64 {
	if s.order == pool.Cyclic {
		return harness.Must(inUse.SetAny(true))
	}
	for {
		if id := rand.Uint64N(s.last + 1); inUse.Set(id) == nil {
			return id
		}
	}
}

// settled returns the IDs held and the position after long churn.
func (s space) settled(rng *rand.Rand) (held []uint64, next uint64) {
	held = make([]uint64, wideHeld)
	for i := range held {
		held[i] = s.candidate(&next)
	}
	if s.order == pool.Cyclic {
		for range 12 * wideHeld {
			held[rng.IntN(wideHeld)] = s.candidate(&next)
		}
	}
	slices.Sort(held)
	return slices.Compact(held), next // a few random IDs of 32 bits are drawn twice
}

func prepareWide(build wideDesign, s space, unit harness.Unit) harness.Case {
	rng := rand.New(rand.NewPCG(1, 0))
	held, next := s.settled(rng)
	before := liveHeap()
	replace := build(s, held, next)
	batch := harness.BatchSize(1, chunk, func(size int) { replace(draw(rng, held, size)) })
	for done, began := 0, time.Now(); done < 4*wideHeld && time.Since(began) < 5*warmLimit; done += batch {
		replace(draw(rng, held, batch))
	}
	if unit != harness.Nanoseconds {
		grown := max(liveHeap(), before) - before
		runtime.KeepAlive(replace)
		return harness.Case{Run: func(t *harness.Timer) { t.Report(float64(grown) / float64(len(held))) }}
	}
	return harness.Case{Run: func(t *harness.Timer) {
		victims := draw(rng, held, batch)
		t.Start()
		replace(victims)
		t.Stop(batch)
	}}
}

func wideTable(name, caption string, unit harness.Unit) harness.Table {
	row := func(name string, build wideDesign) harness.Contender {
		return harness.Contender{Name: name, Prepare: func(workload string) harness.Case {
			return prepareWide(build, spaces[slices.Index(spaceNames, workload)], unit)
		}}
	}
	return harness.Table{
		Name: name, Caption: caption, N: wideHeld, Baseline: "Go map", Workloads: harness.InUnit(unit, spaceNames...),
		Contenders: []harness.Contender{
			row("Go map", wideMap), row("choicepool", widePool), row("Roaring", wideRoaring), row("Docker bitmap", wideDocker),
		},
	}
}
