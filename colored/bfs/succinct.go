package bfs

import (
	"fmt"
	"iter"

	"github.com/choicepool/choicepool/colored"
)

// Beside unseen, SuccinctForest has two colors for the vertices in the forest.
// No edge leads from a black vertex to an unseen one.
const (
	gray  colored.Color = 1
	black colored.Color = 2
)

// SuccinctForest is [Forest] in log2(3) bits a vertex. It gives each vertex the
// same tree and depth, though not always the same parent.
//
// It needs the in-edges to be exactly the out-edges. If they are not, it returns
// [ErrInconsistent] or a wrong forest, but it does return.
func SuccinctForest(g InOutGraph, roots iter.Seq[uint64], visit func(Visit) bool) error {
	s, err := newSearch(g, visit)
	if err != nil {
		return err
	}
	colors, err := colored.NewSuccinct(s.order, 3)
	if err != nil {
		return s.noRoom(err)
	}
	defer colors.Close()
	f := graySearch{search: s, graph: g, colors: colors}
	return f.run(roots, colors.Color, f.grow)
}

// A graySearch lets two levels share one color. The older of the two is known
// by its edges from black vertices: no vertex of the newer level has one, since
// it was unseen when the last vertex turned black.
//
// A vertex is gray for at most two rounds. Within a loop it comes again only
// when its container gains or loses a color, and each loop changes colors in one
// direction, so every edge is read a bounded number of times.
type graySearch struct {
	search
	graph  InOutGraph
	colors *colored.Succinct
}

func (f *graySearch) grow(root uint64) error {
	f.colors.SetColor(root, gray)
	for depth := uint64(1); f.colors.Count(gray) > 0; depth++ {
		older := f.colors.Count(gray)
		var err error
		if depth == 1 {
			err = f.expand(root, depth)
		} else {
			err = f.expandOlder(depth)
		}
		if err != nil {
			return err
		}
		newer := f.colors.Count(gray) - older
		if err := f.blacken(); err != nil {
			return err
		}
		if f.colors.Count(gray) > newer {
			return fmt.Errorf("%w: a vertex at depth %d of tree %d lacks the in-edge from its parent", ErrInconsistent, depth-1, f.tree)
		}
	}
	return nil
}

// expandOlder expands the gray vertices that have an edge from a black one.
func (f *graySearch) expandOlder(depth uint64) error {
	for u := range f.colors.All(gray) {
		older, err := f.followsBlack(u)
		if older {
			err = f.expand(u, depth)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// expand reports the unseen vertices that u leads to, and makes them gray.
func (f *graySearch) expand(u, depth uint64) error {
	for edge := range f.graph.OutDegree(u) {
		v := f.graph.Out(u, edge)
		if v >= f.order {
			return f.badEdge(u, v)
		}
		if f.colors.Color(v) != unseen {
			continue
		}
		f.colors.SetColor(v, gray)
		if !f.visit(Visit{Parent: u, Vertex: v, Tree: f.tree, Depth: depth}) {
			return errStopped
		}
	}
	return nil
}

// blacken makes black the gray vertices that lead to no unseen one.
func (f *graySearch) blacken() error {
	for u := range f.colors.All(gray) {
		open, err := f.leadsToUnseen(u)
		if err != nil {
			return err
		}
		if !open {
			f.colors.SetColor(u, black)
		}
	}
	return nil
}

func (f *graySearch) followsBlack(u uint64) (bool, error) {
	for edge := range f.graph.InDegree(u) {
		v := f.graph.In(u, edge)
		if v >= f.order {
			return false, f.badEdge(v, u)
		}
		if f.colors.Color(v) == black {
			return true, nil
		}
	}
	return false, nil
}

func (f *graySearch) leadsToUnseen(u uint64) (bool, error) {
	for edge := range f.graph.OutDegree(u) {
		v := f.graph.Out(u, edge)
		if v >= f.order {
			return false, f.badEdge(u, v)
		}
		if f.colors.Color(v) == unseen {
			return true, nil
		}
	}
	return false, nil
}
