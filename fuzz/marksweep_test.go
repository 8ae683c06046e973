package fuzz

import (
	"testing"

	"github.com/choicepool/choicepool/colored/marksweep"
	"github.com/choicepool/choicepool/internal/testkit/heapcheck"
)

func FuzzHeap(f *testing.F) {
	errs := heapcheck.HeapErrors{Full: marksweep.ErrFull, OutOfRange: marksweep.ErrOutOfRange, NotRoot: marksweep.ErrNotRoot, Stale: marksweep.ErrStale}
	fuzzChecker(f, func(pick func(int) int) (*heapcheck.Checker[marksweep.Ref], error) {
		objects, words := pick(200), 3*pick(256)
		heap, err := marksweep.New(marksweep.Config{MaxObjects: objects, MaxWords: words})
		return heapcheck.New(heap, objects, words, errs, pick), err
	})
}

func FuzzTracker(f *testing.F) {
	errs := heapcheck.TrackerErrors{Full: marksweep.ErrFull, OutOfRange: marksweep.ErrOutOfRange, InUse: marksweep.ErrInUse, NotInUse: marksweep.ErrNotInUse}
	fuzzChecker(f, func(pick func(int) int) (*heapcheck.TrackerChecker, error) {
		n := pick(70)
		tracker, err := marksweep.NewTracker(uint64(n))
		return heapcheck.NewTracker(tracker, n, errs, pick), err
	})
}
