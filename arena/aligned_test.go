package arena_test

import (
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/choicepool/choicepool/arena"
)

func allocAligned(t *testing.T, a anyArena, words, alignBytes int) []uint64 {
	t.Helper()
	block, err := a.AllocAligned(words, alignBytes)
	if err != nil || cap(block) != words || !slices.Equal(block, make([]uint64, words)) || reflect.ValueOf(block).Pointer()%uintptr(alignBytes) != 0 {
		t.Fatalf("AllocAligned(%d, %d): %d of %d words at %p, error %v, or not zeros", words, alignBytes, len(block), cap(block), block, err)
	}
	return number(block)
}

func TestBlocksOfMixedLengthsShareAnAlignment(t *testing.T) {
	forEachKind(t, func(t *testing.T, k kind) {
		a := k.new(t, 1<<20)
		for alignBytes := 1; alignBytes <= 4096; alignBytes *= 2 {
			var blocks [][]uint64
			for i := range 200 {
				blocks = append(blocks, allocAligned(t, a, 1+i%7, alignBytes), allocAligned(t, a, 1+i*3, alignBytes))
			}
			for _, block := range blocks {
				wantErr(t, a.Free(block[:len(block)-1]), arena.ErrBadBlock)
				check(t, a.Free(block))
			}
		}
	})
}

// Arenas this small are on Go's heap, which promises no alignment.
func TestAlignedBlockTakesTheWholeCapacity(t *testing.T) {
	forEachKind(t, func(t *testing.T, k kind) {
		for _, capacity := range []int{1, 2, 3, 9, 17, 64, 65, 513, 5000} {
			a := k.new(t, capacity)
			for alignBytes := 8; alignBytes <= 4096; alignBytes *= 2 {
				check(t, a.Free(allocAligned(t, a, capacity, alignBytes)))
			}
		}
	})
}

func TestAlignmentCostsNoMoreThanItself(t *testing.T) {
	const blocks = 640
	a := newArena(t, 1<<20)
	for _, c := range []struct{ words, alignBytes, each int }{{3, 64, 8}, {20, 256, 32}, {512, 4096, 512}} {
		for range blocks {
			allocAligned(t, a, c.words, c.alignBytes)
		}
		if s := a.Stats(); s.Held != blocks*c.each || s.Extent != s.Held {
			t.Errorf("%+v: %+v", c, s)
		}
		a.Reset()
	}
}

func TestBadAlignments(t *testing.T) {
	forEachKind(t, func(t *testing.T, k kind) {
		a := k.new(t, 1000)
		for _, alignBytes := range []int{0, -8, 3, 24, 8192, math.MinInt} {
			wantErr(t, errOf(a.AllocAligned(0, alignBytes)), arena.ErrBadSize)
			wantErr(t, errOf(a.AllocAligned(5, alignBytes)), arena.ErrBadSize)
		}
		if got := a.Stats(); got != (arena.Stats{Capacity: 1000}) {
			t.Errorf("after failures alone: %+v", got)
		}
	})
}
