package model

import "fmt"

// A Digraph gives the edges that leave each vertex.
type Digraph interface {
	Order() uint64
	OutDegree(v uint64) int
	Out(v uint64, i int) uint64
}

// A place is where a vertex stands in a shortest-path forest.
type place struct{ tree, depth uint64 }

// Forest is the oracle for breadth-first search: it searches with a queue, and
// then judges the visits of another search.
type Forest struct {
	graph   Digraph
	places  map[uint64]place
	visited map[uint64]bool
	last    place
}

// NewForest searches g from the roots in turn.
func NewForest(g Digraph, roots []uint64) *Forest {
	f := &Forest{graph: g, places: map[uint64]place{}, visited: map[uint64]bool{}}
	var tree uint64
	for _, root := range roots {
		if _, seen := f.places[root]; seen {
			continue
		}
		f.places[root] = place{tree, 0}
		for queue := []uint64{root}; len(queue) > 0; queue = queue[1:] {
			u := queue[0]
			for i := range g.OutDegree(u) {
				v := g.Out(u, i)
				if _, seen := f.places[v]; !seen {
					f.places[v] = place{tree, f.places[u].depth + 1}
					queue = append(queue, v)
				}
			}
		}
		tree++
	}
	return f
}

// Visit returns an error if a search may not make this visit now.
func (f *Forest) Visit(parent, vertex, tree, depth uint64) error {
	got := place{tree, depth}
	want, reached := f.places[vertex]
	switch {
	case !reached || f.visited[vertex]:
		return fmt.Errorf("vertex %d comes twice, or is out of reach", vertex)
	case got != want:
		return fmt.Errorf("vertex %d is at %+v, want %+v", vertex, got, want)
	case tree < f.last.tree || tree == f.last.tree && depth < f.last.depth:
		return fmt.Errorf("vertex %d at %+v comes after one at %+v", vertex, got, f.last)
	case depth == 0 && parent != vertex:
		return fmt.Errorf("root %d has the parent %d", vertex, parent)
	case depth > 0 && (!f.visited[parent] || f.places[parent] != place{tree, depth - 1} || !f.hasEdge(parent, vertex)):
		return fmt.Errorf("vertex %d cannot have the parent %d", vertex, parent)
	}
	f.visited[vertex], f.last = true, got
	return nil
}

func (f *Forest) hasEdge(from, to uint64) bool {
	for i := range f.graph.OutDegree(from) {
		if f.graph.Out(from, i) == to {
			return true
		}
	}
	return false
}

// Finish returns an error if the search has left out a vertex.
func (f *Forest) Finish() error {
	if len(f.visited) != len(f.places) {
		return fmt.Errorf("%d vertices were visited, want %d", len(f.visited), len(f.places))
	}
	return nil
}
