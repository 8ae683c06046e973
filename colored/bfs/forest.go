package bfs

import (
	"iter"

	"github.com/choicepool/choicepool/colored"
)

// Beside unseen, Forest has a color for the waiting vertices of even and of odd
// depth, and one for vertices that the dictionary need not find again.
const (
	evenLevel colored.Color = 1
	oddLevel  colored.Color = 2
	settled   colored.Color = 3
)

// shortlistLen is how many vertices of a level wait in a plain list, and are
// settled at once. That spares a narrow level, which has few vertices in each
// block of the dictionary, the upkeep of the dictionary's index.
const shortlistLen = 1024

// prepareAfter is the inverse of the share of all vertices that a search must
// have reached before it spends time and memory on the whole dictionary.
const prepareAfter = 128

// Forest searches g in about 2 bits a vertex.
//
// It takes its roots from roots, or in ascending order if roots is nil. Vertices
// that no root reaches are left out. It calls visit once for each of the others,
// tree by tree and level by level, and so after the vertex's parent. If visit
// returns false, Forest stops and returns nil.
func Forest(g Graph, roots iter.Seq[uint64], visit func(Visit) bool) error {
	s, err := newSearch(g, visit)
	if err != nil {
		return err
	}
	colors, err := colored.New(s.order, 4)
	if err != nil {
		return s.noRoom(err)
	}
	room := min(s.order, shortlistLen)
	f := levelSearch{search: s, graph: g, colors: colors, current: make([]uint64, 0, room), next: make([]uint64, 0, room)}
	defer colors.Close()
	return f.run(roots, colors, f.grow)
}

// A levelSearch empties one level while it fills the next.
type levelSearch struct {
	search
	graph         Graph
	colors        *colored.Dict
	current, next []uint64 // the two levels' shortlists
	prepared      bool
}

// prepare writes to each cache line of the dictionary in ascending order, and
// changes no color. A Dict is quickest where it has been written without gaps.
func (f *levelSearch) prepare() {
	const verticesPerLine = 256
	for v := uint64(0); v < f.order; v += verticesPerLine {
		f.colors.SetColor(v, f.colors.SetColor(v, settled))
	}
	f.prepared = true
}

func (f *levelSearch) grow(root uint64) error {
	g, colors := f.graph, f.colors
	colors.SetColor(root, settled)
	current, next := f.current, f.next
	current = append(current, root)
	waiting, reached := evenLevel, oddLevel
	// A level has vertices in the dictionary only if its shortlist is full.
	for depth := uint64(1); len(current) > 0; depth++ {
		if !f.prepared && colors.Count(unseen) < f.order-f.order/prepareAfter {
			f.prepare()
		}
		for i := 0; ; i++ {
			var u uint64
			if i < len(current) {
				u = current[i]
			} else if i < shortlistLen {
				break
			} else if moved, ok := colors.Move(waiting, settled); ok {
				u = moved
			} else {
				break
			}
			for edge := range g.OutDegree(u) {
				v := g.Out(u, edge)
				if v >= f.order {
					return f.badEdge(u, v)
				}
				if colors.Color(v) != unseen {
					continue
				}
				if len(next) < cap(next) {
					next = append(next, v)
					colors.SetColor(v, settled)
				} else {
					colors.SetColor(v, reached)
				}
				if !f.visit(Visit{Parent: u, Vertex: v, Tree: f.tree, Depth: depth}) {
					return errStopped
				}
			}
		}
		current, next = next, current[:0]
		waiting, reached = reached, waiting
	}
	return nil
}
