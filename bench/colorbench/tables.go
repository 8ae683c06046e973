// Package colorbench compares colored.Dict with a byte array and with a linked list
// for each color.
package colorbench

import (
	"fmt"
	"math/rand/v2"

	"github.com/choicepool/choicepool/bench/harness"
	"github.com/choicepool/choicepool/colored"
)

const (
	slots = 1 << 20
	// rareBatch is how many slots get the rare color before they are moved back.
	rareBatch = 64
)

// Tables returns the comparison at three colors and at sixteen.
func Tables() []harness.Table { return []harness.Table{table(3), table(16)} }

func table(colors int) harness.Table {
	contender := func(name string, build func() loops) harness.Contender {
		return harness.Contender{Name: name, Prepare: func(workload string) harness.Case {
			return prepare(build(), workload, colors)
		}}
	}
	return harness.Table{
		Name: fmt.Sprintf("colors-%d", colors),
		Caption: fmt.Sprintf("2^20 slots in %d colors, assigned at random. color and set-color go to random slots; move takes "+
			"most of each color to the next. In set-move, %d random slots get a color that no other has and are then "+
			"moved back (per slot). find-rare gives a random slot that color, finds it and takes it back.", colors, rareBatch),
		N:        slots,
		Baseline: "byte array",
		Workloads: append(harness.Timed("color", "set-color", "move", "set-move", "find-rare"),
			harness.Workload{Name: "memory", Unit: harness.Bytes}),
		Contenders: []harness.Contender{
			contender("colored.Dict", func() loops { return dictLoops{harness.Must(colored.New(slots, colors))} }),
			contender("byte array", func() loops { return &byteArray{colors: make([]byte, slots)} }),
			contender("linked lists", func() loops { return newLinkedLists(slots, colors) }),
		},
	}
}

// A change gives a slot a color.
type change struct {
	slot  uint32
	color byte
}

// loops are a contender's timed loops. Each returns a sum of its results.
type loops interface {
	readEach(changes []change) uint64
	applyEach(changes []change) uint64
	moveMany(from, to byte, times int) uint64
	// findEach applies a change, finds the slot by its color, and gives it color 0.
	findEach(changes []change) uint64
	size() int
}

// randomChanges returns a change for each slot, in random order, to one of the
// colors first..first+count-1.
func randomChanges(seed uint64, first, count int) []change {
	random := rand.New(rand.NewPCG(seed, 0))
	changes := make([]change, slots)
	for i, slot := range random.Perm(slots) {
		changes[i] = change{uint32(slot), byte(first + random.IntN(count))}
	}
	return changes
}

func prepare(l loops, workload string, colors int) harness.Case {
	if workload == "memory" {
		return harness.Case{Run: func(t *harness.Timer) { t.Report(float64(l.size())) }}
	}
	rare := colors - 1
	first, second := randomChanges(1, 0, colors), randomChanges(2, 0, colors)
	if workload == "set-move" || workload == "find-rare" {
		first, second = randomChanges(1, 0, rare), randomChanges(2, rare, 1)
	}
	l.applyEach(first)
	// next returns other slots each time, so that they do not stay in the cache.
	used := 0
	next := func(n int) []change {
		used = (used + n) % slots
		return second[used : used+n]
	}
	work := map[string]func() (sum uint64, ops int){
		"color": func() (uint64, int) { return l.readEach(second), slots },
		"set-color": func() (uint64, int) {
			first, second = second, first
			return l.applyEach(first), slots
		},
		"move": func() (sum uint64, ops int) {
			times := slots / colors * 3 / 4
			for c := range colors {
				sum += l.moveMany(byte(c), byte((c+1)%colors), times)
			}
			return sum, times * colors
		},
		"set-move": func() (sum uint64, ops int) {
			for ; ops < 256*rareBatch; ops += rareBatch {
				sum += l.applyEach(next(rareBatch)) + l.moveMany(byte(rare), byte(ops/rareBatch%rare), rareBatch)
			}
			return sum, ops
		},
		"find-rare": func() (uint64, int) { return l.findEach(next(1024)), 1024 },
	}[workload]
	return harness.Case{Run: func(t *harness.Timer) {
		if workload == "move" {
			l.applyEach(first) // moving sorts the colors into runs
		}
		t.Start()
		sum, ops := work()
		t.Stop(ops)
		harness.Keep(sum)
	}}
}
