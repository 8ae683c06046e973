// Package slabbench compares pool/slab with maps, plain generational slabs and resource pools.
package slabbench

import (
	"math/rand/v2"
	"runtime"

	"github.com/choicepool/choicepool/bench/harness"
	"github.com/choicepool/choicepool/colored"
	"github.com/choicepool/choicepool/pool/slab"
)

const slots = 1 << 20

// A value is as large as a small connection record.
type value struct{ id, _, _ uint64 }

// loops are a contender's timed loops. Each returns a sum of its results.
type loops interface {
	// insertEach inserts a value for each of handles, and stores its handle there.
	insertEach(handles []uint64)
	getEach(handles []uint64) uint64
	removeEach(handles []uint64) uint64
}

// Tables returns the comparisons.
func Tables() []harness.Table {
	return []harness.Table{plainTable(), lifeTable(), readTable(), borrowTable(), searchTable()}
}

func plainTable() harness.Table {
	contender := func(name string, build func() loops) harness.Contender {
		return harness.Contender{Name: name, Prepare: func(workload string) harness.Case { return prepare(build, workload) }}
	}
	return harness.Table{
		Name: "slab",
		Caption: "2^20 values of 24 bytes. insert fills a new table; get and remove go through a full one in random " +
			"order; churn-k removes k random values and inserts k (per pair).",
		N:         slots,
		Baseline:  "free-list slab",
		Workloads: append(harness.Timed("insert", "get", "remove", "churn-64", "churn-4096"), harness.Workload{Name: "memory", Unit: harness.Bytes}),
		Contenders: []harness.Contender{
			contender("slab.Slab", func() loops { return slabLoops{harness.Must(slab.New[value](slots))} }),
			contender("slab.Concurrent", func() loops { return concurrentLoops{harness.Must(slab.NewConcurrent[value](slots))} }),
			contender("map", func() loops { return &counterMap{values: map[uint64]*value{}} }),
			contender("free-list slab", func() loops { return &freeListSlab{} }),
		},
	}
}

func prepare(build func() loops, workload string) harness.Case {
	const stretch = slots / 8
	batch := map[string]int{"churn-64": 64, "churn-4096": 4096}[workload]
	handles, random := make([]uint64, slots), rand.New(rand.NewPCG(1, 0))
	switch workload {
	case "insert":
		return harness.Case{Run: func(t *harness.Timer) {
			t.Start()
			build().insertEach(handles)
			t.Stop(slots)
		}}
	case "memory":
		return harness.Case{Run: func(t *harness.Timer) {
			before, l := harness.LiveHeap(), build()
			l.insertEach(handles)
			t.Report(harness.LiveHeap() - before + mapped(l, 1))
			runtime.KeepAlive(l)
		}}
	}
	l := build()
	fill := func() {
		l.insertEach(handles)
		random.Shuffle(slots, func(i, j int) { handles[i], handles[j] = handles[j], handles[i] })
	}
	fill()
	used := 0
	return harness.Case{Run: func(t *harness.Timer) {
		var sum uint64
		some := handles[used : used+stretch]
		used = (used + stretch) % slots
		t.Start()
		switch workload {
		case "get":
			sum = l.getEach(some)
		case "remove":
			some = handles
			sum = l.removeEach(some)
		default:
			for i := 0; i < stretch; i += batch {
				sum += l.removeEach(some[i : i+batch])
				l.insertEach(some[i : i+batch])
			}
		}
		t.Stop(len(some))
		harness.Keep(sum)
		if workload == "remove" {
			fill()
		}
	}}
}

// mapped returns the bytes that a full contender has outside the heap: those of
// a slab's dictionary, which has a color for each state and one for vacant slots.
func mapped[L any](contender L, states int) float64 {
	switch any(contender).(type) {
	case slabLoops, concurrentLoops:
		return float64(8 * colored.Words(slots, states+1))
	}
	return 0
}
