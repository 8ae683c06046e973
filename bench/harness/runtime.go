package harness

import (
	"runtime"
	"sync"
)

// Together calls do with 0..n-1, each on a goroutine of its own, and waits for all.
func Together(n int, do func(i int)) {
	var all sync.WaitGroup
	for i := range n {
		all.Go(func() { do(i) })
	}
	all.Wait()
}

// LiveHeap returns the bytes on Go's heap after one collection.
func LiveHeap() float64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc)
}
