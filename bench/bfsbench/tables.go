// Package bfsbench compares the two breadth-first searches with one that uses a queue.
package bfsbench

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/choicepool/choicepool/bench/harness"
	"github.com/choicepool/choicepool/colored"
	"github.com/choicepool/choicepool/colored/bfs"
	"github.com/choicepool/choicepool/internal/input/graph"
)

// Tables returns the comparison at two sizes, which shows how the time grows.
func Tables() []harness.Table { return []harness.Table{table(5), table(6)} }

func shape(name string, order int) *graph.Graph {
	switch name {
	case "path":
		return graph.Path(order)
	case "star":
		return graph.Star(order)
	case "grid":
		return graph.Grid(int(math.Sqrt(float64(order))))
	case "rings":
		return wheel(uint32(order), func(spoke, ring, _ uint32) uint32 { return ring*spokes + spoke })
	case "spokes":
		return wheel(uint32(order), func(spoke, ring, rings uint32) uint32 { return spoke*rings + ring })
	case "cube":
		return cube(uint32(math.Round(math.Cbrt(float64(order)))))
	}
	return graph.Random(rand.New(rand.NewPCG(1, 0)), order, 4*order, false)
}

// cube returns the grid of three dimensions. Its levels are wide, and yet have few
// vertices in each stretch of numbers.
func cube(side uint32) *graph.Graph {
	order := side * side * side
	edges := make([]graph.Edge, 0, 3*order)
	for v := range order {
		for _, stride := range [...]uint32{1, side, side * side} {
			if v/stride%side > 0 {
				edges = append(edges, graph.Edge{From: v - stride, To: v})
			}
		}
	}
	return graph.New(int(order), edges, false)
}

// spokes is more vertices than either search has room for in its lists.
const spokes = 4000

// wheel returns paths of one length that start at vertex 0, and are numbered from
// 1 on by place.
func wheel(order uint32, place func(spoke, ring, rings uint32) uint32) *graph.Graph {
	rings := order / spokes
	edges := make([]graph.Edge, 0, order)
	for spoke := range uint32(spokes) {
		var inner uint32
		for ring := range rings {
			outer := 1 + place(spoke, ring, rings)
			edges, inner = append(edges, graph.Edge{From: inner, To: outer}), outer
		}
	}
	return graph.New(1+len(edges), edges, false)
}

func table(exponent int) harness.Table {
	order := int(math.Pow10(exponent))
	contender := func(name string, bytes int, search func(*graph.Graph, func(bfs.Visit) bool) error) harness.Contender {
		return harness.Contender{Name: name, Prepare: func(workload string) harness.Case {
			if workload == "memory" {
				return harness.Case{Run: func(t *harness.Timer) { t.Report(float64(bytes)) }}
			}
			g := shape(workload, order)
			return harness.Case{Run: func(t *harness.Timer) {
				var depths uint64
				t.Start()
				harness.Check(search(g, func(v bfs.Visit) bool { depths += v.Depth; return true }))
				t.Stop(int(g.Order()))
				harness.Keep(depths)
			}}
		}}
	}
	return harness.Table{
		Name: fmt.Sprintf("bfs-1e%d", exponent),
		Caption: fmt.Sprintf("A shortest-path forest of 10^%d vertices, per vertex. The random graph has four edges for each "+
			"vertex, and the cube is a grid of three dimensions. Rings and spokes are 4,000 paths from one vertex, numbered level by level "+
			"and path by path. All searches read the graph through the same interface and report to the same function.", exponent),
		N:         uint64(order),
		Baseline:  "queue",
		Workloads: append(harness.Timed("path", "star", "grid", "random", "cube", "rings", "spokes"), harness.Workload{Name: "memory", Unit: harness.Bytes}),
		Contenders: []harness.Contender{
			contender("bfs.Forest", 8*colored.Words(uint64(order), 4), func(g *graph.Graph, visit func(bfs.Visit) bool) error {
				return bfs.Forest(g, nil, visit)
			}),
			contender("bfs.SuccinctForest", 8*colored.SuccinctWords(uint64(order), 3), func(g *graph.Graph, visit func(bfs.Visit) bool) error {
				return bfs.SuccinctForest(g, nil, visit)
			}),
			contender("queue", 5*order, func(g *graph.Graph, visit func(bfs.Visit) bool) error {
				queueForest(g, visit)
				return nil
			}),
		},
	}
}

// queueForest is the usual search, with a flag and a 32-bit queue entry for each vertex.
func queueForest(g bfs.Graph, visit func(bfs.Visit) bool) {
	seen, queue := make([]bool, g.Order()), make([]uint32, 0, g.Order())
	var tree uint64
	for root := range g.Order() {
		if seen[root] {
			continue
		}
		seen[root], queue = true, append(queue[:0], uint32(root))
		if !visit(bfs.Visit{Parent: root, Vertex: root, Tree: tree}) {
			return
		}
		for head, levelEnd, depth := 0, 1, uint64(1); head < len(queue); head++ {
			if head == levelEnd {
				levelEnd, depth = len(queue), depth+1
			}
			u := uint64(queue[head])
			for i := range g.OutDegree(u) {
				v := g.Out(u, i)
				if seen[v] {
					continue
				}
				seen[v], queue = true, append(queue, uint32(v))
				if !visit(bfs.Visit{Parent: u, Vertex: v, Tree: tree, Depth: depth}) {
					return
				}
			}
		}
		tree++
	}
}
