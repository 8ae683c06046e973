package main

import (
	"flag"
	"fmt"
	"math"
	"time"

	"github.com/choicepool/choicepool/arena"
	"github.com/choicepool/choicepool/internal/input/trace"
	"github.com/choicepool/choicepool/internal/units"
)

// Every word of every block is written, so a trace's peak has to fit in memory
// and its total decides the running time.
const (
	maxPeakWords  = uint64(min(1<<29, arena.MaxWords/2))
	maxTotalWords = 1 << 35

	wordsPerUpdate = 1 << 24 // of the progress meter
)

// arenaSettings are the flags of replay that concern the arena.
type arenaSettings struct {
	chosen bool
}

func defineArenaFlags(flags *flag.FlagSet) *arenaSettings {
	s := new(arenaSettings)
	flags.BoolVar(&s.chosen, "arena", false, "replay the sizes in an arena, not the IDs in a pool")
	return s
}

func (s *arenaSettings) validate(flags *flag.FlagSet) error {
	if s.chosen && (isSet(flags, "ids") || isSet(flags, "order") || isSet(flags, "save")) {
		return usageError("-ids, -order and -save are about the pool, so they cannot go with -arena")
	}
	return nil
}

type arenaReport struct {
	traceSummary
	PeakAskedWords int     `json:"peak_asked_words"`
	PeakHeldWords  int     `json:"peak_held_words"`
	ExtentWords    int     `json:"extent_words"`
	HeldPerAsked   float64 `json:"held_per_asked"`
	NsPerOp        float64 `json:"ns_per_op"`
}

func (r arenaReport) fields() []field {
	return append(r.traceSummary.fields(),
		field{"peak asked for", units.Count(r.PeakAskedWords) + " words"},
		field{"peak held", fmt.Sprintf("%s words, %.2f times the peak asked for", units.Count(r.PeakHeldWords), r.HeldPerAsked)},
		field{"extent with gaps", units.Count(r.ExtentWords) + " words"},
		field{"time per operation", units.Nanoseconds(r.NsPerOp)},
		field{"check", "passed: every block came zeroed and kept its contents"})
}

func wordsOf(op trace.Op) uint64 { return (op.Bytes + 7) / 8 }

// replayArena runs the trace through an arena, once to check the contents and
// then, with the memory warm, against the clock.
func replayArena(con console, t *trace.Trace, summary traceSummary, _ *arenaSettings) (report, error) {
	peak, total := demand(t.Ops)
	if peak > maxPeakWords {
		return nil, fmt.Errorf("the trace holds %s words at its peak, and the limit for -arena is %s", units.Count(peak), units.Count(maxPeakWords))
	}
	if total > maxTotalWords {
		return nil, fmt.Errorf("the trace asks for %s words in all, and the limit for -arena is %s", units.Count(total), units.Count(uint64(maxTotalWords)))
	}
	// Capacity costs only addresses, so there is plenty for the gaps.
	a, err := arena.New(int(min(total, 64*peak, uint64(arena.MaxWords))))
	if err != nil {
		return nil, err
	}
	defer a.Close()
	run := arenaRun{con: con, arena: a, ops: t.Ops, blocks: make([][]uint64, t.Allocs)}
	if err := run.check(); err != nil {
		return nil, err
	}
	stats := a.Stats()
	r := arenaReport{traceSummary: summary, PeakAskedWords: stats.PeakAsked, PeakHeldWords: stats.PeakHeld, ExtentWords: stats.Extent}
	r.HeldPerAsked = hundredths(float64(stats.PeakHeld) / float64(max(stats.PeakAsked, 1)))

	a.Reset()
	began := time.Now()
	if err := run.each("replaying", run.plain); err != nil {
		return nil, err
	}
	r.NsPerOp = hundredths(float64(time.Since(began)) / float64(len(t.Ops)))
	return r, nil
}

func hundredths(x float64) float64 { return math.Round(100*x) / 100 }

// demand returns the most words that are live at once, and all words asked for.
func demand(ops []trace.Op) (peak, total uint64) {
	var live uint64
	for _, op := range ops {
		if op.Free {
			live -= wordsOf(op)
			continue
		}
		live += wordsOf(op)
		peak, total = max(peak, live), total+wordsOf(op)
	}
	return peak, total
}

// An arenaRun is a trace on its way through an arena.
type arenaRun struct {
	con    console
	arena  *arena.Arena
	ops    []trace.Op
	blocks [][]uint64 // by allocation
}

// each passes the operations to do. It shows progress by the words dealt with,
// since one operation can take as long as a million others.
func (r *arenaRun) each(step string, do func(trace.Op) error) error {
	meter := r.con.progress(step, uint64(len(r.ops)))
	defer meter.erase()
	var work uint64
	for i, op := range r.ops {
		if err := do(op); err != nil {
			return fmt.Errorf("operation %d: %w", i+1, err)
		}
		if work += wordsOf(op) + wordsPerUpdate/opsPerUpdate; work >= wordsPerUpdate {
			meter.update(uint64(i))
			work = 0
		}
	}
	return nil
}

func (r *arenaRun) plain(op trace.Op) (err error) {
	if op.Free {
		return r.arena.Free(r.blocks[op.Index])
	}
	r.blocks[op.Index], err = r.arena.Alloc(int(wordsOf(op)))
	return err
}

// check gives each word a value that no other has, and looks for it again when
// the block is freed or the trace ends. Blocks that overlap cannot both pass.
func (r *arenaRun) check() error {
	if err := r.each("checking", r.checked); err != nil {
		return err
	}
	for index := range r.blocks {
		if err := r.verify(uint32(index)); err != nil {
			return err
		}
	}
	return nil
}

func stamp(index uint32, word int) uint64 { return uint64(index+1)<<32 | uint64(word) }

func (r *arenaRun) checked(op trace.Op) error {
	if op.Free {
		err := r.verify(op.Index)
		if err == nil {
			err = r.plain(op)
		}
		r.blocks[op.Index] = nil
		return err
	}
	if err := r.plain(op); err != nil {
		return err
	}
	block := r.blocks[op.Index]
	for i, word := range block {
		if word != 0 {
			return fmt.Errorf("the arena failed its check: word %d of allocation %d starts as %#x", i, op.Index, word)
		}
		block[i] = stamp(op.Index, i)
	}
	return nil
}

func (r *arenaRun) verify(index uint32) error {
	for i, word := range r.blocks[index] {
		if word != stamp(index, i) {
			return fmt.Errorf("the arena failed its check: word %d of allocation %d changed to %#x", i, index, word)
		}
	}
	return nil
}
