package arena_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/choicepool/choicepool/arena"
	"github.com/choicepool/choicepool/internal/invariants"
	"github.com/choicepool/choicepool/internal/testkit/arenacheck"
)

type anyArena = arenacheck.Arena[arena.Stats]

// A kind is a type of arena, and a way to run it.
type kind struct {
	name      string
	open      func(words int) (anyArena, error)
	peakSlack int
}

var kinds = []kind{
	{"Arena", func(words int) (anyArena, error) { return arena.New(words) }, 0},
	{"Concurrent", func(words int) (anyArena, error) { return arena.NewSettled(words) }, 0},
	{"wandering", func(words int) (anyArena, error) { return arena.NewWandering(words, 3) }, 3 * 12_288},
}

func (k kind) new(t *testing.T, words int) anyArena {
	t.Helper()
	a, err := k.open(words)
	check(t, err)
	t.Cleanup(func() { check(t, a.Close()) })
	return a
}

func forEachKind(t *testing.T, test func(*testing.T, kind)) {
	t.Helper()
	for _, k := range kinds {
		t.Run(k.name, func(t *testing.T) { test(t, k) })
	}
}

func newArena(t *testing.T, words int) *arena.Arena {
	t.Helper()
	a, err := arena.New(words)
	check(t, err)
	t.Cleanup(func() { check(t, a.Close()) })
	return a
}

func alloc(t *testing.T, a anyArena, words int) []uint64 {
	t.Helper()
	block, err := a.Alloc(words)
	if err != nil || len(block) != words || cap(block) != words {
		t.Fatalf("Alloc(%d): length %d, capacity %d, error %v", words, len(block), cap(block), err)
	}
	return block
}

func check(t *testing.T, err error) {
	t.Helper()
	wantErr(t, err, nil)
}

func wantErr(t *testing.T, got, want error) {
	t.Helper()
	if !errors.Is(got, want) {
		t.Fatalf("got error %v, want %v", got, want)
	}
}

func errOf[T any](_ T, err error) error { return err }

func panicOf(f func()) (value any) {
	defer func() { value = recover() }()
	f()
	return nil
}

func TestAgainstModel(t *testing.T) {
	forEachKind(t, func(t *testing.T, k kind) {
		capacities := []int{0, 1, 70, 1000, 5000, 40_000, 300_000}
		for seed := range 42 {
			rules := arenacheck.Rules{Exhausted: arena.ErrExhausted, BadBlock: arena.ErrBadBlock, PeakSlack: k.peakSlack}
			c := arenacheck.New(k.new(t, capacities[seed%len(capacities)]), rules, rand.New(rand.NewPCG(uint64(seed), 0)).IntN)
			var err error
			for step := 0; step < 3000 && err == nil; step++ {
				err = c.Step()
			}
			if err = errors.Join(err, c.Finish()); err != nil {
				t.Fatalf("seed %d: %v", seed, err)
			}
		}
	})
}

func TestOneBlockTakesTheWholeCapacity(t *testing.T) {
	forEachKind(t, func(t *testing.T, k kind) {
		for words := 0; words < 1100; words += 1 + words/100 {
			a := k.new(t, words)
			wantErr(t, errOf(a.Alloc(words+1)), arena.ErrExhausted)
			block := alloc(t, a, words)
			wantErr(t, errOf(a.AllocDirty(1)), arena.ErrExhausted)
			check(t, a.Free(block))
			check(t, a.Close())
		}
	})
}

func TestRoundingNeverCostsCapacity(t *testing.T) {
	forEachKind(t, func(t *testing.T, k kind) {
		const capacity = 200_000
		a := k.new(t, capacity)
		for _, worst := range []int{1, 17, 33, 257, 513, 577} {
			left := capacity
			for words := 1; words <= 512; words += 1 + words/17 {
				left -= len(alloc(t, a, words))
			}
			for left > 0 {
				left -= len(alloc(t, a, min(worst, left)))
			}
			wantErr(t, errOf(a.Alloc(1)), arena.ErrExhausted)
			a.Reset()
		}
	})
}

func TestBadSizesChangeNothing(t *testing.T) {
	forEachKind(t, func(t *testing.T, k kind) {
		for _, words := range []int{-1, math.MinInt, arena.MaxWords + 1, math.MaxInt} {
			_, err := k.open(words)
			wantErr(t, err, arena.ErrBadSize)
			if errors.Is(err, arena.ErrTooLarge) != (words > 0) {
				t.Errorf("New(%d): %v", words, err)
			}
		}
		a := k.new(t, 16)
		for range 10 {
			for _, words := range []int{-1, math.MinInt, math.MaxInt, math.MaxInt/8 + 2} {
				wantErr(t, errOf(a.Alloc(words)), arena.ErrBadSize)
				wantErr(t, errOf(a.AllocDirty(words)), arena.ErrBadSize)
				wantErr(t, errOf(a.AllocAligned(words, 64)), arena.ErrBadSize)
				wantErr(t, errOf(a.Realloc(nil, words)), arena.ErrBadSize)
			}
			for _, words := range []int{17, arena.MaxWords, math.MaxInt} {
				wantErr(t, errOf(a.Alloc(words)), arena.ErrExhausted)
			}
		}
		if got := a.Stats(); got != (arena.Stats{Capacity: 16}) {
			t.Fatalf("after failures alone: %+v", got)
		}
		alloc(t, a, 16)
	})
}

