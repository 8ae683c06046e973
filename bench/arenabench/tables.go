// Package arenabench compares the arena with Go's heap and with other manual allocators.
package arenabench

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/choicepool/choicepool/bench/harness"
	"github.com/choicepool/choicepool/internal/input/trace"
)

var traces = []string{"dogfood", "gcc-hello", "ffmpeg", "server"}

// liveBlocks maps the workloads of the scaling tables to their sizes.
var liveBlocks = map[string]int{"live-1e4": 1e4, "live-1e5": 1e5, "live-1e6": 1e6}

// Tables returns the arena's benchmarks.
func Tables() []harness.Table {
	return slices.Concat(soloTables(), sharedTables(), []harness.Table{collectorTable()})
}

func soloTables() []harness.Table {
	return []harness.Table{{
		Name: "arena-traces",
		Caption: "Time per call to replay a program's allocations with zeroed blocks, writing the first and last word of each, " +
			"and to free what is left. The collections that make causes are included. The server trace is generated.",
		Baseline:   "arena",
		Workloads:  harness.Timed(traces...),
		Contenders: append(contenders(traceScript), row("mimalloc-c", traceScript, openMimalloc, mimallocMissing)),
	}, {
		Name: "arena-scaling",
		Caption: "Time per call to replace blocks of 1 to 16 words among that many live ones. " +
			"The blocks replaced are a thousand, picked at random once, so the working set stays the same.",
		Baseline:   "arena",
		Workloads:  harness.Timed("live-1e4", "live-1e5", "live-1e6"),
		Contenders: contenders(churnAmong(1000)),
	}, {
		Name:       "arena-scattered",
		Caption:    "The same, but any live block may be replaced, so the working set outgrows the caches.",
		Baseline:   "arena",
		Workloads:  harness.Timed("live-1e4", "live-1e5", "live-1e6"),
		Contenders: contenders(churnAmong(math.MaxInt)),
	}, spaceTable()}
}

// A call allocates the block of an index, or frees it if words is 0.
type call struct{ index, words uint32 }

// A script is a workload. Its loop can be run again and again after its setup.
type script struct {
	blocks      int
	setup, loop []call
}

// An allocator runs calls in a loop of its own. It keeps the blocks between runs.
type allocator struct {
	run   func([]call)
	close func()
}

type loader func(workload string) (script, bool)

// row describes a contender. missing, if not nil, says why it cannot run here, if it cannot.
func row(name string, load loader, open func(blocks int) allocator, missing func() string) harness.Contender {
	return harness.Contender{Name: name, Prepare: func(workload string) harness.Case {
		s, ok := load(workload)
		if !ok {
			return harness.Case{Skip: "no data"}
		}
		if missing != nil && missing() != "" {
			return harness.Case{Skip: missing()}
		}
		return timed(s, open(s.blocks))
	}}
}

func contenders(load loader) []harness.Contender {
	return []harness.Contender{
		row("arena", load, openArena, nil),
		row("make", load, openMake, nil),
		row("modernc", load, openModernc, nil),
		row("calloc-cgo", load, openCalloc, cgoMissing),
	}
}

// stretch is enough calls for make to go through several collections.
const stretch = 200_000

func timed(s script, a allocator) harness.Case {
	loops := max(1, stretch/len(s.loop))
	a.run(s.setup)
	a.run(s.loop)
	return harness.Case{Close: a.close, Run: func(t *harness.Timer) {
		t.Start()
		for range loops {
			a.run(s.loop)
		}
		t.Stop(loops * len(s.loop))
	}}
}

func traceScript(name string) (script, bool) {
	t, ok := loadTrace(name)
	if !ok {
		return script{}, false
	}
	s := script{blocks: t.Allocs}
	for _, op := range harness.Repeatable(t) {
		c := call{index: op.Index}
		if !op.Free {
			c.words = uint32(max(1, (op.Bytes+7)/8))
		}
		s.loop = append(s.loop, c)
	}
	return s, true
}

func loadTrace(name string) (*trace.Trace, bool) {
	if name == "server" {
		return trace.Server(400_000), true
	}
	return harness.RecordedTrace(name)
}

// churnAmong returns the scripts that keep replacing at most that many of the live blocks.
func churnAmong(victims int) loader {
	const pairs = 200_000
	return func(workload string) (script, bool) {
		s := script{blocks: liveBlocks[workload]}
		rng := rand.New(rand.NewPCG(1, 2))
		for index := range uint32(s.blocks) {
			s.setup = append(s.setup, call{index, 1 + rng.Uint32N(16)})
		}
		among := rng.Perm(s.blocks)[:min(victims, s.blocks)]
		for range pairs {
			index := uint32(among[rng.IntN(len(among))])
			s.loop = append(s.loop, call{index: index}, call{index, 1 + rng.Uint32N(16)})
		}
		return s, true
	}
}
