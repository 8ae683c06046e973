package fuzz

import (
	"errors"
	"slices"
	"testing"

	"github.com/choicepool/choicepool/colored/bfs"
	"github.com/choicepool/choicepool/internal/input/graph"
	"github.com/choicepool/choicepool/internal/testkit/model"
)

// FuzzForest holds both searches to a queue's forest. The vertices that have
// edges are spread out, so that they lie in one container or in many. Some get
// a crowd of leaves, which makes the level after theirs too wide for a plain list.
func FuzzForest(f *testing.F) {
	fuzzScripts(f, func(t *testing.T, s *model.Script) {
		used, spacing, directed := 2+s.Below(255), 1+s.Below(200), s.Bool()
		vertex := func() uint64 { return s.Below(used) * spacing }
		roots := []uint64{vertex(), vertex(), vertex()}
		var edges []graph.Edge
		order := used * spacing
		parent := roots[0]
		for range s.Below(4) {
			hub := vertex()
			if s.Bool() { // in the crowd of the hub before
				edges = append(edges, graph.Edge{From: uint32(parent), To: uint32(hub)})
			}
			parent = hub
			for range 1900 + s.Below(256) {
				edges = append(edges, graph.Edge{From: uint32(hub), To: uint32(order)})
				order++
			}
		}
		for s.More() {
			edges = append(edges, graph.Edge{From: uint32(vertex()), To: uint32(vertex())})
		}
		g := graph.New(int(order), edges, directed)

		var want *model.Forest
		visit := func(v bfs.Visit) bool {
			if err := want.Visit(v.Parent, v.Vertex, v.Tree, v.Depth); err != nil {
				t.Fatal(err)
			}
			return true
		}
		want = model.NewForest(g, roots)
		if err := errors.Join(bfs.Forest(g, slices.Values(roots), visit), want.Finish()); err != nil {
			t.Fatal("Forest: ", err)
		}
		want = model.NewForest(g, roots)
		if err := errors.Join(bfs.SuccinctForest(g, slices.Values(roots), visit), want.Finish()); err != nil {
			t.Fatal("SuccinctForest: ", err)
		}
	})
}