func TestOnlyWholeBlocksAreFreed(t *testing.T) {
	forEachKind(t, func(t *testing.T, k kind) {
		a, other := k.new(t, 1<<16), k.new(t, 1<<16)
		for _, words := range []int{2, 16, 18, 64, 500, 512, 513, 640, 5000} {
			before, block, after := alloc(t, a, words), alloc(t, a, words), alloc(t, a, words)
			offset, _ := a.Offset(block)
			stray := [][]uint64{make([]uint64, words), alloc(t, other, words), block[:0], a.At(offset, words+1), a.At(offset, words+1)[:words]}
			for cut := 1; cut < words; cut++ {
				stray = append(stray, block[cut:], block[:cut], block[:cut:cut], a.At(offset+cut, words))
			}
			stats := a.Stats()
			for _, s := range stray {
				wantErr(t, a.Free(s), arena.ErrBadBlock)
			}
			check(t, a.Free(nil))
			check(t, a.Free(block[:0:0]))
			if a.Stats() != stats {
				t.Fatalf("refused frees changed %+v to %+v", stats, a.Stats())
			}
			for _, b := range [][]uint64{block, before, after} {
				check(t, a.Free(b))
				wantErr(t, a.Free(b), arena.ErrBadBlock)
			}
		}
	})
}

// The page table is not erased, so it still names the runs from before a Reset.
func TestBlocksFromBeforeResetAreRefused(t *testing.T) {
	forEachKind(t, func(t *testing.T, k kind) {
		a := k.new(t, 1<<20)
		allocBehind := func(words int) (blocks [][]uint64) {
			alloc(t, a, words)
			for size := 1; size < 1500; size += 37 {
				blocks = append(blocks, alloc(t, a, size))
			}
			return blocks
		}
		old := allocBehind(600)
		a.Reset()
		for range 2 {
			for _, block := range old {
				wantErr(t, a.Free(block), arena.ErrBadBlock)
			}
			// The same records serve the same sizes again, in other places.
			allocBehind(1 << 17)
		}
	})
}

func TestFreeRunsMergeInEveryOrder(t *testing.T) {
	forEachKind(t, func(t *testing.T, k kind) {
		const words = 1024
		for _, order := range [][]int{{0, 1, 2}, {0, 2, 1}, {1, 0, 2}, {1, 2, 0}, {2, 0, 1}, {2, 1, 0}} {
			a := k.new(t, 1<<16)
			blocks := [][]uint64{alloc(t, a, words), alloc(t, a, words), alloc(t, a, words), alloc(t, a, words)}
			for _, i := range order {
				check(t, a.Free(blocks[i]))
			}
			if merged := alloc(t, a, 3*words); &merged[0] != &blocks[0][0] {
				t.Errorf("freed in the order %v, three runs did not become one", order)
			}
		}
	})
}

func TestEmptySpansServeOtherSizes(t *testing.T) {
	const capacity = 1 << 16
	a := newArena(t, capacity)
	for words := 1; words <= capacity; words *= 2 {
		var blocks [][]uint64
		for range capacity / words {
			blocks = append(blocks, alloc(t, a, words))
		}
		for _, block := range blocks {
			check(t, a.Free(block))
		}
	}
	check(t, a.Trim())
	if s := a.Stats(); s.Held != 0 || s.PeakHeld > capacity+capacity/8 {
		t.Errorf("pages were not passed on: %+v", s)
	}
}

func TestIdleSpanGivesWay(t *testing.T) {
	forEachKind(t, func(t *testing.T, k kind) {
		const capacity = 1 << 20
		a := k.new(t, capacity)
		large, small := alloc(t, a, capacity/2), alloc(t, a, 1)
		check(t, errors.Join(a.Free(small), a.Free(large)))
		alloc(t, a, capacity)
	})
}

// A full arena of blocks of one size can always replace one, in the pages it has.
func TestFreedSlotsAreUsedAgain(t *testing.T) {
	const capacity = 1 << 18
	for _, words := range []int{3, 17, 33, 257} {
		a, rng := newArena(t, capacity), rand.New(rand.NewPCG(1, 2))
		blocks := make([][]uint64, capacity/words)
		for i := range blocks {
			blocks[i] = alloc(t, a, words)
		}
		filled := a.Stats().Held
		for range blocks {
			i := rng.IntN(len(blocks))
			check(t, a.Free(blocks[i]))
			blocks[i] = alloc(t, a, words)
		}
		if held := a.Stats().PeakHeld; held > filled+filled/7+1024 {
			t.Errorf("replacing blocks of %d words raised the words held from %d to %d", words, filled, held)
		}
	}
}

