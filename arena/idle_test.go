package arena_test

import (
	"testing"

	"github.com/choicepool/choicepool/arena"
)

// allocAll allocates blocks of the given sizes, in that order.
func allocAll(t *testing.T, a anyArena, sizes ...int) (blocks [][]uint64) {
	t.Helper()
	for _, words := range sizes {
		block, err := a.AllocDirty(words)
		if err != nil {
			t.Fatalf("%d words of %v: %v, with %+v", words, sizes, err, a.Stats())
		}
		blocks = append(blocks, block)
	}
	return blocks
}

func TestIdleSpanDoesNotSplitAnEmptiedArena(t *testing.T) {
	forEachKind(t, func(t *testing.T, k kind) {
		const capacity = 1 << 19
		for gap := 1024; gap < capacity; gap += capacity / 23 {
			for last := range 2 {
				a := k.new(t, capacity)
				blocks := allocAll(t, a, gap, 1)
				wantErr(t, a.Free(blocks[1-last]), nil)
				wantErr(t, a.Free(blocks[last]), nil)
				allocAll(t, a, 1, gap+64, max(capacity-gap-65, 0))
				wantErr(t, a.Close(), nil)
			}
		}
	})
}

func TestIdleSpansGiveWayOnlyToABlockThatThenFits(t *testing.T) {
	const capacity, gap, fence = 1 << 19, 1 << 17, 1024
	a := newArena(t, capacity)
	// Three gaps, with a span of one page and a span of two between them.
	blocks := allocAll(t, a, gap, 1, gap, 2, gap, fence)
	for _, block := range blocks[:5] {
		wantErr(t, a.Free(block), nil)
	}
	const joined = 3*gap + 3*64
	before := a.Stats()
	wantErr(t, errOf(a.Alloc(joined+1)), arena.ErrExhausted)
	if after := a.Stats(); after != before {
		t.Errorf("a refusal changed %+v to %+v", before, after)
	}
	allocAll(t, a, joined)
}

func TestIdleSpanJoinsAGapToTheTop(t *testing.T) {
	forEachKind(t, func(t *testing.T, k kind) {
		const capacity, fence = 1 << 19, 1024
		a := k.new(t, capacity)
		for _, block := range allocAll(t, a, fence, capacity/2, 1)[1:] {
			wantErr(t, a.Free(block), nil)
		}
		allocAll(t, a, capacity-fence)
	})
}
