package setbench

import (
	"fmt"
	"math/rand/v2"

	"github.com/choicepool/choicepool/bench/harness"
	"github.com/choicepool/choicepool/choice"
)

// walkTable shows what a loop's time owes to the universe. It has no peers,
// because the largest universe is past their reach.
func walkTable() harness.Table {
	const members, loops = 64, 256
	t := harness.Table{
		Name: "set-walk", Baseline: "2^16",
		Caption:   "Time for a whole loop over 64 random members of a choice.Dict, by the size of its universe.",
		Workloads: harness.Timed("All"),
	}
	for _, log := range []int{16, 34} {
		t.Contenders = append(t.Contenders, harness.Contender{Name: fmt.Sprintf("2^%d", log), Prepare: func(string) harness.Case {
			d, err := choice.New(1 << log)
			if err != nil {
				return harness.Case{Skip: "too large"}
			}
			for rng := rand.New(rand.NewPCG(1, 2)); d.Len() < members; {
				d.Insert(rng.Uint64N(d.Universe()))
			}
			s := dict{d}
			return harness.Case{Close: s.close, Run: func(t *harness.Timer) {
				t.Start()
				for range loops {
					harness.Keep(s.sum())
				}
				t.Stop(loops)
			}}
		}})
	}
	return t
}

// drainTable shows that changes cost a loop little, however deep it runs.
func drainTable() harness.Table {
	const universe = 1 << 24
	t := harness.Table{
		Name: "set-drain", Baseline: "no loop",
		Caption:   "Time for each member to empty a choice.Dict of 2^24 elements, by the number of random members.",
		Workloads: harness.Timed("400", "4,000", "40,000"),
	}
	members := map[string]uint64{"400": 400, "4,000": 4000, "40,000": 40000}
	for depth, name := range []string{"no loop", "a loop", "an inner loop", "a third loop"} {
		t.Contenders = append(t.Contenders, harness.Contender{Name: name, Prepare: func(workload string) harness.Case {
			d, rng := harness.Must(choice.New(universe)), rand.New(rand.NewPCG(1, 2))
			return harness.Case{Close: dict{d}.close, Run: func(t *harness.Timer) {
				for d.Len() < members[workload] {
					d.Insert(rng.Uint64N(universe))
				}
				t.Start()
				drain(d, depth)
				t.Stop(int(members[workload]))
			}}
		}})
	}
	return t
}

// drain deletes every member in the innermost of so many loops, or takes them all.
func drain(d *choice.Dict, depth int) {
	if depth == 0 {
		for d.Len() > 0 {
			d.Take()
		}
		return
	}
	for x := range d.All() {
		if depth == 1 {
			d.Delete(x)
		} else {
			drain(d, depth-1)
		}
	}
}
