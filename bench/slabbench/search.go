package slabbench

import (
	"math/rand/v2"

	"github.com/choicepool/choicepool/bench/harness"
	"github.com/choicepool/choicepool/pool/slab"
)

func searchTable() harness.Table {
	contender := func(name string, n, spacing int) harness.Contender {
		return harness.Contender{Name: name, Prepare: func(workload string) harness.Case { return prepareSearch(workload, n, spacing) }}
	}
	return harness.Table{
		Name: "slab-search",
		Caption: "A full Slab with a random share of its values idle. first 10 starts a loop over those and leaves it (per loop). " +
			"loop takes them all, and move-all moves them to a state that is not empty (per idle value).",
		N:         1e6,
		Workloads: harness.Timed("first 10", "loop", "move-all"),
		Contenders: []harness.Contender{
			contender("10^5, 1 in 20", 1e5, 20), contender("10^6, 1 in 20", 1e6, 20),
			contender("10^6, 1 in 2", 1e6, 2), contender("10^6, 1 in 1,000", 1e6, 1000),
		},
	}
}

func prepareSearch(workload string, n, spacing int) harness.Case {
	l, random := slabLoops{harness.Must(slab.New[value](n, slab.WithStates(states)))}, rand.New(rand.NewPCG(1, 0))
	var resting []slab.Handle
	for range n {
		if random.IntN(spacing) == 0 {
			resting = append(resting, slab.Handle(l.open(idle)))
		} else {
			l.open(active)
		}
	}
	take := func(most int) (sum uint64) {
		for _, v := range l.slab.InState(idle) {
			sum += v.id
			if most--; most == 0 {
				break
			}
		}
		return sum
	}
	return harness.Case{Close: func() { harness.Check(l.slab.Close()) }, Run: func(t *harness.Timer) {
		t.Start()
		switch workload {
		case "first 10":
			const times = 100
			for range times {
				harness.Keep(take(10))
			}
			t.Stop(times)
		case "loop":
			harness.Keep(take(n))
			t.Stop(len(resting))
		default:
			t.Stop(l.slab.MoveAll(idle, active))
			for _, h := range resting {
				harness.Check(l.slab.SetState(h, idle))
			}
		}
	}}
}
