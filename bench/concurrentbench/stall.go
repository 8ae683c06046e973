package concurrentbench

import (
	"sync"
	"time"

	"github.com/choicepool/choicepool/bench/harness"
	"github.com/choicepool/choicepool/internal/lock"
)

func stallTable() harness.Table {
	const goroutines, stall = 64, 200 * time.Millisecond
	row := func(name string, mu sync.Locker) harness.Contender {
		return harness.Contender{Name: name, Prepare: func(string) harness.Case {
			if processorTime() == 0 {
				return harness.Case{Skip: "Unix only"}
			}
			return harness.Case{Run: func(t *harness.Timer) {
				before := processorTime()
				mu.Lock()
				time.AfterFunc(stall, mu.Unlock)
				harness.Together(goroutines, func(int) {
					mu.Lock()
					defer mu.Unlock()
				})
				t.Report(float64(processorTime() - before))
			}}
		}}
	}
	return harness.Table{
		Name: "pool-concurrent-stall", N: goroutines,
		Caption:    "The processor time that the whole program uses while 64 goroutines wait for a lock whose holder stalls for 200 ms.",
		Workloads:  harness.Timed("processor time"),
		Contenders: []harness.Contender{row("sync.Mutex", new(sync.Mutex)), row("choicepool's lock", new(lock.Mutex))},
	}
}
