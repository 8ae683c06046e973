package arenabench

import (
	"runtime"
	"slices"
	"sync"

	"github.com/choicepool/choicepool/bench/harness"
)

const (
	callsPerTurn = 1024 // of a goroutine, when there are more than cores; well below the shortest trace
	batchBlocks  = 64
	batchesAhead = 64
)

// A sharing is a way for goroutines to play a script on one heap. It returns a
// function that does so once, and gives the number of calls.
type sharing struct {
	name, caption string
	prepare       func(h heap, s script) func() int
}

var sharings = []sharing{
	{"1", "Time per call as one goroutine plays a trace on an allocator that could be shared.", each(1)},
	{"2", "The same, with two goroutines that each play the trace: wall time over the calls of both.", each(2)},
	{"64", "The same with 64 goroutines, which yield after 1,024 calls so that all are under way at once.", each(64)},
	{"handoff", "The same, but one goroutine makes the trace's allocations and another its frees. Blocks cross a channel 64 at a time.", handoff},
}

func sharedTables() (tables []harness.Table) {
	for _, how := range sharings {
		row := func(name string, open func() heap) harness.Contender {
			return harness.Contender{Name: name, Prepare: func(workload string) harness.Case {
				s, ok := traceScript(workload)
				if !ok {
					return harness.Case{Skip: "no data"}
				}
				h := open()
				play := how.prepare(h, s)
				play()
				return harness.Case{Close: func() { harness.Check(h.Close()) }, Run: func(t *harness.Timer) {
					t.Start()
					t.Stop(play())
				}}
			}}
		}
		tables = append(tables, harness.Table{
			Name: "arena-shared-" + how.name, Caption: how.caption, Baseline: "concurrent", Workloads: harness.Timed(traces...),
			Contenders: []harness.Contender{
				row("concurrent", func() heap { return newConcurrent() }),
				row("make", func() heap { return new(goHeap) }),
				row("modernc-mutex", func() heap { return new(lockedModernc) }),
				row("sync-pools", func() heap { return new(pooled) }),
			},
		})
	}
	return append(tables, sharedSpaceTables()...)
}

// each has so many goroutines play the whole script.
func each(goroutines int) func(heap, script) func() int {
	return func(h heap, s script) func() int {
		s = s.compact()
		loops := max(1, 2*stretch/goroutines/len(s.loop))
		tables := make([][][]uint64, goroutines)
		for i := range tables {
			tables[i] = make([][]uint64, s.blocks)
		}
		crowded := goroutines > runtime.GOMAXPROCS(0)
		return func() int {
			var group sync.WaitGroup
			for _, blocks := range tables {
				group.Go(func() {
					for range loops {
						for calls := range slices.Chunk(s.loop, callsPerTurn) {
							if playOn(h, blocks, calls); crowded {
								runtime.Gosched()
							}
						}
					}
				})
			}
			group.Wait()
			return goroutines * loops * len(s.loop)
		}
	}
}

func playOn(h heap, blocks [][]uint64, calls []call) {
	for _, c := range calls {
		if c.words == 0 {
			harness.Check(h.Free(blocks[c.index]))
			blocks[c.index] = nil
			continue
		}
		block, err := h.Alloc(int(c.words))
		harness.Check(err)
		touch(block)
		blocks[c.index] = block
	}
}

// handoff has a second goroutine read the first word of each block and free it.
func handoff(h heap, s script) func() int {
	s = s.compact()
	loops, blocks := max(1, 2*stretch/len(s.loop)), make([][]uint64, s.blocks)
	// Besides those in the channel, one batch is being filled and one emptied.
	batches := make([][batchBlocks][]uint64, batchesAhead+2)
	return func() int {
		full := make(chan [][]uint64, batchesAhead)
		var group sync.WaitGroup
		group.Go(func() { consume(h, full) })
		batch, sent := batches[0][:0], 0
		for range loops {
			for _, c := range s.loop {
				if c.words > 0 {
					block, err := h.Alloc(int(c.words))
					harness.Check(err)
					touch(block)
					blocks[c.index] = block
					continue
				}
				batch, blocks[c.index] = append(batch, blocks[c.index]), nil
				if len(batch) == batchBlocks {
					full <- batch
					sent++
					batch = batches[sent%len(batches)][:0]
				}
			}
		}
		full <- batch
		close(full)
		group.Wait()
		return loops * len(s.loop)
	}
}

func consume(h heap, full <-chan [][]uint64) {
	var sum uint64
	for batch := range full {
		for _, block := range batch {
			sum += block[0]
			harness.Check(h.Free(block))
		}
		clear(batch)
	}
	harness.Keep(sum)
}

// compact reuses the indexes of freed blocks. Otherwise the tables of 64 goroutines
// would outweigh their blocks, and put off the collections that make causes.
func (s script) compact() script {
	var unused []uint32
	renamed, out := make([]uint32, s.blocks), script{loop: slices.Clone(s.loop)}
	for i, c := range s.loop {
		switch last := len(unused) - 1; {
		case c.words == 0:
			unused = append(unused, renamed[c.index])
		case last >= 0:
			renamed[c.index], unused = unused[last], unused[:last]
		default:
			renamed[c.index] = uint32(out.blocks)
			out.blocks++
		}
		out.loop[i].index = renamed[c.index]
	}
	return out
}
