package bfs

import (
	"errors"
	"fmt"
	"iter"

	"github.com/choicepool/choicepool/colored"
)

// A Graph gives the edges that leave each vertex. Loops and parallel edges are
// allowed. An undirected graph lists each edge at both of its ends.
type Graph interface {
	// Order returns the number of vertices, which are 0..Order()-1.
	Order() uint64
	// OutDegree returns the number of edges that leave v.
	OutDegree(v uint64) int
	// Out returns where edge i of v leads, for i from 0 to OutDegree(v)-1.
	Out(v uint64, i int) uint64
}

// An InOutGraph also gives the same edges by the vertex that they enter. An
// undirected graph answers InDegree and In as it does OutDegree and Out.
type InOutGraph interface {
	Graph
	// InDegree returns the number of edges that enter v.
	InDegree(v uint64) int
	// In returns where edge i into v comes from, for i from 0 to InDegree(v)-1.
	In(v uint64, i int) uint64
}

// A Visit places one vertex in the forest. Trees and depths count from 0, and a
// root is its own parent.
type Visit struct{ Parent, Vertex, Tree, Depth uint64 }

// The errors that a search wraps. One that is found midway leaves the visits
// made so far valid.
var (
	// ErrOutOfRange means that a root or the end of an edge is not a vertex.
	ErrOutOfRange = errors.New("bfs: vertex out of range")
	// ErrInconsistent means that a graph's in-edges lack one of its out-edges.
	ErrInconsistent = errors.New("bfs: in-edges do not match out-edges")
	// ErrNil means that the graph or the visit function is nil.
	ErrNil = errors.New("bfs: nil argument")
	// ErrTooLarge means that there is no room for the graph's dictionary.
	ErrTooLarge = colored.ErrTooLarge
)

// errStopped unwinds a search that visit has ended. It never reaches the caller.
var errStopped = errors.New("bfs: stopped")

// unseen is the color of a vertex that is in no tree yet, in both searches.
const unseen colored.Color = 0

// A search is what the two algorithms share.
type search struct {
	order uint64
	visit func(Visit) bool
	tree  uint64 // the index of the tree being grown
}

func newSearch(g Graph, visit func(Visit) bool) (search, error) {
	switch {
	case g == nil:
		return search{}, fmt.Errorf("%w: the graph", ErrNil)
	case visit == nil:
		return search{}, fmt.Errorf("%w: the visit function", ErrNil)
	}
	return search{order: g.Order(), visit: visit}, nil
}

// A coloring is either search's dictionary.
type coloring interface {
	Color(v uint64) colored.Color
	Count(c colored.Color) uint64
}

// run starts a tree at each root that is still unseen, and has grow finish it.
func (s *search) run(roots iter.Seq[uint64], colors coloring, grow func(root uint64) error) error {
	ascending := roots == nil
	if ascending {
		roots = s.ascending
	}
	for root := range roots {
		if root >= s.order {
			return fmt.Errorf("%w: root %d is not in [0, %d)", ErrOutOfRange, root, s.order)
		}
		if colors.Color(root) != unseen {
			continue
		}
		if !s.visit(Visit{Parent: root, Vertex: root, Tree: s.tree}) {
			break
		}
		if err := grow(root); errors.Is(err, errStopped) {
			break
		} else if err != nil {
			return err
		}
		if ascending && colors.Count(unseen) == 0 {
			break
		}
		s.tree++
	}
	return nil
}

func (s *search) ascending(yield func(uint64) bool) {
	for v := uint64(0); v < s.order && yield(v); {
		v++
	}
}

func (s *search) badEdge(from, to uint64) error {
	return fmt.Errorf("%w: the edge from %d to %d has an end outside [0, %d)", ErrOutOfRange, from, to, s.order)
}

func (s *search) noRoom(err error) error {
	return fmt.Errorf("bfs: a graph of %d vertices: %w", s.order, err)
}
