package slabbench

import (
	"math/rand/v2"
	"runtime"
	"strings"

	"github.com/choicepool/choicepool/bench/harness"
	"github.com/choicepool/choicepool/pool/slab"
)

// The states of a connection, in the order in which it has them.
const (
	opening = iota
	active
	idle
	states
)

// lives are a contender's loops over connections that have states.
type lives interface {
	// open inserts a connection and takes it through the states up to last.
	open(last uint8) uint64
	// live does, for each i, the five calls of a life: it removes ended[i] and
	// inserts a connection in its place, moves starting[i] to active and
	// resting[i] to idle, and gets read[i]. The slices may be one and the same.
	live(ended, starting, resting, read []uint64) uint64
	// wave fills an empty table, storing the handles in the given order, and then
	// makes each of the other four calls for all of them.
	wave(handles []uint64, order []int) uint64
}

func lifeTable() harness.Table {
	contender := func(name string, build func(n int) lives) harness.Contender {
		return harness.Contender{Name: name, Prepare: func(workload string) harness.Case { return prepareLives(build, workload) }}
	}
	return harness.Table{
		Name: "slab-life",
		Caption: "A connection's life in a table with three states: insert, two transitions, get and remove, in random slots. " +
			"In spread, it is full, the five calls go to connections of different ages, and each state has a third of the table. " +
			"In burst, a connection gets its first four calls in a row, and nearly all are idle. " +
			"In wave, each call in turn goes to all connections, from an empty table to an empty one. " +
			"The state byte cannot find a connection by its state.",
		N:        slots,
		Baseline: "free list, state byte",
		Workloads: append(harness.Timed("spread 2^16", "spread 2^20", "burst 2^16", "burst 2^20", "wave 2^16", "wave 2^20"),
			harness.Workload{Name: "memory 2^20", Unit: harness.Bytes}),
		Contenders: []harness.Contender{
			contender("slab.Slab", func(n int) lives { return slabLoops{harness.Must(slab.New[value](n, slab.WithStates(states)))} }),
			contender("free list, state byte", func(n int) lives { return &byteSlab{slots: make([]byteSlot, 0, n)} }),
			contender("free list, list per state", func(n int) lives { return newListSlab(n) }),
		},
	}
}

func prepareLives(build func(n int) lives, workload string) harness.Case {
	kind, size, _ := strings.Cut(workload, " ")
	n := map[string]int{"2^16": 1 << 16, "2^20": 1 << 20}[size]
	if kind == "memory" {
		return harness.Case{Run: func(t *harness.Timer) {
			before, l := harness.LiveHeap(), build(n)
			for range n {
				l.open(idle)
			}
			t.Report(harness.LiveHeap() - before + mapped(l, states))
			runtime.KeepAlive(l)
		}}
	}
	if kind == "wave" {
		l, handles, order := build(n), make([]uint64, n), rand.New(rand.NewPCG(1, 0)).Perm(n)
		return harness.Case{Run: func(t *harness.Timer) {
			t.Start()
			sum := l.wave(handles, order)
			t.Stop(n)
			harness.Keep(sum)
		}}
	}
	// The handles form a ring, oldest first, which is walked a stretch at a time.
	// Each call comes so many stretches after the connection's insert.
	const stretches = 64
	var starts, rests, reads int
	if kind == "spread" {
		starts, rests, reads = 21, 43, 53
	}
	l, ring, stretch := build(n), make([]uint64, n), n/stretches
	for _, i := range rand.New(rand.NewPCG(1, 0)).Perm(n) {
		switch age := stretches - 1 - i/stretch; {
		case age >= rests:
			ring[i] = l.open(idle)
		case age >= starts:
			ring[i] = l.open(active)
		default:
			ring[i] = l.open(opening)
		}
	}
	now := 0
	aged := func(age int) []uint64 { return ring[(now+stretches-age)%stretches*stretch:][:stretch] }
	return harness.Case{Run: func(t *harness.Timer) {
		const calls = 1 << 16
		var sum uint64
		t.Start()
		for range calls / stretch {
			sum += l.live(aged(0), aged(starts), aged(rests), aged(reads))
			now = (now + 1) % stretches
		}
		t.Stop(calls)
		harness.Keep(sum)
	}}
}

func (l slabLoops) open(last uint8) uint64 {
	h := harness.Must(l.slab.Insert(value{id: 1}))
	harness.Check(l.slab.SetState(h, slab.State(last)))
	return uint64(h)
}

func (l slabLoops) live(ended, starting, resting, read []uint64) (sum uint64) {
	s := l.slab
	for i, h := range ended {
		gone, _ := s.Remove(slab.Handle(h))
		ended[i] = uint64(harness.Must(s.Insert(value{id: uint64(i)})))
		harness.Check(s.Transition(slab.Handle(starting[i]), opening, active))
		harness.Check(s.Transition(slab.Handle(resting[i]), active, idle))
		v, _ := s.Get(slab.Handle(read[i]))
		sum += gone.id + v.id
	}
	return sum
}

func (l slabLoops) wave(handles []uint64, order []int) uint64 {
	s := l.slab
	for _, i := range order {
		handles[i] = uint64(harness.Must(s.Insert(value{id: uint64(i)})))
	}
	for state := range slab.State(idle) {
		for _, h := range handles {
			harness.Check(s.Transition(slab.Handle(h), state, state+1))
		}
	}
	return l.getEach(handles) + l.removeEach(handles)
}
