package arena_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/choicepool/choicepool/internal/invariants"
)

func TestWriteAfterFreeIsReported(t *testing.T) {
	if !invariants.Enabled {
		t.Skip("needs -tags invariants")
	}
	frees := map[string]func(anyArena, []uint64){
		"Free":  func(a anyArena, block []uint64) { check(t, a.Free(block)) },
		"Reset": func(a anyArena, _ []uint64) { a.Reset() },
	}
	reporters := map[string]func(anyArena, int) any{
		"Alloc":       func(a anyArena, words int) any { return panicOf(func() { alloc(t, a, words) }) },
		"large Alloc": func(a anyArena, _ int) any { return panicOf(func() { alloc(t, a, 1<<16); a.Reset() }) },
		"Trim":        func(a anyArena, _ int) any { return panicOf(func() { check(t, a.Trim()) }) },
		"Close":       func(a anyArena, _ int) any { return a.Close() },
	}
	for i, words := range []int{1, 17, 512, 513, 5000, 1, 512, 5000} {
		k := kinds[i/5]
		for freeName, free := range frees {
			for name, report := range reporters {
				a, err := k.open(1 << 16)
				check(t, err)
				block := alloc(t, a, words)
				free(a, block)
				block[words-1] = 0
				if got := fmt.Sprint(report(a, words)); !strings.Contains(got, "write after Free") {
					t.Errorf("%s, %d words, %s, then %s: %s", k.name, words, freeName, name, got)
				}
				_ = a.Close() // may report the same write
			}
		}
	}
}

func TestWriteAfterFreeSparesTheAllocator(t *testing.T) {
	if invariants.Enabled {
		t.Skip("the write would be reported")
	}
	const capacity = 1 << 16
	a := newArena(t, capacity)
	for range 3 {
		var blocks [][]uint64
		for words := 1; words < 1500; words += 29 {
			blocks = append(blocks, alloc(t, a, words))
		}
		for _, block := range blocks {
			check(t, a.Free(block))
			for i := range block {
				block[i] = uint64(i)
			}
		}
	}
	for i, word := range alloc(t, a, capacity) {
		if word != 0 {
			t.Fatalf("word %d is %#x", i, word)
		}
	}
}
