package marksweep_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"runtime/debug"
	"testing"

	"github.com/choicepool/choicepool/colored/marksweep"
	"github.com/choicepool/choicepool/internal/invariants"
	"github.com/choicepool/choicepool/internal/testkit/heapcheck"
	"github.com/choicepool/choicepool/internal/testkit/memtest"
)

func newHeap(t *testing.T, objects, words int) *marksweep.Heap {
	t.Helper()
	h := must(marksweep.New(marksweep.Config{MaxObjects: objects, MaxWords: words}))
	t.Cleanup(func() { check(h.Close()) })
	return h
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

func must[T any](v T, err error) T {
	check(err)
	return v
}

func errOf[T any](_ T, err error) error { return err }

func wantErrs(t *testing.T, want error, got ...error) {
	t.Helper()
	for i, err := range got {
		if !errors.Is(err, want) {
			t.Errorf("call %d: got error %v, want %v", i, err, want)
		}
	}
}

func newRoot(h *marksweep.Heap, fields int) marksweep.Ref {
	r := must(h.Alloc(fields, 0))
	check(h.AddRoot(r))
	return r
}

func stepsOfCycle(h *marksweep.Heap, work int) int {
	steps := 1
	for !h.Step(work) {
		steps++
	}
	return steps
}

func TestHeapAgainstModel(t *testing.T) {
	configs := []marksweep.Config{{}, {MaxObjects: 1, MaxWords: 5}, {MaxObjects: 8, MaxWords: 100}, {MaxObjects: 33, MaxWords: 60}, {MaxObjects: 300, MaxWords: 2000}}
	errs := heapcheck.HeapErrors{Full: marksweep.ErrFull, OutOfRange: marksweep.ErrOutOfRange, NotRoot: marksweep.ErrNotRoot, Stale: marksweep.ErrStale}
	for seed := range 100 {
		config := configs[seed%len(configs)]
		h, err := marksweep.New(config)
		c := heapcheck.New(h, config.MaxObjects, config.MaxWords, errs, rand.New(rand.NewPCG(uint64(seed), 0)).IntN)
		for step := 0; step < 3000 && err == nil; step++ {
			err = c.Step()
		}
		if err = errors.Join(err, c.Finish()); err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
	}
}

// Graphs of many groups of slots, whose fields lead near, far or both.
func TestCollectLeavesTheReachable(t *testing.T) {
	const n = 3000
	for _, reach := range []int{3, 40, 200, n} {
		rng := rand.New(rand.NewPCG(uint64(reach), 0))
		h := newHeap(t, n, 3*n)
		refs, targets := make([]marksweep.Ref, n), make([][]int, n)
		for i := range refs {
			targets[i] = make([]int, rng.IntN(4))
			refs[i] = must(h.Alloc(len(targets[i]), 0))
		}
		for i := range refs {
			for field := range targets[i] {
				targets[i][field] = (i + n + rng.IntN(2*reach) - reach) % n
				check(h.SetField(refs[i], field, refs[targets[i][field]]))
			}
		}
		reachable := map[int]bool{}
		var queue []int
		for _, i := range rng.Perm(n)[:30] {
			check(h.AddRoot(refs[i]))
			queue = append(queue, i)
		}
		for ; len(queue) > 0; queue = queue[1:] {
			if i := queue[0]; !reachable[i] {
				reachable[i], queue = true, append(queue, targets[i]...)
			}
		}
		for _, work := range []int{7, math.MaxInt} {
			stepsOfCycle(h, work)
			for i, r := range refs {
				if h.Alive(r) != reachable[i] {
					t.Fatalf("reach %d, steps of %d: object %d must not have Alive %t", reach, work, i, h.Alive(r))
				}
			}
		}
	}
}

func TestPicture(t *testing.T) {
	h := newHeap(t, 5, 10)
	root, child := newRoot(h, 2), must(h.Alloc(0, 0))
	must(h.Alloc(0, 0))
	must(h.Alloc(0, 0))
	check(h.SetField(root, 0, child))
	for step, want := range []string{"oooo.", "+ooo.", "#+oo.", "#+oo.", "ooxx."} {
		if got := h.Picture(math.MaxInt); got != want || h.Picture(2) != want[:2] || h.Picture(-1) != "" {
			t.Errorf("after %d steps: %s, want %s", step, got, want)
		}
		h.Step(1)
	}
}

func TestLongRingNeedsNoStack(t *testing.T) {
	const n = 400_000
	defer debug.SetMaxStack(debug.SetMaxStack(1 << 20))
	h := newHeap(t, n, 2*n)
	first := newRoot(h, 2)
	last := first
	for range n - 1 {
		next := must(h.Alloc(2, 0))
		check(h.SetField(last, 0, next))
		check(h.SetField(next, 1, last))
		last = next
	}
	check(h.SetField(last, 0, first))
	if freed := h.Collect(); freed != 0 {
		t.Fatalf("freed %d objects of a rooted ring", freed)
	}
	check(h.RemoveRoot(first))
	if freed := h.Collect(); freed != n || h.Len() != 0 {
		t.Fatalf("freed %d objects of a dropped ring, and left %d", freed, h.Len())
	}
}

func TestCondemnedObjectsCannotBeRevived(t *testing.T) {
	h := newHeap(t, 100, 100)
	root := newRoot(h, 1)
	var garbage []marksweep.Ref
	for range 99 {
		garbage = append(garbage, must(h.Alloc(1, 0)))
	}
	for h.Len() > 1 {
		if h.Step(1) {
			t.Fatal("the cycle ended in the step that ended its marking")
		}
	}
	for _, r := range garbage {
		wantErrs(t, marksweep.ErrStale, h.AddRoot(r), h.SetField(root, 0, r), errOf(h.Data(r)))
	}
	// Their room can be had at once.
	must(h.Alloc(99, 0))
	if freed := h.Collect(); freed != 1 {
		t.Errorf("Collect counts %d, but Len fell by 1", freed)
	}
}

// Each case takes n units of one kind. Steps of 100 must neither exceed nor waste them.
func TestStepDoesTheWorkItIsGiven(t *testing.T) {
	n := 1_000_000
	if invariants.Enabled {
		n = 50_000
	}
	builds := map[string]func(h *marksweep.Heap){
		"fields": func(h *marksweep.Heap) { newRoot(h, n) },
		"roots": func(h *marksweep.Heap) {
			for range n / 2 { // visited, then marked
				newRoot(h, 0)
			}
		},
		"garbage": func(h *marksweep.Heap) {
			for range n {
				must(h.Alloc(0, 0))
			}
		},
	}
	for name, build := range builds {
		h := newHeap(t, n, n)
		build(h)
		if steps := stepsOfCycle(h, 100); steps < n/100 || steps > n/100+1 {
			t.Errorf("%d units of %s took %d steps of 100", n, name, steps)
		}
		check(h.Close())
	}
}

func TestStepAlwaysAdvances(t *testing.T) {
	h := newHeap(t, 1, 10)
	newRoot(h, 10)
	for _, work := range []int{1, 0, -1, math.MinInt} {
		if steps := stepsOfCycle(h, work); steps != 11 {
			t.Errorf("Step(%d) took %d calls for a root with ten fields", work, steps)
		}
	}
}

// The only reference to an object moves, after every possible number of steps,
// from a place that the marking reaches late to one that it reaches early.
func TestMovedReferenceIsNotLost(t *testing.T) {
	moves := map[string]func(h *marksweep.Heap, early, moved marksweep.Ref){
		"to a field": func(h *marksweep.Heap, early, moved marksweep.Ref) { check(h.SetField(early, 0, moved)) },
		"to a root":  func(h *marksweep.Heap, _, moved marksweep.Ref) { check(h.AddRoot(moved)) },
		"to a new object": func(h *marksweep.Heap, _, moved marksweep.Ref) {
			check(h.SetField(newRoot(h, 1), 0, moved))
		},
	}
	for name, move := range moves {
		for steps := range 12 {
			h := newHeap(t, 10, 100)
			early, moved, child := newRoot(h, 8), must(h.Alloc(1, 0)), must(h.Alloc(0, 0))
			check(h.SetField(early, 7, moved))
			check(h.SetField(moved, 0, child))
			for range steps {
				h.Step(1)
			}
			move(h, early, moved)
			check(h.SetField(early, 7, 0))
			if stepsOfCycle(h, 1); !h.Alive(moved) || !h.Alive(child) {
				t.Errorf("moved %s after %d steps, the object or its child died", name, steps)
			}
		}
	}
}

func TestObjectThatCanNeverFitSweepsNothing(t *testing.T) {
	h := newHeap(t, 8, 8)
	for range 8 {
		must(h.Alloc(0, 1))
	}
	h.Step(1)
	wantErrs(t, marksweep.ErrFull, errOf(h.Alloc(4, 5)))
	if got := h.Picture(8); got != ".xxxxxxx" {
		t.Errorf("the refusal left %s", got)
	}
	must(h.Alloc(4, 4))
}

func TestBadCallsChangeNothing(t *testing.T) {
	wantErrs(t, marksweep.ErrTooLarge,
		errOf(marksweep.New(marksweep.Config{MaxObjects: math.MaxInt})),
		errOf(marksweep.New(marksweep.Config{MaxWords: math.MaxInt})),
		errOf(marksweep.NewTracker(math.MaxUint64)))
	for _, bad := range []int{-1, math.MinInt, math.MaxInt} {
		wantErrs(t, marksweep.ErrBadSize,
			errOf(marksweep.New(marksweep.Config{MaxObjects: bad, MaxWords: 1})),
			errOf(marksweep.New(marksweep.Config{MaxObjects: 1, MaxWords: bad})))
	}
	h := newHeap(t, 3, 10)
	r := must(h.Alloc(2, 3))
	for _, bad := range []int{-1, math.MinInt, math.MaxInt} {
		wantErrs(t, marksweep.ErrBadSize, errOf(h.Alloc(bad, 1)), errOf(h.Alloc(1, bad)), errOf(h.Alloc(bad, bad)))
	}
	for _, i := range []int{-1, 2, math.MaxInt} {
		wantErrs(t, marksweep.ErrOutOfRange, errOf(h.Field(r, i)), h.SetField(r, i, r))
	}
	for _, unknown := range []marksweep.Ref{0, 1, 3, r + 1, r + 4, math.MaxUint64} {
		wantErrs(t, marksweep.ErrStale, errOf(h.Data(unknown)), errOf(h.Field(unknown, 0)), h.AddRoot(unknown), h.RemoveRoot(unknown))
	}
	wantErrs(t, marksweep.ErrNotRoot, h.RemoveRoot(r))
	wantErrs(t, marksweep.ErrFull, errOf(h.Alloc(3, 3)), errOf(h.Alloc(0, math.MaxInt)))
	must(h.Alloc(5, 0))
	must(h.Alloc(0, 0))
	wantErrs(t, marksweep.ErrFull, errOf(h.Alloc(0, 0)))
	if freed := h.Collect(); freed != 3 {
		t.Errorf("freed %d objects, want 3", freed)
	}
}

func TestHugeHeapCostsWhatItUses(t *testing.T) {
	memtest.NeedHugeMappings(t)
	before := memtest.Resident(t)
	h := newHeap(t, 600_000_000, 250_000_000) // so many that even the race build maps a bit for each
	for range 5 {
		check(h.SetField(newRoot(h, 1), 0, must(h.Alloc(0, 1))))
		must(h.Alloc(1, 1))
	}
	if freed := h.Collect(); freed != 5 {
		t.Errorf("freed %d objects, want 5", freed)
	}
	if grown := memtest.Resident(t) - before; grown > 4<<20 {
		t.Errorf("fifteen objects made %d bytes resident", grown)
	}
}

func TestNoHeapAllocation(t *testing.T) {
	if invariants.Enabled {
		t.Skip("the checks allocate")
	}
	h := newHeap(t, 1000, 10_000)
	root := newRoot(h, 500)
	allocs := testing.AllocsPerRun(5, func() {
		for i := 0; ; i++ {
			r, err := h.Alloc(1, 1)
			if err != nil {
				break
			}
			check(h.SetField(root, i%500, r))
		}
		h.Collect()
	})
	if allocs != 0 {
		t.Errorf("%v allocations on Go's heap", allocs)
	}
}

func TestHeapAfterClose(t *testing.T) {
	h := newHeap(t, 100_000, 100_000)
	r := newRoot(h, 5)
	h.Step(2)
	check(h.Close())
	wantErrs(t, marksweep.ErrClosed, errOf(h.Alloc(1, 1)), errOf(h.Data(r)), errOf(h.Field(r, 0)),
		h.SetField(r, 0, 0), h.AddRoot(r), h.RemoveRoot(r))
	if h.Alive(r) || h.Len() != 0 || h.Collect() != 0 || !h.Step(1) || h.Picture(1) != "" {
		t.Error("a closed heap still has objects or work")
	}
}
