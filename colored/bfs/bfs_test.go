package bfs_test

import (
	"errors"
	"fmt"
	"iter"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/choicepool/choicepool/colored"
	"github.com/choicepool/choicepool/colored/bfs"
	"github.com/choicepool/choicepool/internal/input/graph"
	"github.com/choicepool/choicepool/internal/invariants"
	"github.com/choicepool/choicepool/internal/testkit/memtest"
	"github.com/choicepool/choicepool/internal/testkit/model"
	"github.com/choicepool/choicepool/unsafewords"
)

type searcher func(bfs.InOutGraph, iter.Seq[uint64], func(bfs.Visit) bool) error

func forest(g bfs.InOutGraph, roots iter.Seq[uint64], visit func(bfs.Visit) bool) error {
	return bfs.Forest(g, roots, visit)
}

func eachSearcher(t *testing.T, test func(*testing.T, searcher)) {
	t.Run("Forest", func(t *testing.T) { test(t, forest) })
	t.Run("SuccinctForest", func(t *testing.T) { test(t, bfs.SuccinctForest) })
	for _, room := range []uint64{1, 7} {
		t.Run(fmt.Sprint("SuccinctForest with a queue of ", room), func(t *testing.T) { test(t, bfs.SuccinctForestWithQueue(room)) })
	}
}

func keepGoing(bfs.Visit) bool { return true }

func from(roots ...uint64) iter.Seq[uint64] { return slices.Values(roots) }

// check compares a search with the model. Nil roots stand for all vertices.
func check(t *testing.T, search searcher, g bfs.InOutGraph, roots []uint64) {
	t.Helper()
	given := from(roots...)
	if roots == nil {
		given = nil
		for v := range g.Order() {
			roots = append(roots, v)
		}
	}
	want := model.NewForest(g, roots)
	err := search(g, given, func(v bfs.Visit) bool {
		if err := want.Visit(v.Parent, v.Vertex, v.Tree, v.Depth); err != nil {
			t.Fatalf("%d vertices: %v", g.Order(), err)
		}
		return true
	})
	if err := errors.Join(err, want.Finish()); err != nil {
		t.Fatalf("%d vertices: %v", g.Order(), err)
	}
}

func TestRandomGraphsAgainstAQueue(t *testing.T) {
	eachSearcher(t, func(t *testing.T, search searcher) {
		rng := rand.New(rand.NewPCG(7, 7))
		for round := range 160 {
			order := 1 + rng.IntN([]int{10, 100, 1000, 6000}[round%4])
			g := graph.Random(rng, order, rng.IntN(4*order), rng.IntN(2) == 0)
			var roots []uint64
			for range rng.IntN(2) * rng.IntN(20) {
				roots = append(roots, rng.Uint64N(g.Order()))
			}
			check(t, search, g, roots)
		}
	})
}

func TestShapesAgainstAQueue(t *testing.T) {
	eachSearcher(t, func(t *testing.T, search searcher) {
		check(t, search, graph.Path(0), nil)
		check(t, search, graph.Path(3), []uint64{})
		check(t, search, graph.Path(3000), []uint64{1700})
		check(t, search, graph.Grid(70), nil)
		// Levels just below, at and above the length of Forest's shortlist and of
		// SuccinctForest's queue, each vertex with a child of its own.
		for _, width := range []uint32{1023, 1024, 1025, 1026, 2047, 2048, 2049} {
			var edges []graph.Edge
			for v := range 3 * width {
				edges = append(edges, graph.Edge{From: max(v+1, width) - width, To: v + 1})
			}
			check(t, search, graph.New(len(edges)+1, edges, true), nil)
		}
	})
}

// Edges join nearby numbers, so the heap lasts for whole rounds or overflows anywhere
// in one. With a wide spacing, some levels are too thin for a sweep.
func TestBandedGraphsAgainstAQueue(t *testing.T) {
	rng := rand.New(rand.NewPCG(9, 9))
	for round := range 150 {
		used, band, spacing := 50+rng.Uint32N(300), 2+rng.Uint32N(60), []uint32{1, 40, 200}[round%3]
		var edges []graph.Edge
		for range 3 * used {
			u := rng.Uint32N(used)
			edges = append(edges, graph.Edge{From: u * spacing, To: (u + used - band/2 + rng.Uint32N(band)) % used * spacing})
			if rng.IntN(50) == 0 {
				edges = append(edges, graph.Edge{From: 0, To: u * spacing})
			}
		}
		g := graph.New(int(used*spacing), edges, round%2 == 0)
		check(t, bfs.SuccinctForestWithQueue(1+rng.Uint64N(40)), g, []uint64{0, uint64(spacing)})
	}
}

