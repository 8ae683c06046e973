package fuzz

import (
	"errors"
	"testing"

	"github.com/choicepool/choicepool/arena"
	"github.com/choicepool/choicepool/internal/testkit/arenacheck"
	"github.com/choicepool/choicepool/internal/testkit/model"
)

// A checker drives a structure beside its model, a call at a time.
type checker interface {
	Step() error
	Finish() error
}

// fuzzChecker steps a checker until its script is used up.
func fuzzChecker[C checker](f *testing.F, start func(pick func(n int) int) (C, error)) {
	f.Helper()
	fuzzScripts(f, func(t *testing.T, s *model.Script) {
		c, err := start(func(n int) int { return int(s.Below(uint64(n))) })
		if err != nil {
			t.Fatal(err)
		}
		for s.More() && err == nil {
			err = c.Step()
		}
		if err = errors.Join(err, c.Finish()); err != nil {
			t.Fatal(err)
		}
	})
}

func fuzzArena[A arenacheck.Arena[arena.Stats]](f *testing.F, open func(words int) (A, error), peakSlack int) {
	f.Helper()
	rules := arenacheck.Rules{Exhausted: arena.ErrExhausted, BadBlock: arena.ErrBadBlock, PeakSlack: peakSlack}
	fuzzChecker(f, func(pick func(int) int) (*arenacheck.Checker, error) {
		a, err := open(pick(256) << pick(9))
		if err != nil {
			return nil, err
		}
		return arenacheck.New(a, rules, pick), nil
	})
}

func FuzzArena(f *testing.F) { fuzzArena(f, arena.New, 0) }

// Under the invariants tag, the calls of one goroutine wander among the lanes of
// the two cores that these capacities allow.
func FuzzConcurrentArena(f *testing.F) { fuzzArena(f, arena.NewConcurrent, 2*12_288) }
