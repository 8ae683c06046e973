package arenabench

import (
	"runtime"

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
	table.Workloads = harness.InUnit(harness.Number, traces...)
	return table
}

// sharedSpaceTables describe the same runs twice: a ratio alone would not tell a
// fixed overhead on a small trace from waste that grows with the load.
func sharedSpaceTables() []harness.Table {
	known := map[[2]string]arena.Stats{}
	peaks := func(how sharing, workload string, s script) arena.Stats {
		key := [2]string{how.name, workload}
		if _, ok := known[key]; !ok {
			c := newConcurrent()
			play := how.prepare(c, s)
			play()
			play()
			known[key] = c.Stats()
			harness.Check(c.Close())
		}
		return known[key]
	}
	table := func(name, caption string, unit harness.Unit, figure func(held, asked float64) float64) harness.Table {
		table := harness.Table{Name: name, Caption: caption}
		for _, how := range sharings {
			table.Contenders = append(table.Contenders, harness.Contender{Name: how.name, Prepare: func(workload string) harness.Case {
				s, ok := traceScript(workload)
				if !ok {
					return harness.Case{Skip: "no data"}
				}
				stats := peaks(how, workload, s)
				return harness.Case{Run: func(t *harness.Timer) { t.Report(figure(float64(stats.PeakHeld), float64(stats.PeakAsked))) }}
			}})
		}
		table.Workloads = harness.InUnit(unit, traces...)
		return table
	}
	return []harness.Table{
		table("arena-shared-space", "A Concurrent's peak of words held over its peak of words asked for, after two runs of each table above.",
			harness.Number, func(held, asked float64) float64 { return held / asked }),
		table("arena-shared-excess", "In the same runs, what the peak held has beyond 1.5 times the peak asked for, for each core.",
			harness.Bytes, func(held, asked float64) float64 { return 8 * max(held-1.5*asked, 0) / float64(runtime.GOMAXPROCS(0)) }),
	}
}