func TestVisitCanStopTheSearchAnywhere(t *testing.T) {
	eachSearcher(t, func(t *testing.T, search searcher) {
		g := graph.Random(rand.New(rand.NewPCG(8, 8)), 40, 40, true)
		for allowed := 1; allowed <= 40; allowed++ {
			visits := 0
			err := search(g, nil, func(bfs.Visit) bool { visits++; return visits < allowed })
			if err != nil || visits != allowed {
				t.Fatalf("told to stop after %d visits: %d visits, %v", allowed, visits, err)
			}
		}
	})
}

// twoWay has separate lists of out-edges and in-edges, which need not agree.
type twoWay struct {
	lists
	in lists
}

func (g twoWay) InDegree(v uint64) int     { return g.in.OutDegree(v) }
func (g twoWay) In(v uint64, i int) uint64 { return g.in.Out(v, i) }

// ring is a computed, undirected cycle.
type ring uint64

func (g ring) Order() uint64              { return uint64(g) }
func (g ring) OutDegree(uint64) int       { return 2 }
func (g ring) Out(v uint64, i int) uint64 { return (v + uint64(g) - 1 + 2*uint64(i)) % uint64(g) }
func (g ring) InDegree(uint64) int        { return 2 }
func (g ring) In(v uint64, i int) uint64  { return g.Out(v, i) }

func TestBadInput(t *testing.T) {
	expect := func(t *testing.T, err, want error, text string) {
		t.Helper()
		if !errors.Is(err, want) || !strings.Contains(err.Error(), text) {
			t.Errorf("error %v, want %v with %q", err, want, text)
		}
	}
	eachSearcher(t, func(t *testing.T, search searcher) {
		expect(t, search(ring(5), from(0, 5), keepGoing), bfs.ErrOutOfRange, "root 5 is not in [0, 5)")
		expect(t, search(twoWay{lists{{2}, {}}, lists{{}, {}}}, nil, keepGoing), bfs.ErrOutOfRange, "from 0 to 2")
		expect(t, search(twoWay{lists{{1}, {2}}, lists{{}, {0}}}, nil, keepGoing), bfs.ErrOutOfRange, "from 1 to 2")
		expect(t, search(ring(math.MaxUint64), nil, keepGoing), bfs.ErrTooLarge, "18446744073709551615")
		expect(t, search(nil, nil, keepGoing), bfs.ErrNil, "graph")
		expect(t, search(ring(5), nil, nil), bfs.ErrNil, "visit")
	})
	path := lists{{1}, {2}, {}}
	expect(t, bfs.SuccinctForest(twoWay{path, lists{{}, {3}, {1}}}, nil, keepGoing), bfs.ErrOutOfRange, "from 3 to 1")
	expect(t, bfs.SuccinctForest(twoWay{path, lists{{}, {}, {1}}}, nil, keepGoing), bfs.ErrInconsistent, "depth 1")
	// Vertex 4 is in a wide level, and comes after the children of 1 have overflowed the heap.
	fork, wide := lists{{1, 4}, {2, 3}, {}, {}, {5}, {}}, bfs.SuccinctForestWithQueue(1)
	expect(t, wide(twoWay{fork, lists{{}, {0}, {1}, {1}, {6}, {4}}}, nil, keepGoing), bfs.ErrOutOfRange, "from 6 to 4")
	expect(t, wide(twoWay{fork, lists{{}, {0}, {1}, {1}, {}, {4}}}, nil, keepGoing), bfs.ErrInconsistent, "depth 1")
	expect(t, wide(twoWay{lists{{1, 2}, {}, {3}}, lists{{}, {0}, {0}}}, nil, keepGoing), bfs.ErrOutOfRange, "from 2 to 3")
}

func TestSearchEndsWhateverTheInEdges(t *testing.T) {
	rng := rand.New(rand.NewPCG(10, 10))
	for round := range uint64(300) {
		order := 2 + rng.IntN(60)
		out, in, came := make(lists, order), make(lists, order), make([]bool, order)
		for range 3 * order {
			u, v := rng.Uint64N(uint64(order)), rng.Uint64N(uint64(order))
			if out[u] = append(out[u], v); rng.IntN(10) == 0 {
				u = rng.Uint64N(uint64(order))
			}
			in[v] = append(in[v], u)
		}
		err := bfs.SuccinctForestWithQueue(1+round%4)(twoWay{out, in}, nil, func(v bfs.Visit) bool {
			if came[v.Vertex] {
				t.Fatalf("round %d: %d came twice", round, v.Vertex)
			}
			came[v.Vertex] = true
			return true
		})
		if err != nil && !errors.Is(err, bfs.ErrInconsistent) {
			t.Fatal(err)
		}
	}
}

// counted counts the edges that a search reads.
type counted struct {
	*graph.Graph
	reads int
}

func (g *counted) Out(v uint64, i int) uint64 { g.reads++; return g.Graph.Out(v, i) }
func (g *counted) In(v uint64, i int) uint64  { g.reads++; return g.Graph.In(v, i) }

