package poolbench

import (
	"sync"

	"github.com/choicepool/choicepool/bench/harness"
	"github.com/choicepool/choicepool/pool"
)

// A sharedAllocator is an [allocator] for many goroutines at once.
type sharedAllocator interface {
	acquireEach(dst []uint32)
	releaseEach(ids []uint32)
	close()
}

// The first is the baseline.
var sharedDesigns = []struct {
	name  string
	build func(n int) sharedAllocator
}{
	{"free list with a mutex", func(n int) sharedAllocator { return &lockedList{list: *newFreeList(n)} }},
	{"choicepool", func(n int) sharedAllocator { return newConcurrentPool(n, pool.Any) }},
	{"choicepool Cyclic", func(n int) sharedAllocator { return newConcurrentPool(n, pool.Cyclic) }},
	{"buffered channel", newChannel},
}

const pairsPerRun = 1 << 19

func concurrentTable() harness.Table {
	const n = 1 << 20
	goroutines := map[string]int{"1 goroutine": 1, "2 goroutines": 2, "64 goroutines": 64}
	table := harness.Table{
		Name: "pool-concurrent", N: n, Baseline: sharedDesigns[0].name,
		Caption: "2^20 IDs shared by goroutines that each acquire 8 and release 8: elapsed time per acquire and release. " +
			"In handoff, one goroutine acquires and another releases. The channel alone checks no release.",
		Workloads: harness.Timed("1 goroutine", "2 goroutines", "64 goroutines", "handoff"),
	}
	for _, d := range sharedDesigns {
		table.Contenders = append(table.Contenders, harness.Contender{Name: d.name, Prepare: func(workload string) harness.Case {
			a := d.build(n)
			return harness.Case{Close: a.close, Run: func(t *harness.Timer) {
				t.Start()
				if workload == "handoff" {
					handOff(a)
				} else {
					share(a, goroutines[workload])
				}
				t.Stop(pairsPerRun)
			}}
		}})
	}
	return table
}

func share(a sharedAllocator, goroutines int) {
	const held, padded = 8, 64 // no two goroutines write to one cache line
	var wg sync.WaitGroup
	for range goroutines {
		wg.Go(func() {
			ids := make([]uint32, held, padded)
			for range pairsPerRun / held / goroutines {
				a.acquireEach(ids)
				a.releaseEach(ids)
			}
		})
	}
	wg.Wait()
}

// handOff passes the IDs in batches, so that the channels cost little beside
// the allocator.
func handOff(a sharedAllocator) {
	const batch, inFlight = 256, 16
	empty, full := make(chan []uint32, inFlight), make(chan []uint32, inFlight)
	for range inFlight {
		empty <- make([]uint32, batch)
	}
	go func() {
		defer close(full)
		for range pairsPerRun / batch {
			ids := <-empty
			a.acquireEach(ids)
			full <- ids
		}
	}()
	for ids := range full {
		a.releaseEach(ids)
		empty <- ids
	}
}

type concurrentPool struct{ *pool.Concurrent[uint32] }

func newConcurrentPool(n int, order pool.Order) concurrentPool {
	return concurrentPool{harness.Must(pool.NewConcurrent(0, uint32(n-1), pool.WithOrder(order)))}
}

func (p concurrentPool) acquireEach(dst []uint32) {
	for i := range dst {
		dst[i] = harness.Must(p.Acquire())
	}
}

func (p concurrentPool) releaseEach(ids []uint32) {
	for _, id := range ids {
		harness.Check(p.Release(id))
	}
}

func (p concurrentPool) close() { harness.Check(p.Close()) }

type lockedList struct {
	onHeap
	mu   sync.Mutex
	list freeList
}

func (l *lockedList) acquireEach(dst []uint32) {
	for i := range dst {
		l.mu.Lock()
		dst[i] = l.list.acquire()
		l.mu.Unlock()
	}
}

func (l *lockedList) releaseEach(ids []uint32) {
	for _, id := range ids {
		l.mu.Lock()
		l.list.release(id)
		l.mu.Unlock()
	}
}

type channel struct {
	onHeap
	free chan uint32
}

func newChannel(n int) sharedAllocator {
	c := channel{free: make(chan uint32, n)}
	for id := range uint32(n) {
		c.free <- id
	}
	return c
}

func (c channel) acquireEach(dst []uint32) {
	for i := range dst {
		dst[i] = <-c.free
	}
}

func (c channel) releaseEach(ids []uint32) {
	for _, id := range ids {
		c.free <- id
	}
}
