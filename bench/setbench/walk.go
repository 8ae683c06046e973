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
