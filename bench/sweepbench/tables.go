// Package sweepbench compares marksweep with collectors that use a mark stack.
package sweepbench

import (
	"fmt"
	"slices"
	"time"

	"github.com/choicepool/choicepool/bench/harness"
	"github.com/choicepool/choicepool/colored/marksweep"
)

const objects = 1_000_000

// Tables returns the collector's benchmarks.
func Tables() []harness.Table {
	return []harness.Table{{
		Name: "marksweep-collect",
		Caption: "Time per object of a full collection of a million objects, all reachable or, in the last column, all garbage. " +
			"The rivals use a mark stack and cannot be interrupted; one keeps its marks in the objects' records, the other in a bitmap.",
		N:         objects,
		Baseline:  "textbook",
		Workloads: harness.Timed("list", "tree", "tree-by-level", "random", "garbage"),
		Contenders: []harness.Contender{
			collecting("marksweep", func(cfg marksweep.Config) heap { return harness.Must(marksweep.New(cfg)) }),
			collecting("textbook", func(cfg marksweep.Config) heap { return newTextbook(cfg) }),
			collecting("mark-bitmap", func(cfg marksweep.Config) heap { return newBitmapped(cfg) }),
		},
	}, {
		Name: "marksweep-pause",
		Caption: "The longest Step(256) of a cycle, by the number of objects. " +
			"Each step counts with its best time of three cycles, which leaves out the system's interruptions.",
		Baseline:   "1e5",
		Workloads:  harness.Timed("list", "tree", "random"),
		Contenders: []harness.Contender{pausing("1e5", 1e5), pausing("1e6", 1e6), pausing("1e7", 1e7)},
	}, {
		Name:       "marksweep-sparse",
		Caption:    "Time to collect ten objects, five of them garbage, by the number that the heap is sized for.",
		Baseline:   "1e2",
		Workloads:  harness.Timed("collect"),
		Contenders: []harness.Contender{sparse("1e2", 1e2), sparse("1e8", 1e8)},
	}}
}

func collecting(name string, open func(marksweep.Config) heap) harness.Contender {
	return harness.Contender{Name: name, Prepare: func(workload string) harness.Case {
		h, garbage := open(configFor(objects)), 0
		if workload == "garbage" {
			garbage = objects
		} else {
			harness.Check(h.AddRoot(shapes[workload](h, objects)))
		}
		return harness.Case{Close: func() { harness.Check(h.Close()) }, Run: func(t *harness.Timer) {
			tree(h, garbage)
			t.Start()
			freed := h.Collect()
			t.Stop(objects)
			checkFreed(freed, garbage)
		}}
	}}
}

func checkFreed(freed, garbage int) {
	if freed != garbage {
		panic(fmt.Sprintf("freed %d objects, with %d unreachable", freed, garbage))
	}
}

// pausing measures while it prepares: a cycle over the largest heap takes too
// long to be run in turns.
func pausing(name string, n int) harness.Contender {
	return harness.Contender{Name: name, Prepare: func(workload string) harness.Case {
		h := harness.Must(marksweep.New(configFor(n)))
		defer h.Close()
		harness.Check(h.AddRoot(shapes[workload](h, n)))
		best := stepTimes(h)
		for range 2 {
			for i, took := range stepTimes(h) {
				best[i] = min(best[i], took)
			}
		}
		longest := slices.Max(best)
		return harness.Case{Run: func(t *harness.Timer) { t.Report(float64(longest)) }}
	}}
}

func stepTimes(h *marksweep.Heap) (times []time.Duration) {
	for done := false; !done; {
		start := time.Now()
		done = h.Step(256)
		times = append(times, time.Since(start))
	}
	return times
}

func sparse(name string, capacity int) harness.Contender {
	return harness.Contender{Name: name, Prepare: func(string) harness.Case {
		h, err := marksweep.New(configFor(capacity))
		if err != nil {
			return harness.Case{Skip: "too large"}
		}
		harness.Check(h.AddRoot(tree(h, 5)))
		return harness.Case{Close: func() { harness.Check(h.Close()) }, Run: func(t *harness.Timer) {
			tree(h, 5)
			t.Start()
			freed := h.Collect()
			t.Stop(1)
			checkFreed(freed, 5)
		}}
	}}
}
