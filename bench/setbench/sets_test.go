package setbench

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/choicepool/choicepool/bench/harness"
)

const universe = 1 << 17

var populations = []population{{universe, denseStride}, {universe, universe / batch}}

// contents asks s about every element.
func contents(s set) (members []uint32) {
	for x := range uint32(universe) {
		if s.count([]uint32{x}) == 1 {
			members = append(members, x)
		}
	}
	return members
}

func (p population) list() (members []uint32) {
	for i := range p.members() {
		members = append(members, p.member(i))
	}
	return members
}

func TestEveryDesignIsASet(t *testing.T) {
	for _, d := range designs {
		for _, p := range populations {
			s, want := d.build(universe), p.list()
			check := func(step string, want []uint32) {
				if got := contents(s); !slices.Equal(got, want) {
					t.Fatalf("%s, %+v: wrong after %s: %d members, want %d", d.name, p, step, len(got), len(want))
				}
			}
			p.fill(s)
			s.insertEach(want[:10])
			check("inserts", want)

			s.deleteEach(want[:10])
			s.deleteEach(want[:20])
			want = want[20:]
			check("deletes", want)

			var total uint64
			for _, x := range want {
				total += uint64(x)
			}
			if w, ok := s.(walker); ok && w.sum() != total {
				t.Errorf("%s, %+v: the members sum to %d, want %d", d.name, p, w.sum(), total)
			}

			taken := make([]uint32, len(want))
			s.takeEach(taken)
			if slices.Sort(taken); !slices.Equal(taken, want) {
				t.Errorf("%s, %+v: took other elements than the members", d.name, p)
			}
			check("takes", nil)

			p.fill(s)
			s.clear()
			check("clear", nil)
			s.close()
		}
	}
}

func TestDrawGivesDistinctKeysAndTheRightMembers(t *testing.T) {
	for _, p := range populations {
		s, keys := newBitmap(universe), make([]uint32, batch)
		p.fill(s)
		for _, members := range []int{0, batch / 2, batch} {
			p.draw(rand.New(rand.NewPCG(1, 2)), keys, members)
			distinct := len(slices.Compact(slices.Sorted(slices.Values(keys))))
			if got := s.count(keys); got != members || distinct != batch {
				t.Errorf("%+v: %d distinct keys with %d members, want %d with %d", p, distinct, got, batch, members)
			}
		}
	}
}

func TestWorkloadsLeaveTheSetAsTheyFoundIt(t *testing.T) {
	options := harness.DefaultOptions()
	options.Rounds, options.Turn = 3, 0
	for _, p := range populations {
		for _, w := range append(table("", p, "").Workloads, harness.Workload{Name: "cycle"}) {
			s := newBitmap(universe)
			p.fill(s)
			harness.Measure(harness.Table{
				Workloads: []harness.Workload{w},
				Contenders: []harness.Contender{{Prepare: func(name string) harness.Case {
					return p.workload(name, s)
				}}},
			}, options)
			if !slices.Equal(contents(s), p.list()) {
				t.Errorf("%+v: %s changed the set", p, w.Name)
			}
		}
	}
}
