// Package setbench compares package choice with other sets of integers.
package setbench

import (
	"fmt"
	"math/rand/v2"

	"github.com/choicepool/choicepool/bench/harness"
)

const (
	batch       = 1024 // calls in a timed stretch, and members of a sparse set
	denseStride = 8
	cycleKeys   = 1000
)

// Tables returns the set benchmarks.
func Tables() []harness.Table {
	var tables []harness.Table
	for _, log := range []int{16, 20, 28} {
		n := uint32(1) << log
		dense := table(fmt.Sprintf("set-dense-%d", log), population{n, denseStride},
			fmt.Sprintf("An eighth of 2^%d elements are members.", log))
		sparse := table(fmt.Sprintf("set-sparse-%d", log), population{n, n / batch},
			fmt.Sprintf("1,024 of 2^%d elements are members; a cycle is 1,000 random inserts, taking them all, and Clear.", log))
		sparse.Workloads = append(sparse.Workloads, harness.Workload{Name: "cycle"})
		tables = append(tables, dense, sparse)
	}
	return append(tables, walkTable(), drainTable())
}

func table(name string, p population, caption string) harness.Table {
	t := harness.Table{
		Name: name, N: uint64(p.universe), Baseline: designs[0].name,
		Caption:   caption + " Times are per element, but Clear is one call and includes reading the clock.",
		Workloads: harness.Timed("Insert", "Delete", "Contains", "Take", "All", "Clear"),
	}
	sets := map[string]set{} // filling the largest takes too long to repeat
	for _, d := range designs {
		t.Contenders = append(t.Contenders, harness.Contender{Name: d.name, Prepare: func(workload string) harness.Case {
			if sets[d.name] == nil {
				sets[d.name] = d.build(p.universe)
				p.touch(sets[d.name])
				p.fill(sets[d.name])
			}
			return p.workload(workload, sets[d.name])
		}})
	}
	t.Close = func() {
		for name, s := range sets {
			s.close()
			delete(sets, name)
		}
	}
	return t
}

// A population is the contents of a set: one member, at a random place, in
// each stride of consecutive elements. Membership can thus be computed, and a
// large set filled quickly in ascending order. Both numbers are powers of two.
type population struct{ universe, stride uint32 }

func (p population) members() uint32 { return p.universe / p.stride }

// member returns the i-th member.
func (p population) member(i uint32) uint32 {
	hash := uint64(i+1) * 0x9e3779b97f4a7c15
	hash = (hash ^ hash>>32) * 0xd6e8feb86659fd93
	return i*p.stride + uint32(hash>>32)&(p.stride-1)
}

// touch writes to every page of the empty set s, so that no timed call is the
// first to.
func (p population) touch(s set) {
	const perPage = 1024 // in the largest design
	key := make([]uint32, 1)
	for ; key[0] < p.universe; key[0] += perPage {
		s.insertEach(key)
		s.deleteEach(key)
	}
}

func (p population) fill(s set) {
	keys := make([]uint32, batch)
	for from := uint32(0); from < p.members(); from += batch {
		for i := range keys {
			keys[i] = p.member(from + uint32(i))
		}
		s.insertEach(keys)
	}
}

// draw overwrites keys with distinct elements in random order, of which the
// given number are members. Fresh keys for each stretch keep the caches and the
// branch predictor from learning them.
func (p population) draw(rng *rand.Rand, keys []uint32, members int) {
	spacing := p.members() / batch
	for i := range keys {
		keys[i] = p.member(uint32(i)*spacing + rng.Uint32N(spacing))
		if i >= members {
			keys[i] ^= 1 + rng.Uint32N(p.stride-1)
		}
	}
	rng.Shuffle(len(keys), func(i, j int) { keys[i], keys[j] = keys[j], keys[i] })
}

// workload returns the named case for s, which holds the population before it
// and again after it.
func (p population) workload(name string, s set) harness.Case {
	rng, keys := rand.New(rand.NewPCG(1, 2)), make([]uint32, batch)
	// timed draws keys, times do on them, and then has undo restore the set.
	timed := func(members int, do, undo func(keys []uint32)) harness.Case {
		return harness.Case{Run: func(t *harness.Timer) {
			p.draw(rng, keys, members)
			t.Start()
			do(keys)
			t.Stop(len(keys))
			undo(keys)
		}}
	}
	switch name {
	case "Insert":
		return timed(0, s.insertEach, s.deleteEach)
	case "Delete":
		return timed(batch, s.deleteEach, s.insertEach)
	case "Contains":
		return timed(batch/2, func(keys []uint32) { harness.Keep(uint64(s.count(keys))) }, func([]uint32) {})
	case "Take":
		return timed(0, s.takeEach, s.insertEach)
	case "All":
		return p.walk(s)
	case "Clear":
		return harness.Case{Run: func(t *harness.Timer) {
			t.Start()
			s.clear()
			t.Stop(1)
			p.fill(s)
		}}
	case "cycle":
		s.clear()
		return harness.Case{Close: func() { p.fill(s) }, Run: func(t *harness.Timer) {
			p.draw(rng, keys, 0)
			t.Start()
			s.insertEach(keys[:cycleKeys])
			s.takeEach(keys[:cycleKeys])
			s.clear()
			t.Stop(1)
		}}
	}
	panic("no workload " + name)
}

func (p population) walk(s set) harness.Case {
	w, ok := s.(walker)
	if !ok {
		return harness.Case{}
	}
	return harness.Case{Run: func(t *harness.Timer) {
		t.Start()
		harness.Keep(w.sum())
		t.Stop(int(p.members()))
	}}
}
