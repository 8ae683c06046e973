package arenabench

import (
	"github.com/choicepool/choicepool/arena"
	"github.com/choicepool/choicepool/bench/harness"
)

func spaceTable() harness.Table {
	row := func(name string, words func(arena.Stats) int) harness.Contender {
		return harness.Contender{Name: name, Prepare: func(workload string) harness.Case {
			s, ok := traceScript(workload)
			if !ok {
				return harness.Case{Skip: "no data"}
			}
			return harness.Case{Run: func(t *harness.Timer) {
				a := harness.Must(arena.New(arenaWords))
				defer a.Close()
				runArena(a, make([][]uint64, s.blocks), s.loop)
				t.Report(float64(words(a.Stats())) / float64(a.Stats().PeakAsked))
			}}
		}}
	}
	table := harness.Table{
		Name:    "arena-space",
		Caption: "Words over the peak of words asked for: the peak held in spans and large blocks, and the extent, which includes the gaps between them.",
		Contenders: []harness.Contender{
			row("peak-held", func(s arena.Stats) int { return s.PeakHeld }),
			row("extent", func(s arena.Stats) int { return s.Extent }),
		},
	}
	for _, name := range traces {
		table.Workloads = append(table.Workloads, harness.Workload{Name: name, Unit: harness.Number})
	}
	return table
}

func sharedSpaceTable() harness.Table {
	table := harness.Table{
		Name:    "arena-shared-space",
		Caption: "A Concurrent's peak of words held over its peak of words asked for, after two runs of each table above.",
	}
	for _, how := range sharings {
		table.Contenders = append(table.Contenders, harness.Contender{Name: how.name, Prepare: func(workload string) harness.Case {
			s, ok := traceScript(workload)
			if !ok {
				return harness.Case{Skip: "no data"}
			}
			return harness.Case{Run: func(t *harness.Timer) {
				c := newConcurrent()
				play := how.prepare(c, s)
				play()
				play()
				stats := c.Stats()
				t.Report(float64(stats.PeakHeld) / float64(stats.PeakAsked))
				harness.Check(c.Close())
			}}
		}})
	}
	for _, name := range traces {
		table.Workloads = append(table.Workloads, harness.Workload{Name: name, Unit: harness.Number})
	}
	return table
}
