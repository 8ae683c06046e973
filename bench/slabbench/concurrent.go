package slabbench

import (
	"math/rand/v2"
	"sync"
	"sync/atomic"

	"github.com/choicepool/choicepool/bench/harness"
	"github.com/choicepool/choicepool/pool/slab"
)

// together has so many goroutines do a share of the calls each, and times them.
func together(t *harness.Timer, goroutines, calls int, work func(calls int) uint64) {
	var group sync.WaitGroup
	t.Start()
	for range goroutines {
		group.Go(func() { harness.Keep(work(calls / goroutines)) })
	}
	group.Wait()
	t.Stop(calls)
}

func readTable() harness.Table {
	type load struct {
		values, goroutines int
		writes             bool
	}
	loads := map[string]load{
		"1 goroutine": {1 << 16, 1, false},
		"64, 2^10":    {1 << 10, 64, false},
		"64, 2^16":    {1 << 16, 64, false},
		"64, 2^20":    {1 << 20, 64, false},
		"64, writes":  {1 << 16, 64, true},
	}
	contender := func(name string, build func(n int) loops) harness.Contender {
		return harness.Contender{Name: name, Prepare: func(workload string) harness.Case {
			l := loads[workload]
			table, handles := build(l.values+l.goroutines), make([]uint64, l.values)
			table.insertEach(handles)
			rand.New(rand.NewPCG(1, 0)).Shuffle(l.values, func(i, j int) { handles[i], handles[j] = handles[j], handles[i] })
			return harness.Case{Run: func(t *harness.Timer) {
				together(t, l.goroutines, 1<<19, func(calls int) (sum uint64) {
					const stretch = 128
					own := make([]uint64, 1)
					for done := stretch; done <= calls; done += stretch {
						sum += table.getEach(handles[rand.IntN(l.values/stretch)*stretch:][:stretch])
						if l.writes {
							table.insertEach(own)
							sum += table.removeEach(own)
						}
					}
					return sum
				})
			}}
		}}
	}
	return harness.Table{
		Name: "slab-read",
		Caption: "Goroutines get random values of one table: elapsed time per get. The table has 2^16 values unless the column " +
			"says otherwise. With writes, a goroutine inserts and removes a value after each 128 gets.",
		N:         1 << 16,
		Baseline:  "sync.Map",
		Workloads: harness.Timed("1 goroutine", "64, 2^10", "64, 2^16", "64, 2^20", "64, writes"),
		Contenders: []harness.Contender{
			contender("slab.Concurrent", func(n int) loops { return concurrentLoops{harness.Must(slab.NewConcurrent[value](n))} }),
			contender("sync.Map", func(int) loops { return new(syncMap) }),
			contender("map with an RWMutex", func(int) loops { return &lockedMap{counterMap: counterMap{values: map[uint64]*value{}}} }),
		},
	}
}

type syncMap struct {
	values sync.Map
	_      [64]byte
	last   atomic.Uint64
}

func (m *syncMap) insertEach(handles []uint64) {
	for i := range handles {
		handles[i] = m.last.Add(1)
		m.values.Store(handles[i], value{id: uint64(i)})
	}
}

func (m *syncMap) getEach(handles []uint64) (sum uint64) {
	for _, h := range handles {
		if v, ok := m.values.Load(h); ok {
			sum += v.(value).id
		}
	}
	return sum
}

func (m *syncMap) removeEach(handles []uint64) (sum uint64) {
	for _, h := range handles {
		if v, ok := m.values.LoadAndDelete(h); ok {
			sum += v.(value).id
		}
	}
	return sum
}

type lockedMap struct {
	mu sync.RWMutex
	counterMap
}

func (m *lockedMap) insertEach(handles []uint64) {
	for i := range handles {
		m.mu.Lock()
		m.counterMap.insertEach(handles[i : i+1])
		m.mu.Unlock()
	}
}

func (m *lockedMap) getEach(handles []uint64) (sum uint64) {
	for _, h := range handles {
		m.mu.RLock()
		if v, ok := m.values[h]; ok {
			sum += v.id
		}
		m.mu.RUnlock()
	}
	return sum
}

func (m *lockedMap) removeEach(handles []uint64) (sum uint64) {
	for i := range handles {
		m.mu.Lock()
		sum += m.counterMap.removeEach(handles[i : i+1])
		m.mu.Unlock()
	}
	return sum
}
