package harness

import (
	"os"
	"path/filepath"
	"slices"

	"github.com/choicepool/choicepool/internal/input/trace"
)

// RecordedTrace reads a trace from the folder that CHOICEPOOL_DATA names, if it is set.
func RecordedTrace(name string) (*trace.Trace, bool) {
	data := os.Getenv("CHOICEPOOL_DATA")
	if data == "" {
		return nil, false
	}
	return Must(trace.ReadFile(filepath.Join(data, "traces", name+".trace"))), true
}

// Repeatable returns a trace's calls, and then a free of each allocation that it left.
func Repeatable(t *trace.Trace) []trace.Op {
	ops, freed := slices.Clone(t.Ops), make([]bool, t.Allocs)
	for _, op := range t.Ops {
		freed[op.Index] = op.Free
	}
	for _, op := range t.Ops {
		if !freed[op.Index] {
			op.Free = true
			ops = append(ops, op)
		}
	}
	return ops
}
