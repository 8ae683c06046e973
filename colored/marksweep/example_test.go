package marksweep_test

import (
	"errors"
	"fmt"

	"github.com/choicepool/choicepool/colored/marksweep"
)

// Two objects that refer to each other die together once no root leads to them.
func ExampleHeap() {
	h, err := marksweep.New(marksweep.Config{MaxObjects: 1000, MaxWords: 10_000})
	if err != nil {
		panic(err)
	}
	defer h.Close()

	a, errA := h.Alloc(1, 0)
	b, errB := h.Alloc(1, 0)
	if err := errors.Join(errA, errB, h.SetField(a, 0, b), h.SetField(b, 0, a), h.AddRoot(a)); err != nil {
		panic(err)
	}
	fmt.Println(h.Collect(), h.Alive(b))

	if err := h.RemoveRoot(a); err != nil {
		panic(err)
	}
	fmt.Println(h.Collect(), h.Alive(b))
	// Output:
	// 0 true
	// 2 false
}

// A little collecting with every allocation keeps a small heap from filling up.
func ExampleHeap_Step() {
	h, err := marksweep.New(marksweep.Config{MaxObjects: 100, MaxWords: 1000})
	if err != nil {
		panic(err)
	}
	defer h.Close()

	const recent = 10
	table, err := h.Alloc(recent, 0)
	if err = errors.Join(err, h.AddRoot(table)); err != nil {
		panic(err)
	}
	for i := range 10_000 {
		entry, err := h.Alloc(0, 4)
		if err = errors.Join(err, h.SetField(table, i%recent, entry)); err != nil {
			panic(err)
		}
		h.Step(4)
	}
	h.Collect()
	fmt.Println(h.Len())
	// Output: 11
}

func ExampleTracker() {
	ids, err := marksweep.NewTracker(1 << 16)
	if err != nil {
		panic(err)
	}
	defer ids.Close()

	sessions := map[string]uint64{}
	for _, name := range []string{"upload", "search", "stream"} {
		if sessions[name], err = ids.Acquire(); err != nil {
			panic(err)
		}
	}
	delete(sessions, "search") // without a Release

	ids.Begin()
	for _, id := range sessions {
		if err := ids.Mark(id); err != nil {
			panic(err)
		}
	}
	ids.Sweep(func(id uint64) { fmt.Println("leaked:", id) })
	// Output: leaked: 1
}

// An ID whose owner is recorded only after a cycle has looked is kept.
func ExampleTracker_SetGrace() {
	ids, err := marksweep.NewTracker(1 << 16)
	if err != nil {
		panic(err)
	}
	defer ids.Close()

	const late, leaked = 7, 8
	if err := errors.Join(ids.SetGrace(1), ids.Reserve(late), ids.Reserve(leaked)); err != nil {
		panic(err)
	}
	ids.Begin()
	fmt.Println("first cycle:", ids.Sweep(nil))

	ids.Begin()
	if err := ids.Mark(late); err != nil {
		panic(err)
	}
	ids.Sweep(func(id uint64) { fmt.Println("leaked:", id) })
	// Output:
	// first cycle: 0
	// leaked: 8
}
