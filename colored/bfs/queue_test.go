package bfs

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestHeapAgainstASortedSlice(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for room := range 20 {
		h := make(heap[uint32], 0, room)
		var want []uint32
		for range 1000 {
			if len(want) > 0 && rng.IntN(5) < 2 {
				h.dropLeast()
				want = want[1:]
			} else if v := rng.Uint32N(100); h.push(uint64(v)) != (len(want) < room) {
				t.Fatalf("push is wrong about room with %d of %d", len(want), room)
			} else if len(want) < room {
				want = append(want, v)
				slices.Sort(want)
			}
			if len(h) != len(want) || len(h) > 0 && h[0] != want[0] {
				t.Fatalf("the heap is %v, want %v", h, want)
			}
		}
	}
}
