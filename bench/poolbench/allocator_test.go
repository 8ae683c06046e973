package poolbench

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/choicepool/choicepool/bench/harness"
)

var allDesigns = append(slices.Clone(headline), lowestOrder, cyclicOrder, randomOrder)

// An audited allocator fails the test when an ID is out of range or held twice.
type audited struct {
	allocator
	t    *testing.T
	held []bool
}

func audit(t *testing.T, d design) design {
	return design{
		name:  d.name,
		build: func(n int) allocator { return &audited{d.build(n), t, make([]bool, n)} },
		preload: func(n int, held []uint32) allocator {
			a := &audited{d.filled(n, held), t, make([]bool, n)}
			a.note(held, true)
			return a
		},
	}
}

func (a *audited) note(ids []uint32, held bool) {
	for _, id := range ids {
		if int(id) >= len(a.held) || a.held[id] == held {
			a.t.Fatalf("ID %d of %d is out of range, or held is already %v", id, len(a.held), held)
		}
		a.held[id] = held
	}
}

func (a *audited) acquireEach(dst []uint32) {
	a.allocator.acquireEach(dst)
	a.note(dst, true)
}

func (a *audited) releaseEach(ids []uint32) {
	a.note(ids, false)
	a.allocator.releaseEach(ids)
}

func (a *audited) replaceEach(dst, ids []uint32) {
	for i := range ids {
		a.note(ids[i:i+1], false)
		a.allocator.replaceEach(dst[i:i+1], ids[i:i+1])
		a.note(dst[i:i+1], true)
	}
}

func panics(f func()) (panicked bool) {
	defer func() { panicked = recover() != nil }()
	f()
	return false
}

func TestEveryDesignAllocatesCorrectlyInEveryWorkload(t *testing.T) {
	options := harness.DefaultOptions()
	options.Rounds, options.Turn, options.Cap = 2, 0, time.Hour
	for _, d := range allDesigns {
		t.Run(d.name, func(t *testing.T) {
			result := harness.Measure(courseTable("test", "", 5000, audit(t, d)), options)
			for i, cell := range result.Cells[0] {
				if !cell.Measured {
					t.Errorf("%s was not run", sevenWorkloads[i].Name)
				}
			}
		})
	}
}

// A design that skipped these checks would win the benchmark unfairly.
func TestBadReleasesDoNoHarm(t *testing.T) {
	for _, d := range allDesigns {
		for _, n := range []int{1, 64, 100, 64*64 + 1} {
			t.Run(fmt.Sprint(d.name, "/", n), func(t *testing.T) {
				ids := make([]uint32, n)
				a := audit(t, d).filled(n, ids[:n/2]).(*audited)
				defer a.close()
				a.acquireEach(ids[n/2:])
				a.releaseEach(ids[:1])
				for _, bad := range []uint32{ids[0], uint32(n), uint32(n + 1000)} {
					panics(func() { a.allocator.releaseEach([]uint32{bad}) }) // refusing and ignoring are both fine
				}
				a.acquireEach(ids[:1])
				if !panics(func() { a.allocator.acquireEach(ids[:1]) }) {
					t.Errorf("a full pool gave ID %d", ids[0])
				}
			})
		}
	}
}

// The tables of the orders are fair only if both sides do the same job.
func TestOrderedDesignsAgreeWithTheirBaselines(t *testing.T) {
	const n = 64*64*64 + 100
	for _, pair := range [][2]design{{treeDesign, lowestOrder}, {nextFitDesign, cyclicOrder}} {
		var held [2][]uint32
		for i, d := range pair {
			a, rng := d.build(n), rand.New(rand.NewPCG(1, 2))
			held[i] = make([]uint32, n-1000)
			a.acquireEach(held[i])
			for _, k := range []int{1, 64, 4096, 1} {
				recycle(a, draw(rng, held[i], 8192), k)
			}
			a.close()
		}
		if !slices.Equal(held[0], held[1]) {
			t.Errorf("%s and %s gave different IDs", pair[0].name, pair[1].name)
		}
	}
}
