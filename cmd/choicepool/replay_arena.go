package main

import (
	"cmp"
	"flag"
	"fmt"
	"math"
	"sync"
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

	maxGoroutines = 4096

	wordsPerUpdate = 1 << 24 // of the progress meter
)

// arenaSettings are the flags of replay that concern the arena.
type arenaSettings struct {
	chosen     bool
	goroutines int // 0 for an Arena, which is not shared
}

func defineArenaFlags(flags *flag.FlagSet) *arenaSettings {
	s := new(arenaSettings)
	flags.BoolVar(&s.chosen, "arena", false, "replay the sizes in an arena, not the IDs in a pool")
	flags.IntVar(&s.goroutines, "goroutines", 0, "with -arena, the `number` of goroutines that each play the trace in one concurrent arena")
	return s
}

func (s *arenaSettings) validate(flags *flag.FlagSet) error {
	switch shared := isSet(flags, "goroutines"); {
	case s.chosen && (isSet(flags, "ids") || isSet(flags, "order") || isSet(flags, "save")):
		return usageError("-ids, -order and -save are about the pool, so they cannot go with -arena")
	case shared && !s.chosen:
		return usageError("-goroutines is about the arena, so it needs -arena")
	case shared && (s.goroutines < 1 || s.goroutines > maxGoroutines):
		return usageError(fmt.Sprintf("-goroutines %d is not within 1..%d", s.goroutines, maxGoroutines))
	}
	return nil
}

// An allocator is either type of arena.
type allocator interface {
	Alloc(words int) ([]uint64, error)
	Free(block []uint64) error
	Reset()
	Stats() arena.Stats
	Close() error
}

// open returns an arena for the trace, unless that is past a limit.
func (s *arenaSettings) open(t *trace.Trace) (allocator, error) {
	players, subject := uint64(max(s.goroutines, 1)), "the trace"
	if players > 1 {
		subject = fmt.Sprintf("on %s goroutines the trace", units.Count(players))
	}
	if ops := players * uint64(len(t.Ops)); ops > trace.MaxOps {
		return nil, fmt.Errorf("%s makes %s operations, and the limit is %s", subject, units.Count(ops), units.Count(trace.MaxOps))
	}
	peak, total := demand(t.Ops)
	peak, total = players*peak, players*total
	if peak > maxPeakWords {
		return nil, fmt.Errorf("%s holds %s words at its peak, and the limit for -arena is %s", subject, units.Count(peak), units.Count(maxPeakWords))
	}
	if total > maxTotalWords {
		return nil, fmt.Errorf("%s asks for %s words in all, and the limit for -arena is %s", subject, units.Count(total), units.Count(uint64(maxTotalWords)))
	}
	// Capacity costs only addresses, so there is plenty for the gaps.
	capacity := int(min(total, 64*peak, uint64(arena.MaxWords)))
	if s.goroutines == 0 {
		return arena.New(capacity)
	}
	return arena.NewConcurrent(capacity)
}

type arenaReport struct {
	traceSummary
	Goroutines     int     `json:"goroutines,omitempty"`
	PeakAskedWords int     `json:"peak_asked_words"`
	PeakHeldWords  int     `json:"peak_held_words"`
	ExtentWords    int     `json:"extent_words"`
	HeldPerAsked   float64 `json:"held_per_asked"`
	NsPerOp        float64 `json:"ns_per_op"`
}

func (r arenaReport) fields() []field {
	fields := r.traceSummary.fields()
	if r.Goroutines > 0 {
		fields = append(fields, field{"goroutines", units.Count(r.Goroutines) + ", each playing the whole trace"})
	}
	return append(fields,
		field{"peak asked for", units.Count(r.PeakAskedWords) + " words"},
		field{"peak held", fmt.Sprintf("%s words, %.2f times the peak asked for", units.Count(r.PeakHeldWords), r.HeldPerAsked)},
		field{"extent with gaps", units.Count(r.ExtentWords) + " words"},
		field{"time per operation", units.Nanoseconds(r.NsPerOp)},
		field{"check", "passed: every block came zeroed and kept its contents"})
}

func wordsOf(op trace.Op) uint64 { return (op.Bytes + 7) / 8 }

// replayArena runs the trace through an arena, once to check the contents and
// then, with the memory warm, against the clock.
func replayArena(con console, t *trace.Trace, summary traceSummary, settings *arenaSettings) (report, error) {
	a, err := settings.open(t)
	if err != nil {
		return nil, err
	}
	defer a.Close()
	runs := make(arenaRuns, max(settings.goroutines, 1))
	for i := range runs {
		runs[i] = &arenaRun{arena: a, ops: t.Ops, blocks: make([][]uint64, t.Allocs), serial: uint32(i * t.Allocs)}
	}
	runs[len(runs)-1].con = con // one meter is enough
	if err := runs.check(); err != nil {
		return nil, err
	}
	stats := a.Stats()
	r := arenaReport{
		traceSummary: summary, Goroutines: settings.goroutines,
		PeakAskedWords: stats.PeakAsked, PeakHeldWords: stats.PeakHeld, ExtentWords: stats.Extent,
	}
	r.HeldPerAsked = hundredths(float64(stats.PeakHeld) / float64(max(stats.PeakAsked, 1)))

	a.Reset()
	began := time.Now()
	if err := runs.together(func(run *arenaRun) error { return run.each("replaying", run.plain) }); err != nil {
		return nil, err
	}
	r.NsPerOp = hundredths(float64(time.Since(began)) / float64(len(runs)*len(t.Ops)))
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
	arena  allocator
	ops    []trace.Op
	blocks [][]uint64 // by allocation
	serial uint32     // of its first allocation, among those of all runs
}

// arenaRuns share one arena.
type arenaRuns []*arenaRun

// together gives each run a goroutine, and returns the first of their errors.
func (runs arenaRuns) together(do func(*arenaRun) error) error {
	if len(runs) == 1 {
		return do(runs[0])
	}
	var group sync.WaitGroup
	errs := make([]error, len(runs))
	for i, run := range runs {
		group.Go(func() { errs[i] = do(run) })
	}
	group.Wait()
	return cmp.Or(errs...)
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
func (runs arenaRuns) check() error {
	if err := runs.together(func(r *arenaRun) error { return r.each("checking", r.checked) }); err != nil {
		return err
	}
	for _, r := range runs {
		for index := range r.blocks {
			if err := r.verify(uint32(index)); err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *arenaRun) stamp(index uint32, word int) uint64 {
	return uint64(r.serial+index+1)<<32 | uint64(word)
}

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
		block[i] = r.stamp(op.Index, i)
	}
	return nil
}

func (r *arenaRun) verify(index uint32) error {
	for i, word := range r.blocks[index] {
		if word != r.stamp(index, i) {
			return fmt.Errorf("the arena failed its check: word %d of allocation %d changed to %#x", i, index, word)
		}
	}
	return nil
}