func TestEachEdgeIsReadAFewTimes(t *testing.T) {
	var clique, fan []graph.Edge
	for v := range uint32(400) {
		for u := range v {
			clique = append(clique, graph.Edge{From: u, To: v})
		}
	}
	// Few vertices, far apart, so that loops follow the lists: a hub is reached
	// while many containers change around it.
	const spacing, hub = 1000, 500
	for v := uint32(spacing); v < 100*spacing; v += spacing {
		fan = append(fan, graph.Edge{From: 0, To: v}, graph.Edge{From: v, To: v + 1}, graph.Edge{From: v + 1, To: v + 2})
		for range 100 {
			fan = append(fan, graph.Edge{From: v, To: hub})
		}
	}
	eachSearcher(t, func(t *testing.T, search searcher) {
		for name, shape := range map[string]*graph.Graph{
			"star": graph.Star(20_000), "clique": graph.New(400, clique, false), "fan": graph.New(200*spacing, fan, false),
		} {
			for _, root := range []uint64{0, 399} {
				g := &counted{Graph: shape}
				if err := search(g, from(root), keepGoing); err != nil || g.reads > 6*2*g.Edges() {
					t.Errorf("%s from %d: %d reads of %d edges, %v", name, root, g.reads, g.Edges(), err)
				}
			}
		}
	})
}

func TestAMeshIsSearchedInOneLoopALevel(t *testing.T) {
	// A level has up to 200 vertices, and each reaches ahead by one row. One loop reads
	// each edge from both ends; the thin levels in the two corners add a little.
	g := &counted{Graph: graph.Grid(200)}
	if err := bfs.SuccinctForestWithQueue(8)(g, nil, keepGoing); err != nil || g.reads > 2*g.Edges()*11/10 {
		t.Errorf("%d reads of %d edges, %v", g.reads, g.Edges(), err)
	}
}

func TestLevelsNumberedInTurnAreSearchedInOneLoopEach(t *testing.T) {
	const width, depth = 50, 40
	var edges []graph.Edge
	for v := uint32(1); v <= width*depth; v++ {
		edges = append(edges, graph.Edge{From: v - min(v, width), To: v})
	}
	g := &counted{Graph: graph.New(1+width*depth, edges, false)}
	if err := bfs.SuccinctForestWithQueue(8)(g, nil, keepGoing); err != nil || g.reads > 2*g.Edges()+8 {
		t.Errorf("%d reads of %d edges, %v", g.reads, g.Edges(), err)
	}
}

// The first Succinct of a process also builds its tables, within the same 32 KiB.
func TestWorkingMemoryAtTheLargestHeaders(t *testing.T) {
	if memtest.NeedHugeMappings(t); invariants.Enabled {
		t.Skip("the checks allocate")
	}
	const limit = (32 - 15) << 10
	for _, g := range []ring{1<<32 - 1, 1 << 36} {
		search := func() {
			if err := bfs.SuccinctForest(g, from(0), func(v bfs.Visit) bool { return v.Depth < 10 }); err != nil {
				t.Fatal(err)
			}
		}
		search()
		if got := memtest.Allocated(search); got > limit {
			t.Errorf("%d vertices: %d bytes, want at most %d", g.Order(), got, limit)
		}
	}
}

func TestWorkingMemoryIsTheDictionaryPlusAConstant(t *testing.T) {
	if invariants.Enabled {
		t.Skip("the checks allocate")
	}
	const constant = 32 << 10
	// Both dictionaries are on the heap at the first size. At the second they
	// are mapped, where that can be done, and the heap holds only the constant.
	for _, g := range []hypercube{14, 18} {
		for name, c := range map[string]struct {
			search searcher
			words  int
		}{
			"Forest":         {forest, colored.Words(g.Order(), 4)},
			"SuccinctForest": {bfs.SuccinctForest, colored.SuccinctWords(g.Order(), 3)},
		} {
			limit := uint64(constant)
			if g == 14 || !unsafewords.Lazy || memtest.Race {
				limit += 8 * uint64(c.words)
			}
			var err error
			// By depth 6 a level holds far more vertices than the constant has room for.
			visit := func(v bfs.Visit) bool { return v.Depth <= 6 }
			if got := memtest.Allocated(func() { err = c.search(g, nil, visit) }); err != nil || got > limit {
				t.Errorf("%s on %d vertices: %d bytes, want at most %d; %v", name, g.Order(), got, limit, err)
			}
		}
	}
}

func TestSearchOfAHugeGraphCostsWhatItReaches(t *testing.T) {
	memtest.NeedHugeMappings(t)
	eachSearcher(t, func(t *testing.T, search searcher) {
		before, grown := memtest.Resident(t), int64(0)
		err := search(ring(1<<36), from(1<<35), func(v bfs.Visit) bool {
			if v.Depth == 2000 {
				grown = memtest.Resident(t) - before
			}
			return v.Depth < 2000
		})
		if err != nil || grown > 16<<20 {
			t.Errorf("%d bytes became resident; %v", grown, err)
		}
	})
}
