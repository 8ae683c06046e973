// Package harness measures rival implementations side by side.
//
// An area of the library describes its benchmarks as [Table] values: contenders
// by workloads. For each workload the harness prepares every contender, gives
// them turns in alternation so that drift of the machine hits all alike, and
// keeps each one's median. The loop under test belongs to the contender, so its
// calls inline as they would in a user's program:
//
//	harness.Contender{Name: "bitset", Prepare: func(workload string) harness.Case {
//		set, keys := bitset.New(n), randomKeys(n)
//		return harness.Case{Run: func(t *harness.Timer) {
//			t.Start()
//			for _, k := range keys {
//				set.Set(k)
//			}
//			t.Stop(len(keys))
//		}}
//	}}
//
// # Time budget
//
// All tables together run in a quarter of an hour. With the default [Options] a
// cell costs its Prepare and 0.1 s, or up to 1 s and one Run if its Run is slow.
// A table should take at most 15 s, unless its size is its point. The command prints
// what each table took. Describing a table must cost nothing: build inputs in Prepare.
package harness

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
)

// A Table is one comparison.
type Table struct {
	// Name selects the table on the command line and marks its place in the
	// docs: lower-case words and hyphens, such as "pool-20".
	Name string
	// Caption says in a sentence or two what the figures are.
	Caption string
	// N is the size of the problem, for the n= part of benchmark names.
	N uint64
	// Baseline names the contender that ratios refer to. Empty means no ratios.
	Baseline string
	// Mean adds the geometric mean of the ratios of the timed workloads.
	Mean bool

	Workloads  []Workload
	Contenders []Contender

	// Close, if not nil, frees what the workloads share. Left alive, it would
	// change the garbage collector's pace for the tables that follow.
	Close func()
}

func (t Table) close() {
	if t.Close != nil {
		t.Close()
	}
}

// A Workload is a column of a table. Lower figures are better.
type Workload struct {
	Name string
	Unit Unit
}

// Timed returns workloads that are measured in time per operation.
func Timed(names ...string) []Workload { return InUnit(Nanoseconds, names...) }

// InUnit returns workloads whose figures have one unit.
func InUnit(unit Unit, names ...string) []Workload {
	workloads := make([]Workload, len(names))
	for i, name := range names {
		workloads[i] = Workload{Name: name, Unit: unit}
	}
	return workloads
}

// A Unit says what a workload's figure is. Times are noisy and get several
// rounds; a figure in another unit is taken from a single Run.
type Unit int

// The units of figures.
const (
	Nanoseconds Unit = iota // from Timer.Start and Stop, or from Timer.Report
	Bytes                   // from Timer.Report
	Number                  // from Timer.Report: bits per ID, a ratio, a count
)

// A Contender is a row of a table.
type Contender struct {
	Name string
	// Prepare builds, untimed, what the named workload needs.
	Prepare func(workload string) Case
}

// A Case is a contender made ready for one workload. The zero Case leaves its
// cell blank.
type Case struct {
	// Run does a batch of work, best 0.1 to 20 ms of it, and accounts for it on
	// the timer. It is called again and again, so it must either leave the
	// state fit for the next call or restore it outside the timed part.
	Run func(t *Timer)
	// Close, if not nil, frees what Prepare built.
	Close func()
	// Skip, in a Case without Run, says in a word or two why there is no figure.
	Skip string
}

func (c Case) close() {
	if c.Close != nil {
		c.Close()
	}
}

// Check panics on an error: a failed call would make the figures meaningless.
func Check(err error) {
	if err != nil {
		panic(err)
	}
}

// Must returns v after checking err.
func Must[T any](v T, err error) T {
	Check(err)
	return v
}

// Keep stops the compiler from dropping the computation of its argument. Call
// it once, after a loop, on the sum of the loop's results.
//
//go:noinline
func Keep(uint64) {}

var tableName = regexp.MustCompile(`^[a-z0-9]+(-[a-z0-9]+)*$`)

// Validate reports what is wrong with the description of the tables.
func Validate(tables []Table) error {
	var errs []error
	for i, t := range tables {
		complain := func(cause string) { errs = append(errs, fmt.Errorf("table %q: %s", t.Name, cause)) }
		if !tableName.MatchString(t.Name) {
			complain("a name is lower-case words and hyphens")
		}
		if slices.ContainsFunc(tables[:i], func(u Table) bool { return u.Name == t.Name }) {
			complain("the name is taken")
		}
		if t.Caption == "" || len(t.Workloads) == 0 || len(t.Contenders) == 0 {
			complain("it needs a caption, workloads and contenders")
		}
		if (t.Baseline != "" || t.Mean) && t.baselineRow() < 0 {
			complain("the baseline is not among the contenders")
		}
	}
	return errors.Join(errs...)
}

// baselineRow returns the index of the baseline, or -1.
func (t Table) baselineRow() int {
	return slices.IndexFunc(t.Contenders, func(c Contender) bool { return c.Name == t.Baseline })
}

// Select returns the table with only the matching workloads, and only the
// baseline and the matching contenders.
func (t Table) Select(contenders, workloads *regexp.Regexp) Table {
	t.Contenders = slices.DeleteFunc(slices.Clone(t.Contenders), func(c Contender) bool {
		return c.Name != t.Baseline && !contenders.MatchString(c.Name)
	})
	t.Workloads = slices.DeleteFunc(slices.Clone(t.Workloads), func(w Workload) bool {
		return !workloads.MatchString(w.Name)
	})
	return t
}
