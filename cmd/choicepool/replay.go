package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"strings"

	"github.com/choicepool/choicepool/internal/input/trace"
	"github.com/choicepool/choicepool/internal/units"
	"github.com/choicepool/choicepool/pool"
)

var replayCommand = command{
	name:     "replay",
	operands: "[TRACE]",
	summary:  "run an allocation trace through a pool or an arena, check it and time it",
	details: `
Replay acquires an ID for each allocation in TRACE and releases it at the
matching free. It checks that no ID is ever held twice, and reports the time per
operation and the pool's memory. TRACE "-" is standard input; without TRACE the
workload is a generated one, shaped like a server's.

With -arena it allocates blocks of the trace's sizes instead, checks their
contents, and reports the peak of words held against the peak asked for. On
64-bit systems such a trace may hold 4 GiB at once and ask for 256 GiB in all.

A trace has one call on each line:

  Alloc(552),    asks for 552 bytes
  Free(0),       frees an allocation, counting them from 0`,
	define: defineReplay,
}

const defaultGeneratedOps = 2_000_000

func defineReplay(flags *flag.FlagSet) action {
	var settings poolSettings
	asJSON := flags.Bool("json", false, "print the report as JSON")
	inArena := defineArenaFlags(flags)
	ops := flags.Int("ops", defaultGeneratedOps, "`number` of operations in the generated workload")
	flags.Uint64Var(&settings.ids, "ids", 0, "`number` of IDs in the pool (default 2^20, or twice the trace's peak if that is more)")
	flags.StringVar(&settings.save, "save", "", "save the pool, as the trace leaves it, to this `file`")
	flags.Func("order", "which free ID is acquired, by `name`: any (default), lowest, cyclic or random", func(name string) (err error) {
		settings.order, err = parseOrder(name)
		return err
	})

	return func(con console, operands []string) error {
		switch {
		case len(operands) > 1:
			return usageError("expected at most one trace")
		case len(operands) == 1 && isSet(flags, "ops"):
			return usageError("-ops sizes the generated workload, so it cannot go with a trace")
		case *ops < 1 || *ops > trace.MaxOps:
			return usageError(fmt.Sprintf("-ops %d is not within 1..%d", *ops, trace.MaxOps))
		case settings.ids == 0 && isSet(flags, "ids"):
			return usageError("-ids must be at least 1")
		case settings.save == "-":
			return usageError("-save needs a file: the report goes to standard output")
		case len(operands) == 1 && sameFile(settings.save, operands[0]):
			return usageError("-save would overwrite the trace")
		}
		if err := inArena.validate(flags); err != nil {
			return err
		}
		t, summary, err := loadTrace(con, operands, *ops)
		if err != nil {
			return err
		}
		var r report
		if inArena.chosen {
			r, err = replayArena(con, t, summary, inArena)
		} else {
			r, err = replayPool(con, t, summary, settings)
		}
		if err != nil {
			return err
		}
		return con.print(r, *asJSON)
	}
}

func parseOrder(name string) (pool.Order, error) {
	orders := []pool.Order{pool.Any, pool.Lowest, pool.Cyclic, pool.Random}
	for _, order := range orders {
		if strings.EqualFold(name, order.String()) {
			return order, nil
		}
	}
	return 0, fmt.Errorf("expected one of %v", orders)
}

// loadTrace reads the trace that operands names, or else generates one of ops
// operations.
func loadTrace(con console, operands []string, ops int) (t *trace.Trace, _ traceSummary, err error) {
	if len(operands) == 0 {
		t = trace.Server(ops)
		return t, summarize("generated server workload", t), nil
	}
	err = con.read(operands[0], func(r io.Reader) (err error) {
		if t, err = trace.Parse(r); err == nil && len(t.Ops) == 0 {
			return errors.New("the trace is empty")
		}
		return err
	})
	if err != nil {
		return nil, traceSummary{}, err
	}
	return t, summarize(inputName(operands[0]), t), nil
}

// A traceSummary is the part of a replay's report that the trace alone decides.
type traceSummary struct {
	Trace        string `json:"trace"`
	Operations   int    `json:"operations"`
	Allocations  int    `json:"allocations"`
	PeakLive     int    `json:"peak_live"`
	LiveAtEnd    int    `json:"live_at_end"`
	LargestBytes uint64 `json:"largest_bytes"`
}

func summarize(name string, t *trace.Trace) traceSummary {
	return traceSummary{name, len(t.Ops), t.Allocs, t.PeakLive, t.Live, t.Largest}
}

func (s traceSummary) fields() []field {
	return []field{
		{"trace", s.Trace},
		{"operations", units.Count(s.Operations)},
		{"allocations", units.Count(s.Allocations)},
		{"peak live", units.Count(s.PeakLive)},
		{"live at the end", units.Count(s.LiveAtEnd)},
		{"largest", units.Count(s.LargestBytes) + " bytes"},
	}
}
