package pool

import (
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/choicepool/choicepool/internal/testkit/model"
)

func newPool(t *testing.T, size uint64, order Order) *Pool[uint64] {
	t.Helper()
	p, err := New(0, size-1, WithOrder(order))
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// However the reserved blocks were touched, the mark is past them all before
// Acquire comes, so that call has nothing to step over.
func TestMarkPassesReservedBlocksAtOnce(t *testing.T) {
	const blocks = 300
	p := newPool(t, 2*blocks*blockIDs, Any)
	for _, block := range append(rand.New(rand.NewPCG(1, 1)).Perm(blocks-1), -1) {
		if p.shard.mark != 0 {
			t.Fatalf("the mark moved to %d before its block was touched", p.shard.mark)
		}
		first := uint64(block+1) * blockIDs
		if err := p.ReserveRange(first, first+blockIDs-1); err != nil {
			t.Fatal(err)
		}
	}
	mark := p.shard.mark
	if id, err := p.Acquire(); mark != blocks || id != blocks*blockIDs || err != nil {
		t.Errorf("the mark was at %d, and Acquire() = %d, %v", mark, id, err)
	}
}

func TestResetOnGarbage(t *testing.T) {
	const size = 70*blockIDs + 5
	for order := Any; order <= Random; order++ {
		p := newPool(t, size, order)
		words := p.shard.region.Words()
		copy(words, model.NewScript(model.RandomBytes(uint64(order), 256)).Garbage(len(words)))
		p.Reset()
		ids := make([]uint64, size-2)
		if err := errors.Join(p.Reserve(40*blockIDs), p.Reserve(size-1), p.AcquireN(ids), p.shard.check()); err != nil {
			t.Fatalf("%v: %v", order, err)
		}
		if slices.Sort(ids); len(slices.Compact(ids)) != size-2 || ids[size-3] != size-2 {
			t.Errorf("%v: an ID came twice", order)
		}
	}
}

// Three levels, with long full stretches, on dirty memory.
func TestFullTree(t *testing.T) {
	for _, blocks := range []int{1, 63, 64, 4095, 4096, 3*4096 + 7} {
		script := model.NewScript(model.RandomBytes(uint64(blocks), 4000))
		tree, want := treeOver(script.Garbage(int(treeWords(uint64(blocks)))), uint64(blocks)), model.NewPool(blocks+1)
		for script.More() {
			from, full := int(script.Below(uint64(blocks))), script.Byte() < 200
			to := from + 1
			if full {
				to = min(from+1<<script.Below(14), blocks)
			}
			want.Set(full, from, to)
			for block := uint64(from); block < uint64(to); block++ {
				if tree.reveal(block); full {
					tree.markFull(block)
				} else {
					tree.markOpen(block)
				}
			}
			if got, want := tree.openAfter(uint64(from)), want.First(false, from+1, blocks+1); got != uint64(want) {
				t.Fatalf("%d blocks: the first open one after %d is %d, want %d", blocks, from, got, want)
			}
			if script.Byte() < 8 {
				tree.clear()
				want.Set(false, 0, blocks)
			}
		}
	}
}

// A goroutine can pick up the lanes just before Resize replaces them.
func TestRetiredLanesGiveUp(t *testing.T) {
	p, err := NewConcurrent(0, 99)
	if err != nil {
		t.Fatal(err)
	}
	old := p.lanes.Load()
	if err := errors.Join(p.Reserve(7), p.Resize(199)); err != nil {
		t.Fatal(err)
	}
	_, acquired := old.acquire()
	if _, answered := old.inUse(7); answered || acquired || old.release(7) || !p.InUse(7) {
		t.Error("retired lanes still answer")
	}
}
