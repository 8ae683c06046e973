package fuzz

import (
	"testing"

	"github.com/choicepool/choicepool/colored/marksweep"
	"github.com/choicepool/choicepool/internal/testkit/heapcheck"
)

func FuzzHeap(f *testing.F) {
	fuzzChecker(f, func(pick func(int) int) (*heapcheck.Checker, error) {
		return heapcheck.New(marksweep.Config{MaxObjects: pick(200), MaxWords: 3 * pick(256)}, pick)
	})
}

func FuzzTracker(f *testing.F) {
	fuzzChecker(f, func(pick func(int) int) (*heapcheck.TrackerChecker, error) {
		return heapcheck.NewTracker(pick(70), pick)
	})
}