// Each span is left with one free slot too few to be used again.
func TestWaitingSlotsNeverCostCapacity(t *testing.T) {
	const capacity, words, slots, waiting = 1 << 21, 17, 32, 3
	a := newArena(t, capacity)
	var previous [][]uint64
	for a.Stats().Asked+slots*words <= capacity {
		var span [][]uint64
		for range slots {
			span = append(span, alloc(t, a, words))
		}
		for _, block := range previous {
			check(t, a.Free(block))
		}
		previous = span[:waiting]
	}
}

func TestBlockIsZeroedUpToTheUntouchedPages(t *testing.T) {
	forEachKind(t, func(t *testing.T, k kind) {
		a := k.new(t, 1<<16)
		for words := 1024; words < 1500; words += 64 {
			block := alloc(t, a, words)
			if i := slices.Index(block, 1); i >= 0 {
				t.Fatalf("word %d of %d is left from the block before", i, words)
			}
			block[0], block[words-1] = 1, 1
			check(t, a.Free(block))
		}
	})
}

// With the untouched pages gone, the one gap that fits is behind a shorter one in its bin.
func TestLastFittingGapIsFound(t *testing.T) {
	const short, long, fence = 1 << 17, 1<<17 + 64, 513
	a := newArena(t, short+long+2*fence)
	shortGap, _, longGap, _ := alloc(t, a, short), alloc(t, a, fence), alloc(t, a, long), alloc(t, a, fence)
	check(t, a.Free(longGap))
	check(t, a.Free(shortGap))
	wantErr(t, errOf(a.Alloc(long+1)), arena.ErrExhausted)
	if block := alloc(t, a, long); &block[0] != &longGap[0] {
		t.Error("the block is not in the gap")
	}
}

func TestStats(t *testing.T) {
	a := newArena(t, 10_000)
	alloc(t, a, 3) // a span of 64 slots
	large := alloc(t, a, 1000)
	alloc(t, a, 600)
	check(t, a.Free(large))
	want := arena.Stats{Capacity: 10_000, Asked: 603, Held: 192 + 640, PeakAsked: 1603, PeakHeld: 1856, Extent: 1856}
	if got := a.Stats(); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
	a.Reset()
	want.Asked, want.Held = 0, 0
	if got := a.Stats(); got != want {
		t.Errorf("after Reset: got %+v, want %+v", got, want)
	}
}

func TestNoHeapAllocation(t *testing.T) {
	forEachKind(t, func(t *testing.T, k kind) {
		if invariants.Enabled {
			t.Skip("the checks allocate")
		}
		a := k.new(t, 1<<20)
		blocks := make([][]uint64, 1000)
		allocs := testing.AllocsPerRun(5, func() {
			for i := range blocks {
				blocks[i] = alloc(t, a, 1+i*i%700)
			}
			wantErr(t, errOf(a.Alloc(1<<20)), arena.ErrExhausted)
			for _, block := range slices.Backward(blocks) {
				check(t, a.Free(block))
			}
			aligned, err := a.AllocAligned(3, 64)
			check(t, err)
			check(t, errOf(a.Realloc(aligned, 900)))
			points, err := makeIn[struct{ x, y float32 }](a, 5)
			check(t, err)
			check(t, release(a, points))
			a.Reset()
		})
		if allocs != 0 {
			t.Errorf("%v allocations on Go's heap", allocs)
		}
	})
}

func TestAfterClose(t *testing.T) {
	forEachKind(t, func(t *testing.T, k kind) {
		a := k.new(t, 1<<16)
		small, large := alloc(t, a, 3), alloc(t, a, 3000)
		check(t, a.Close())
		for _, words := range []int{-1, 0, 3, 3000} {
			wantErr(t, errOf(a.Alloc(words)), arena.ErrClosed)
			wantErr(t, errOf(a.AllocDirty(words)), arena.ErrClosed)
			wantErr(t, errOf(a.AllocAligned(words, 3)), arena.ErrClosed)
			wantErr(t, errOf(a.Realloc(small, words)), arena.ErrClosed)
			wantErr(t, errOf(makeIn[byte](a, words)), arena.ErrClosed)
		}
		for _, block := range [][]uint64{nil, small, large} {
			wantErr(t, a.Free(block), arena.ErrClosed)
			wantErr(t, release(a, block), arena.ErrClosed)
		}
		wantErr(t, a.Trim(), arena.ErrClosed)
		err, _ := panicOf(a.Reset).(error)
		wantErr(t, err, arena.ErrClosed)
		if _, ok := a.Offset(small); ok || a.Stats() != (arena.Stats{}) || panicOf(func() { a.At(0, 1) }) == nil {
			t.Error("a closed arena still shows its memory")
		}
	})
}
