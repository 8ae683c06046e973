package arena_test

import (
	"runtime"
	"testing"

	"github.com/choicepool/choicepool/arena"
	"github.com/choicepool/choicepool/internal/invariants"
	"github.com/choicepool/choicepool/internal/testkit/memtest"
)

func TestTrimLowersResidentMemory(t *testing.T) {
	const capacity = 1 << 21 // 16 MiB
	if memtest.Race {
		t.Skip("the arena is on Go's heap")
	}
	for _, words := range []int{100, 10_000} {
		a := newArena(t, capacity)
		blocks := make([][]uint64, capacity/words)
		for i := range blocks {
			blocks[i] = alloc(t, a, words)
			for j := range blocks[i] {
				blocks[i][j] = 7
			}
		}
		// With the middle block kept, half is freed as a run and half into the top.
		kept := blocks[len(blocks)/2]
		for _, block := range blocks {
			if &block[0] != &kept[0] {
				check(t, a.Free(block))
			}
		}
		before := memtest.Resident(t)
		check(t, a.Trim())
		if fell := before - memtest.Resident(t); fell < capacity*8*3/4 {
			t.Errorf("blocks of %d words: Trim gave back %d bytes of %d", words, fell, capacity*8)
		}
		if kept[0] != 7 || kept[words-1] != 7 {
			t.Errorf("blocks of %d words: Trim damaged one in use", words)
		}
	}
}

func TestTrimmedPagesStayAwayUntilWritten(t *testing.T) {
	const capacity, allowed = 200 << 17, 3 << 20 // 200 MiB, and bytes of bookkeeping
	if invariants.Enabled {
		t.Skip("freed blocks are written to")
	}
	memtest.Resident(t) // skips where it cannot be told
	forEachKind(t, func(t *testing.T, k kind) {
		// Blocks that stay have the trimmed pages lie among them, and not above the top.
		for _, kept := range []int{0, 1, 8} {
			for _, words := range []int{1000, 100_000, capacity / 9, capacity - 8*1024} {
				a := k.new(t, capacity)
				var used, fences [][]uint64
				for i := range 8 {
					used = append(used, allocAll(t, a, capacity/8-1024)...)
					if i >= 8-kept {
						fences = append(fences, allocAll(t, a, 1024)...)
					}
				}
				for _, block := range used {
					block[0], block[len(block)/2], block[len(block)-1] = 1, 1, 1
					check(t, a.Free(block))
				}
				check(t, a.Trim())
				if words > capacity/8 {
					for _, fence := range fences {
						check(t, a.Free(fence))
					}
				}
				before, blocks := memtest.Resident(t), min(capacity*8/9/words+words/(capacity/2), 2000)
				for range blocks {
					alloc(t, a, words)
				}
				if grown := memtest.Resident(t) - before; grown > allowed {
					t.Errorf("with %d blocks kept, %d of %d words made %d bytes resident", kept, blocks, words, grown)
				}
				check(t, a.Close())
			}
		}
	})
}

func TestHugeBlocksCostWhatIsTouched(t *testing.T) {
	memtest.NeedHugeMappings(t)
	allowed := int64(4 << 20)
	if invariants.Enabled {
		allowed += 16 << 20 // poison
	}
	before := memtest.Resident(t)
	a := newArena(t, arena.MaxWords)
	alloc(t, a, 1) // what follows starts and ends inside pages of the system
	// From the second round on, the block has been used and must be zeroed.
	for round := range 3 {
		block := alloc(t, a, 1<<27+1)
		for _, i := range []int{0, 500, len(block) / 2, len(block) - 500, len(block) - 1} {
			if block[i] != 0 {
				t.Fatalf("round %d: word %d is %#x", round, i, block[i])
			}
			block[i] = 1
		}
		check(t, a.Free(block))
	}
	a.Reset()
	check(t, errOf(a.AllocDirty(arena.MaxWords)))
	if grown := memtest.Resident(t) - before; grown > allowed {
		t.Errorf("a few words made %d bytes resident", grown)
	}
}

func TestBlockOutlivesAForgottenArena(t *testing.T) {
	a, err := arena.New(1 << 16)
	check(t, err)
	block := alloc(t, a, 1000)
	block[999] = 7
	runtime.KeepAlive(a)
	if memtest.Collect(); block[999] != 7 {
		t.Error("the block changed")
	}
}
