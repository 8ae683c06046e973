// Package command is the command line of a benchmark: it selects tables, measures
// and prints them, and writes them into the docs.
package command

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"regexp"
	"runtime/pprof"
	"time"

	"github.com/choicepool/choicepool/bench/harness"
)

// settings are the command line.
type settings struct {
	tables, contenders, workloads regexp.Regexp
	options                       harness.Options
	baseline, profile, docs       string
	list                          bool
}

// Main runs the tables that the flags select, and exits if that fails.
func Main(all []harness.Table) {
	s := settings{options: harness.DefaultOptions()}
	everything := regexp.MustCompile("")
	flag.TextVar(&s.tables, "table", everything, "run only the tables whose names match this `regexp`")
	flag.TextVar(&s.contenders, "impl", everything, "run only the baseline and the contenders that match this `regexp`")
	flag.TextVar(&s.workloads, "workload", everything, "run only the workloads that match this `regexp`")
	flag.StringVar(&s.baseline, "baseline", "", "give ratios to the contender of this `name`")
	flag.IntVar(&s.options.Rounds, "rounds", s.options.Rounds, "turns for each contender; the median counts")
	flag.DurationVar(&s.options.Turn, "turn", s.options.Turn, "least length of a turn")
	flag.DurationVar(&s.options.Cap, "cap", s.options.Cap, "time after which a slow contender is stopped on a workload")
	flag.StringVar(&s.profile, "cpuprofile", "", "write a CPU profile, tagged by impl and workload, to this `file`")
	flag.StringVar(&s.docs, "write", "", "rewrite the marked tables of "+pageName+", and the charts, in this `folder`")
	flag.BoolVar(&s.list, "list", false, "list the tables without running them")
	flag.Parse()
	if err := s.run(all); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func (s *settings) run(all []harness.Table) (err error) {
	if err := s.check(); err != nil {
		return err
	}
	tables, err := s.selectFrom(all)
	if err != nil {
		return err
	}
	if s.list {
		for _, t := range tables {
			fmt.Printf("%-20s %s\n", t.Name, t.Caption)
		}
		return nil
	}
	if s.profile != "" {
		f, createErr := os.Create(s.profile)
		if createErr != nil {
			return createErr
		}
		defer func() { err = errors.Join(err, f.Close()) }()
		if err := pprof.StartCPUProfile(f); err != nil {
			return err
		}
		defer pprof.StopCPUProfile()
	}
	return s.measure(tables)
}

func (s *settings) check() error {
	switch {
	case flag.NArg() > 0:
		return fmt.Errorf("unexpected argument %q; select tables with -table", flag.Arg(0))
	case s.options.Rounds < 1 || s.options.Cap <= 0:
		return errors.New("-rounds and -cap must be positive")
	case s.docs != "" && s.contenders.String()+s.workloads.String()+s.baseline != "":
		return errors.New("-write publishes whole tables: drop -impl, -workload and -baseline")
	}
	return nil
}

func (s *settings) selectFrom(all []harness.Table) ([]harness.Table, error) {
	var tables []harness.Table
	for _, t := range all {
		if s.baseline != "" {
			t.Baseline = s.baseline
		}
		t = t.Select(&s.contenders, &s.workloads)
		if s.tables.MatchString(t.Name) && len(t.Workloads) > 0 && len(t.Contenders) > 0 {
			tables = append(tables, t)
		}
	}
	if len(tables) == 0 {
		return nil, errors.New("no table matches; -list shows their names")
	}
	return tables, harness.Validate(tables)
}

// measure prints and publishes each table as soon as it is done, so that an
// interrupted run keeps what it has.
func (s *settings) measure(tables []harness.Table) error {
	machine := "Measured on: " + harness.Hardware() + ".\n"
	fmt.Print(machine)
	if s.docs != "" {
		if err := rewritePage(s.docs, "hardware", machine); err != nil {
			return err
		}
	}
	for i, t := range tables {
		fmt.Printf("\n### %s\n\n", t.Name)
		began := time.Now()
		result := harness.Measure(t, s.options)
		fmt.Print(result.Markdown())
		fmt.Fprintf(os.Stderr, "\n(table %d of %d took %.1f s)\n", i+1, len(tables), time.Since(began).Seconds())
		if s.docs != "" {
			if err := publish(s.docs, result); err != nil {
				return err
			}
		}
	}
	return nil
}
