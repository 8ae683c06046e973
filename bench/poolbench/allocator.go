// Package poolbench compares package pool with other ID allocators.
package poolbench

import (
	"errors"

	"github.com/choicepool/choicepool/bench/harness"
	"github.com/choicepool/choicepool/pool"
)

// An allocator hands out the IDs 0..n-1, one call at a time, and panics when a
// call fails. The methods are whole loops, written out for each allocator: only
// then can the compiler inline the calls in them, as it would in a user's code.
type allocator interface {
	acquireEach(dst []uint32)
	releaseEach(ids []uint32)
	// replaceEach releases ids[i] and then acquires dst[i], for each i in turn.
	// The slices may overlap.
	replaceEach(dst, ids []uint32)
	close()
}

var (
	errExhausted = errors.New("no ID is free")
	errRefused   = errors.New("the ID is not in use")
)

// onHeap marks an allocator that the garbage collector frees.
type onHeap struct{}

func (onHeap) close() {}

// A design is a kind of allocator.
type design struct {
	name  string
	build func(n int) allocator
	// preload, if not nil, is a shortcut to the state that building and then
	// acquiring into held would give, for designs that need seconds for that.
	preload func(n int, held []uint32) allocator
	limit   int // if not 0, the greatest n that it builds in reasonable time
}

func (d design) holds(n int) bool { return d.limit == 0 || n <= d.limit }

// filled returns an allocator of n IDs from which those in held were acquired.
func (d design) filled(n int, held []uint32) allocator {
	if d.preload != nil {
		return d.preload(n, held)
	}
	a := d.build(n)
	a.acquireEach(held)
	return a
}

var (
	anyOrder    = ordered("choicepool", pool.Any)
	lowestOrder = ordered("choicepool Lowest", pool.Lowest)
	cyclicOrder = ordered("choicepool Cyclic", pool.Cyclic)
	randomOrder = ordered("choicepool Random", pool.Random)

	withExclusions = design{name: "ten exclusions", build: newExcluding}
	withQuarantine = design{name: "quarantine", build: func(n int) allocator { return newChoicePool(n, pool.WithQuarantine(1000)) }}

	freeListDesign = design{name: "free list", build: func(n int) allocator { return newFreeList(n) }}
	treeDesign     = design{name: "summary tree", build: func(n int) allocator { return newSummaryTree(n) }}
	nextFitDesign  = design{name: "bitset, next fit", build: func(n int) allocator { return newNextFit(n) }}

	// headline is the field of the main tables.
	headline = []design{
		freeListDesign, anyOrder, treeDesign, nextFitDesign,
		{name: "Roaring", build: newRoaring, preload: preloadRoaring},
		{name: "Docker bitmap", build: newDocker, preload: preloadDocker},
		{name: "Cilium idpool", build: newIDPool, limit: 1 << 22}, // a map entry for each free ID
		{name: "Kubernetes allocator", build: newKubernetes, preload: preloadKubernetes},
	}
)

func ordered(name string, order pool.Order) design {
	return design{name: name, build: func(n int) allocator { return newChoicePool(n, pool.WithOrder(order)) }}
}

func newChoicePool(n int, opts ...pool.Option) choicePool {
	return choicePool{harness.Must(pool.New(0, uint32(n-1), opts...))}
}

func newExcluding(n int) allocator {
	p := newChoicePool(n)
	for lo := uint32(4500); lo < 100_000; lo += 10_000 {
		harness.Check(p.Exclude(lo, lo+999))
	}
	return p
}

type choicePool struct{ *pool.Pool[uint32] }

func (p choicePool) acquireEach(dst []uint32) {
	for i := range dst {
		dst[i] = harness.Must(p.Acquire())
	}
}

func (p choicePool) releaseEach(ids []uint32) {
	for _, id := range ids {
		harness.Check(p.Release(id))
	}
}

func (p choicePool) replaceEach(dst, ids []uint32) {
	for i := range dst[:len(ids)] {
		harness.Check(p.Release(ids[i]))
		dst[i] = harness.Must(p.Acquire())
	}
}

func (p choicePool) close() { harness.Check(p.Close()) }

func (p choicePool) play(calls []call, slots []uint32) {
	for _, c := range calls {
		if c.releases() {
			harness.Check(p.Release(slots[c.slot()]))
		} else {
			slots[c.slot()] = harness.Must(p.Acquire())
		}
	}
}
