package arena_test

import (
	"slices"
	"testing"

	"github.com/choicepool/choicepool/arena"
)

func number(block []uint64) []uint64 {
	for i := range block {
		block[i] = uint64(i + 1)
	}
	return block
}

// realloc resizes a numbered block, checks what it holds, and numbers it again.
func realloc(t *testing.T, a anyArena, block []uint64, words int) []uint64 {
	t.Helper()
	want := make([]uint64, words)
	copy(want, block)
	got, err := a.Realloc(block, words)
	if err != nil || !slices.Equal(got, want) || cap(got) != words {
		t.Fatalf("from %d words to %d: length %d, capacity %d, error %v, or wrong contents", len(block), words, len(got), cap(got), err)
	}
	return number(got)
}

func TestReallocBetweenAllSizes(t *testing.T) {
	sizes := []int{0, 1, 2, 16, 17, 18, 19, 63, 64, 481, 512, 513, 576, 577, 5000}
	forEachKind(t, func(t *testing.T, k kind) {
		a := k.new(t, 1<<15)
		check(t, a.Free(number(alloc(t, a, 1<<15))))
		for _, from := range sizes {
			for _, to := range sizes {
				old := number(alloc(t, a, from))
				block := realloc(t, a, old, to)
				if asked := a.Stats().Asked; asked != to {
					t.Fatalf("from %d words to %d: %d are in use", from, to, asked)
				}
				if from != to && from > 0 {
					wantErr(t, a.Free(old), arena.ErrBadBlock)
				}
				check(t, a.Free(block))
			}
		}
	})
}

func TestReallocStaysInPlace(t *testing.T) {
	forEachKind(t, func(t *testing.T, k kind) {
		a := k.new(t, 1<<16)
		stays := func(block []uint64, sizes ...int) {
			t.Helper()
			for _, words := range sizes {
				got := realloc(t, a, block, words)
				if &got[0] != &block[0] {
					t.Fatalf("from %d words to %d, the block moved", len(block), words)
				}
				block = got
			}
		}
		stays(number(alloc(t, a, 100)), 104, 97, 103)
		before, gap, last := number(alloc(t, a, 1024)), alloc(t, a, 4096), number(alloc(t, a, 1024))
		check(t, a.Free(gap))
		stays(before, 3000, 5120, 513, 500, 5000)
		stays(last, 50_000, 600)
	})
}

func TestReallocCountsOnlyTheGrowth(t *testing.T) {
	forEachKind(t, func(t *testing.T, k kind) {
		for _, capacity := range []int{2, 100, 700, 100_000} {
			a := k.new(t, capacity)
			block := realloc(t, a, number(alloc(t, a, capacity-1)), capacity)
			before := a.Stats()
			wantErr(t, errOf(a.Realloc(block, capacity+1)), arena.ErrExhausted)
			wantErr(t, errOf(a.Realloc(block, -1)), arena.ErrBadSize)
			if after := a.Stats(); after != before {
				t.Errorf("refusals changed %+v to %+v", before, after)
			}
			check(t, a.Free(realloc(t, a, block, 1)))
		}
	})
}

// There is no room for a second block of that size, and an idle span lies on each side.
func TestLoneBlockGrowsToTheCapacity(t *testing.T) {
	const capacity = 1 << 20
	forEachKind(t, func(t *testing.T, k kind) {
		for _, below := range []int{0, capacity / 20, capacity * 2 / 3} {
			a := k.new(t, capacity)
			blocks := allocAll(t, a, below, 1, capacity-below-3, 2)
			for _, i := range []int{0, 1, 3} {
				check(t, a.Free(number(blocks[i])))
			}
			check(t, a.Free(realloc(t, a, number(blocks[2]), capacity)))
			check(t, a.Close())
		}
	})
}
