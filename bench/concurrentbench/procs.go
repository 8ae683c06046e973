package concurrentbench

import (
	"runtime"

	"github.com/choicepool/choicepool/bench/harness"
	"github.com/choicepool/choicepool/pool"
)

// A call is a workload for one goroutine: what a pool must hold, and a step.
type call struct {
	name     string
	reserved uint32 // IDs in use, from the first
	step     func(p concurrentPool, ids []uint32)
}

var calls = []call{
	{"Reserve and Release", 0, func(p concurrentPool, _ []uint32) {
		harness.Check(p.Reserve(1000))
		harness.Check(p.Release(1000))
	}},
	{"batch of 8", 0, func(p concurrentPool, ids []uint32) {
		harness.Check(p.AcquireN(ids))
		harness.Check(p.ReleaseN(ids))
	}},
	{"8 single calls", 0, func(p concurrentPool, ids []uint32) { p.releaseEach(ids[:p.acquireEach(ids)]) }},
	{"All of 1,000", 1000, func(p concurrentPool, ids []uint32) {
		for id := range p.All() {
			ids[0] = id
		}
	}},
	{"last free ID", largePool - 1, func(p concurrentPool, _ []uint32) { harness.Check(p.Release(harness.Must(p.Acquire()))) }},
	{"failing Acquire", largePool, func(p concurrentPool, ids []uint32) {
		if p.acquireEach(ids) > 0 {
			panic("a full pool gave an ID")
		}
	}},
}

func procsTable() harness.Table {
	table := harness.Table{
		Name: "pool-concurrent-procs", N: largePool, Baseline: "GOMAXPROCS 1",
		Caption: "One goroutine on 2^20 IDs, by the GOMAXPROCS at which the pool was made: time for the calls named, with their releases. " +
			"The last row's pool was first shared by 64 goroutines.",
	}
	byName := map[string]call{}
	for _, c := range calls {
		byName[c.name] = c
		table.Workloads = append(table.Workloads, harness.Workload{Name: c.name})
	}
	row := func(name string, procs int, shared bool) harness.Contender {
		return harness.Contender{Name: name, Prepare: func(workload string) harness.Case {
			return byName[workload].on(madeAt(procs, shared))
		}}
	}
	table.Contenders = []harness.Contender{row(table.Baseline, 1, false), row("GOMAXPROCS 64", 64, false), row("GOMAXPROCS 64, once shared", 64, true)}
	return table
}

func madeAt(procs int, shared bool) concurrentPool {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(procs))
	p := newPool(largePool, pool.Any)
	if shared {
		harness.Together(64, func(int) { churn(p, 1<<14) })
	}
	return p
}

func (c call) on(p concurrentPool) harness.Case {
	if c.reserved > 0 {
		harness.Check(p.ReserveRange(0, c.reserved-1))
	}
	ids := make([]uint32, held)
	repeat := func(steps int) {
		for range steps {
			c.step(p, ids)
		}
	}
	steps := harness.BatchSize(16, 1<<20, repeat)
	return harness.Case{Run: func(t *harness.Timer) {
		t.Start()
		repeat(steps)
		t.Stop(steps)
	}}
}
