package fuzz

import (
	"errors"
	"testing"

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

func FuzzArena(f *testing.F) {
	fuzzChecker(f, func(pick func(int) int) (*arenacheck.Checker, error) {
		return arenacheck.New(pick(256)<<pick(9), pick)
	})
}
