package bfs

import (
	"fmt"
	"iter"
	"math"

	"github.com/choicepool/choicepool/colored"
	"github.com/choicepool/choicepool/colored/internal/colorchain"
)

// Beside unseen, SuccinctForest has two colors for the vertices in the forest.
// Between rounds, no edge leads to an unseen vertex from a black one that is not
// in the queue. Gray is the highest color because a Succinct starts out coded
// without that one, and narrow levels never use it.
const (
	black colored.Color = 1
	gray  colored.Color = 2
)

// queueBytes is the room for the vertices of narrow levels. It is what the 32 KiB
// of the package's doc leave beside the dictionary's header and tables.
const queueBytes = 8 << 10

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
	if s.order <= math.MaxUint32 {
		return searchGray[uint32](s, g, roots, queueBytes/4)
	}
	return searchGray[uint64](s, g, roots, queueBytes/8)
}

func searchGray[V vertex](s search, g InOutGraph, roots iter.Seq[uint64], room uint64) error {
	colors, err := colored.NewSuccinct(s.order, 3)
	if err != nil {
		return s.noRoom(err)
	}
	defer colors.Close()
	f := graySearch[V]{search: s, graph: g, colors: colors, queue: queue[V]{slots: make([]V, min(s.order, room))}}
	return f.run(roots, colors, f.grow)
}

// A graySearch is the search of section 5.3 of Hagerup's "Small Uncolored and
// Colored Choice Dictionaries", with a short queue. At the start of a round, a
// level is either narrow, and then black and in the queue, or wide and gray.
//
// A wide level shares its color with the next. The older of the two is known by
// its edges from black vertices: no vertex of the newer level has one, since it
// was unseen when the last vertex turned black.
//
// A vertex is gray for at most two rounds, and comes a bounded number of times in
// each loop, since a loop changes colors in one direction. So every edge is read a
// bounded number of times.
type graySearch[V vertex] struct {
	search
	graph  InOutGraph
	colors *colored.Succinct
	queue  queue[V]
	// seen has v+1 at v%64 for some vertices that are not unseen, which spares the
	// dictionary the questions about a hub, and about what was just reached.
	seen [64]V

	depth  uint64        // of the level being reached
	queued int           // how many of its vertices are in the queue, at the end
	wide   bool          // it has outgrown the queue, and has no vertex there
	paint  colored.Color // what its vertices get
}

func (f *graySearch[V]) grow(root uint64) (err error) {
	f.colors.SetColor(root, black)
	f.queue.push(root)
	for f.depth = 1; err == nil; f.depth++ {
		f.queued, f.wide = 0, false
		switch {
		case f.queue.length > 0:
			err = f.narrowRound()
		case f.colors.Count(gray) > 0:
			err = f.wideRound()
		default:
			return nil
		}
	}
	return err
}

func (f *graySearch[V]) narrowRound() error {
	f.paint = black
	for f.queue.length > f.queued {
		if err := f.expand(f.queue.pop()); err != nil {
			return err
		}
	}
	return nil
}

func (f *graySearch[V]) wideRound() error {
	if open, err := f.blackenDeadEnds(); !open {
		return err
	}
	f.paint = gray
	older := f.colors.Count(gray)
	if err := f.expandOlder(); err != nil {
		return err
	}
	newer := f.colors.Count(gray) - older
	if err := f.blacken(); err != nil {
		return err
	}
	if f.colors.Count(gray) > newer {
		return f.lacksInEdge(f.depth - 1)
	}
	f.paintQueued(black)
	return nil
}

// expand reports the unseen vertices that u leads to, and adds them to their level.
func (f *graySearch[V]) expand(u uint64) error {
	for edge := range f.graph.OutDegree(u) {
		v := f.graph.Out(u, edge)
		if v >= f.order {
			return f.badEdge(u, v)
		}
		if !f.isUnseen(v) {
			continue
		}
		if !f.visit(Visit{Parent: u, Vertex: v, Tree: f.tree, Depth: f.depth}) {
			return errStopped
		}
		if !f.wide {
			if err := f.enqueue(u, v); err != nil {
				return err
			}
		}
		f.colors.SetColor(v, f.paint)
		f.seen[v%64] = V(v + 1)
	}
	return nil
}

// enqueue puts v in the queue, or else finds that its level is wide.
//
// A narrow level has no use for in-edges. It looks for the one from the parent
// all the same, so that wrong ones show on a small graph and not first on a large one.
func (f *graySearch[V]) enqueue(parent, v uint64) error {
	if f.queue.length == len(f.queue.slots) {
		f.paintQueued(gray)
		f.queue.length -= f.queued
		f.queued, f.wide, f.paint = 0, true, gray
		return nil
	}
	f.queue.push(v)
	f.queued++
	for edge := range f.graph.InDegree(v) {
		if u := f.graph.In(v, edge); u == parent {
			return nil
		} else if u >= f.order {
			return f.badEdge(u, v)
		}
	}
	return f.lacksInEdge(f.depth)
}

// paintQueued colors the queued vertices of the level being reached.
func (f *graySearch[V]) paintQueued(c colored.Color) {
	for i := f.queue.length - f.queued; i < f.queue.length; i++ {
		f.colors.SetColor(uint64(*f.queue.at(i)), c)
	}
}

// blackenDeadEnds makes gray vertices black until it meets one that leads to an
// unseen vertex, and reports whether it did. A tree's last level needs no more.
func (f *graySearch[V]) blackenDeadEnds() (open bool, err error) {
	for {
		u, ok := f.colors.Move(gray, black)
		if !ok {
			return false, nil
		}
		if open, err = f.leadsToUnseen(u); open || err != nil {
			f.colors.SetColor(u, gray)
			return open, err
		}
	}
}

// grays is a loop over the gray vertices. All would keep a record so as to repeat
// none, which the search has no need of and no room for.
func (f *graySearch[V]) grays(yield func(uint64) bool) {
	colorchain.Of(f.colors).EachForgetful(uint8(gray), yield)
}

// expandOlder expands the gray vertices that have an edge from a black one.
func (f *graySearch[V]) expandOlder() error {
	for u := range f.grays {
		older, err := f.followsBlack(u)
		if older {
			err = f.expand(u)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// blacken makes black the gray vertices that lead to no unseen one.
func (f *graySearch[V]) blacken() error {
	for u := range f.grays {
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

func (f *graySearch[V]) isUnseen(v uint64) bool {
	if f.seen[v%64] == V(v+1) {
		return false
	}
	if f.colors.Color(v) == unseen {
		return true
	}
	f.seen[v%64] = V(v + 1)
	return false
}

func (f *graySearch[V]) followsBlack(u uint64) (bool, error) {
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

func (f *graySearch[V]) leadsToUnseen(u uint64) (bool, error) {
	for edge := range f.graph.OutDegree(u) {
		v := f.graph.Out(u, edge)
		if v >= f.order {
			return false, f.badEdge(u, v)
		}
		if f.isUnseen(v) {
			return true, nil
		}
	}
	return false, nil
}

func (f *graySearch[V]) lacksInEdge(depth uint64) error {
	return fmt.Errorf("%w: a vertex at depth %d of tree %d lacks the in-edge from its parent", ErrInconsistent, depth, f.tree)
}
