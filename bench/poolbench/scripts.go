package poolbench

import (
	"math/rand/v2"

	"github.com/choicepool/choicepool/bench/harness"
)

const (
	scriptIDs   = 1 << 20
	scriptCalls = 1 << 19 // too many for a branch predictor to learn
)

var eightScripts = harness.Timed("coin", "coin, 90%", "queue", "waves", "waves, 80%", "dogfood", "gcc-hello", "ffmpeg")

// A call acquires an ID into a slot, or releases the slot's.
type call uint32

func acquireInto(slot uint32) call { return call(slot << 1) }
func releaseFrom(slot uint32) call { return call(slot<<1 | 1) }
func (c call) releases() bool      { return c&1 != 0 }
func (c call) slot() uint32        { return uint32(c >> 1) }

// A script starts and ends with an ID in each of its first slots, so it can be repeated.
type script struct {
	held, slots int
	calls       []call
}

// An author writes a script.
type author struct {
	script
	filled, vacant []uint32 // slots; filled has the oldest first, until a random one goes
	random         *rand.Rand
}

func newAuthor(held int) *author {
	a := &author{script: script{held: held, slots: held}, filled: make([]uint32, held), random: rand.New(rand.NewPCG(1, 2))}
	ascending(a.filled)
	return a
}

func (a *author) acquire() {
	var slot uint32
	if last := len(a.vacant) - 1; last >= 0 {
		slot, a.vacant = a.vacant[last], a.vacant[:last]
	} else {
		slot = uint32(a.slots)
		a.slots++
	}
	a.filled, a.calls = append(a.filled, slot), append(a.calls, acquireInto(slot))
}

func (a *author) releaseOldest() {
	if len(a.filled) > 0 {
		a.vacant, a.calls = append(a.vacant, a.filled[0]), append(a.calls, releaseFrom(a.filled[0]))
		a.filled = a.filled[1:]
	}
}

func (a *author) releaseRandom() {
	if len(a.filled) > 0 {
		i := a.random.IntN(len(a.filled))
		a.filled[0], a.filled[i] = a.filled[i], a.filled[0]
		a.releaseOldest()
	}
}

// finish puts the slots back as they were at the start.
func (a *author) finish() script {
	for _, slot := range a.filled {
		if int(slot) >= a.held {
			a.calls = append(a.calls, releaseFrom(slot))
		}
	}
	for _, slot := range a.vacant {
		if int(slot) < a.held {
			a.calls = append(a.calls, acquireInto(slot))
		}
	}
	return a.script
}

func coin(held int) script {
	a := newAuthor(held)
	for len(a.calls) < scriptCalls {
		if a.random.IntN(2) == 0 {
			a.acquire()
		} else {
			a.releaseRandom()
		}
	}
	return a.finish()
}

func bursts(held, longest int, release func(*author)) script {
	a := newAuthor(held)
	for len(a.calls) < scriptCalls {
		for range 1 + a.random.IntN(longest) {
			a.acquire()
		}
		for range 1 + a.random.IntN(longest) {
			release(a)
		}
	}
	return a.finish()
}

// recorded plays a trace, and then releases what it left.
func recorded(name string) (s script, ok bool) {
	t, ok := harness.RecordedTrace(name)
	if !ok {
		return s, false
	}
	for _, op := range harness.Repeatable(t) {
		if op.Free {
			s.calls = append(s.calls, releaseFrom(op.Index))
		} else {
			s.calls = append(s.calls, acquireInto(op.Index))
		}
	}
	s.slots = t.Allocs
	return s, true
}

func scriptNamed(name string) (s script, ok bool) {
	switch name {
	case "coin":
		return coin(10_000), true
	case "coin, 90%":
		return coin(scriptIDs / 10 * 9), true
	case "queue":
		return bursts(10_000, 32, (*author).releaseOldest), true
	case "waves":
		return bursts(100_000, 2048, (*author).releaseRandom), true
	case "waves, 80%":
		return bursts(scriptIDs/10*8, 2048, (*author).releaseRandom), true
	default:
		return recorded(name)
	}
}

// A player is an allocator with a loop of its own for scripts.
type player interface {
	play(calls []call, slots []uint32)
}

func playScript(d design, name string) harness.Case {
	s, ok := scriptNamed(name)
	if !ok {
		return harness.Case{Skip: "no data"}
	}
	slots := make([]uint32, s.slots)
	a := d.filled(scriptIDs, slots[:s.held])
	p := a.(player)
	// Warming up touches the memory, and takes a cursor around the range.
	for calls := 0; calls < 4*scriptIDs; calls += len(s.calls) {
		p.play(s.calls, slots)
	}
	repeats := max(1, scriptCalls/4/len(s.calls))
	return harness.Case{Close: a.close, Run: func(t *harness.Timer) {
		t.Start()
		for range repeats {
			p.play(s.calls, slots)
		}
		t.Stop(repeats * len(s.calls))
	}}
}

func scriptTable(name, caption string, designs ...design) harness.Table {
	return harness.Table{
		Name: name, Caption: caption, N: scriptIDs, Baseline: designs[0].name, Mean: true,
		Workloads: eightScripts, Contenders: contenders(designs, playScript),
	}
}

func scriptsTable() harness.Table {
	return scriptTable("pool-scripts", "2^20 IDs: time per call.",
		freeListDesign, anyOrder, lowestOrder, cyclicOrder, treeDesign, nextFitDesign)
}

func optionsTable() harness.Table {
	return scriptTable("pool-options", "2^20 IDs under Any: time per call with ten ranges of 1,000 IDs excluded, "+
		"spread over the first 100,000, and with a quarantine of 1,000.", anyOrder, withExclusions, withQuarantine)
}
