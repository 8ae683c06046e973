package arenabench

import (
	"unsafe"

	"modernc.org/memory"

	"github.com/choicepool/choicepool/arena"
	"github.com/choicepool/choicepool/bench/harness"
)

const arenaWords = 1 << 24

func touch(block []uint64) { block[0], block[len(block)-1] = 1, 1 }

func openArena(n int) allocator {
	a, blocks := harness.Must(arena.New(arenaWords)), make([][]uint64, n)
	return allocator{
		run:   func(calls []call) { runArena(a, blocks, calls) },
		close: func() { harness.Check(a.Close()) },
	}
}

func runArena(a *arena.Arena, blocks [][]uint64, calls []call) {
	for _, c := range calls {
		if c.words == 0 {
			harness.Check(a.Free(blocks[c.index]))
			continue
		}
		block, err := a.Alloc(int(c.words))
		harness.Check(err)
		touch(block)
		blocks[c.index] = block
	}
}

func openMake(n int) allocator {
	blocks := make([][]uint64, n)
	return allocator{run: func(calls []call) {
		for _, c := range calls {
			if c.words == 0 {
				blocks[c.index] = nil
				continue
			}
			block := make([]uint64, c.words)
			touch(block)
			blocks[c.index] = block
		}
	}}
}

// openModernc uses the package's pointer calls, which do less than its slice calls.
func openModernc(n int) allocator {
	a, blocks := new(memory.Allocator), make([][]uint64, n)
	run := func(calls []call) {
		for _, c := range calls {
			if c.words == 0 {
				harness.Check(a.UnsafeFree(unsafe.Pointer(unsafe.SliceData(blocks[c.index]))))
				continue
			}
			p, err := a.UnsafeCalloc(int(c.words) * 8)
			harness.Check(err)
			block := unsafe.Slice((*uint64)(p), c.words)
			touch(block)
			blocks[c.index] = block
		}
	}
	return allocator{run: run, close: func() { harness.Check(a.Close()) }}
}
