package marksweep_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"github.com/choicepool/choicepool/colored/marksweep"
	"github.com/choicepool/choicepool/internal/testkit/heapcheck"
	"github.com/choicepool/choicepool/internal/testkit/memtest"
)

func fullTracker(n uint64) *marksweep.Tracker {
	tracker := must(marksweep.NewTracker(n))
	for range n {
		must(tracker.Acquire())
	}
	return tracker
}

func TestTrackerAgainstModel(t *testing.T) {
	errs := heapcheck.TrackerErrors{Full: marksweep.ErrFull, OutOfRange: marksweep.ErrOutOfRange, InUse: marksweep.ErrInUse, NotInUse: marksweep.ErrNotInUse}
	for _, n := range []int{0, 1, 2, 31, 32, 33, 257, 1000} {
		tracker, err := marksweep.NewTracker(uint64(n))
		c := heapcheck.NewTracker(tracker, n, errs, rand.New(rand.NewPCG(uint64(n), 0)).IntN)
		for step := 0; step < 20_000 && err == nil; step++ {
			err = c.Step()
		}
		if err = errors.Join(err, c.Finish()); err != nil {
			t.Fatalf("%d IDs: %v", n, err)
		}
	}
}

func TestIDAcquiredDuringACycleSurvivesIt(t *testing.T) {
	tracker := must(marksweep.NewTracker(10))
	a, b := must(tracker.Acquire()), must(tracker.Acquire())
	tracker.Begin()
	check(tracker.Mark(a))
	c := must(tracker.Acquire())
	var leaked []uint64
	freed := tracker.Sweep(func(id uint64) { leaked = append(leaked, id) })
	if freed != 1 || !slices.Equal(leaked, []uint64{b}) || !tracker.InUse(a) || !tracker.InUse(c) {
		t.Errorf("freed %d: %v, want only %d", freed, leaked, b)
	}
	if freed := tracker.Sweep(nil); freed != 0 {
		t.Errorf("Sweep without Begin freed %d", freed)
	}
}

// The outer Sweep must not take the IDs that the inner call has unmarked.
func TestSweepStopsWhenItsCycleIsReplaced(t *testing.T) {
	calls := map[string]func(*marksweep.Tracker){
		"Begin": (*marksweep.Tracker).Begin,
		"Sweep": func(tracker *marksweep.Tracker) { tracker.Sweep(nil) },
		"both":  func(tracker *marksweep.Tracker) { tracker.Sweep(nil); tracker.Begin() },
		"Close": func(tracker *marksweep.Tracker) { check(tracker.Close()) },
	}
	for name, call := range calls {
		tracker := fullTracker(5)
		tracker.Begin()
		check(tracker.Mark(3))
		if freed := tracker.Sweep(func(uint64) { call(tracker) }); freed != 1 || tracker.InUse(3) != (name != "Close") {
			t.Errorf("%s in the callback: freed %d, and InUse(3) is %t", name, freed, tracker.InUse(3))
		}
	}
}

func TestHugeTrackerCostsWhatItUses(t *testing.T) {
	wantErrs(t, marksweep.ErrBadSize, errOf(marksweep.NewTracker(math.MaxUint64)))
	memtest.NeedHugeMappings(t)
	before := memtest.Resident(t)
	tracker := must(marksweep.NewTracker(1 << 36))
	defer tracker.Close()
	for range 2 {
		tracker.Begin()
		must(tracker.Acquire())
	}
	if freed, grown := tracker.Sweep(nil), memtest.Resident(t)-before; freed != 1 || grown > 4<<20 {
		t.Errorf("freed %d IDs, with %d bytes resident", freed, grown)
	}
}

func TestTrackerAfterClose(t *testing.T) {
	tracker := fullTracker(5)
	tracker.Begin()
	check(errors.Join(tracker.Close(), tracker.Close()))
	wantErrs(t, marksweep.ErrClosed, errOf(tracker.Acquire()), tracker.Release(0), tracker.Mark(0), tracker.Reserve(0), tracker.SetGrace(1))
	if tracker.InUse(0) || tracker.Len() != 0 || tracker.Sweep(nil) != 0 {
		t.Error("a closed tracker still has IDs")
	}
	defer func() {
		err, _ := recover().(error)
		wantErrs(t, marksweep.ErrClosed, err)
	}()
	tracker.Begin()
}

func TestAGraceKeepsTheIDOfALateOwner(t *testing.T) {
	for _, grace := range []int{0, 1, 300} {
		tracker := must(marksweep.NewTracker(10))
		check(tracker.SetGrace(grace))
		wantErrs(t, marksweep.ErrBadSize, tracker.SetGrace(-1))
		id, cycles := must(tracker.Acquire()), 0
		for ; tracker.InUse(id) && cycles < 1000; cycles++ {
			tracker.Begin()
			tracker.Sweep(nil)
		}
		if cycles != grace+1 {
			t.Errorf("with a grace of %d the ID went in cycle %d", grace, cycles)
		}
	}
}

func TestSparedIDsLeaveNoMemoryBehind(t *testing.T) {
	const ids = 50_000
	tracker := fullTracker(ids)
	check(tracker.SetGrace(1))
	before := memtest.Live()
	for range 2 {
		tracker.Begin()
		tracker.Sweep(nil)
	}
	if grown := memtest.Live() - before; tracker.Len() != 0 || grown > 4*ids {
		t.Errorf("%d IDs and %d bytes are left", tracker.Len(), grown)
	}
	runtime.KeepAlive(tracker)
}
