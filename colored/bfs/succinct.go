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

const (
	// These are the numbers of vertices of 32 and of 64 bits that may wait outside
	// the dictionary. With the seen table, they take what the 32 KiB of the package's
	// doc leave beside the dictionary's header and tables.
	room32, room64 = 2048, 512
	seenBits       = 9

	// sweepSpan is the most containers for each gray vertex at which a round sweeps
	// its level's stretch, so that the vertices pay for the sweep.
	sweepSpan = 4
)

// SuccinctForest is [Forest] in log2(3) bits a vertex. It gives each vertex the
// same tree and depth, though not always the same parent.
//
// It needs the in-edges to be exactly the out-edges. If they are not, it may
// return [ErrInconsistent] or a wrong forest, but it does return.
func SuccinctForest(g InOutGraph, roots iter.Seq[uint64], visit func(Visit) bool) error {
	s, err := newSearch(g, visit)
	if err != nil {
		return err
	}
	if s.order <= math.MaxUint32 {
		return searchGray[uint32](s, g, roots, room32)
	}
	return searchGray[uint64](s, g, roots, room64)
}

func searchGray[V vertex](s search, g InOutGraph, roots iter.Seq[uint64], room uint64) error {
	colors, err := colored.NewSuccinct(s.order, 3)
	if err != nil {
		return s.noRoom(err)
	}
	defer colors.Close()
	slots := make([]V, min(s.order, room))
	f := graySearch[V]{search: s, graph: g, colors: colors, memo: colorchain.Of(colors).Memo(), queue: queue[V]{slots: slots}, ahead: slots[:0]}
	return f.run(roots, colors, f.grow)
}

// A graySearch is the search of section 5.3 of Hagerup's "Small Uncolored and
// Colored Choice Dictionaries", with a short queue. At the start of a round, a
// level is either narrow, and then black and in the queue, or wide and gray.
//
// A wide level shares its color with the next, and there are two ways to tell them
// apart. The paper's knows the older by its edges from black vertices: no vertex of
// the newer level has one, if it was unseen when the last vertex turned black. So a
// round takes two loops, one to expand and one to blacken.
//
// A sweep from the older level's least vertex to its greatest meets only those newer
// vertices that were reached ahead of it in that stretch. While all of these fit in
// the queue's slots, it knows the older without in-edges and blackens each at once.
// That lasts for the whole round if edges join vertices with nearby numbers, as in a
// mesh, or if the vertices are numbered level by level. From the first vertex that
// does not fit, the round goes on in the paper's way.
//
// A vertex is gray for at most two rounds, and comes a bounded number of times in
// each loop. So every edge is read a bounded number of times.
type graySearch[V vertex] struct {
	search
	graph  InOutGraph
	colors *colored.Succinct
	memo   colorchain.Memo // on colors
	queue  queue[V]
	ahead  heap[V] // in the queue's slots, which a wide round has no other use for
	// seen has v+1 at the hash of v for some vertices that are not unseen, which spares
	// the dictionary the questions about a hub, and about what was met a moment ago.
	seen [1 << seenBits]V

	depth   uint64  // of the level being reached
	reached uint64  // its vertices so far
	keeping keeping // where they are

	older, newer stretch // of the level being expanded, and of the one being reached
}

// A stretch is the least and the greatest vertex of a level.
type stretch struct{ first, last uint64 }

// A keeping is a way to hold the level being reached.
type keeping uint8

const (
	inQueue   keeping = iota // black, and at the end of the queue
	grayKnown                // gray, and in the heap if the loop has yet to meet them
	grayOnly
)

func (f *graySearch[V]) color(v uint64) colored.Color { return colored.Color(f.memo.Color(v)) }

func (f *graySearch[V]) set(v uint64, c colored.Color) { f.memo.SetColor(v, uint8(c)) }

func (f *graySearch[V]) grow(root uint64) (err error) {
	f.set(root, black)
	f.queue.push(root)
	for f.depth = 1; err == nil; f.depth++ {
		f.reached, f.older = 0, f.newer
		if f.queue.length == 0 && f.colors.Count(gray) <= uint64(len(f.queue.slots)) {
			f.queueGrays()
		}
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

func (f *graySearch[V]) queueGrays() {
	for range f.colors.Count(gray) {
		v, _ := f.colors.Move(gray, black)
		f.queue.push(v)
	}
}

func (f *graySearch[V]) narrowRound() error {
	f.keeping = inQueue
	for range f.queue.length {
		if err := f.expand(f.queue.pop()); err != nil {
			return err
		}
	}
	return nil
}

func (f *graySearch[V]) wideRound() error {
	// All would keep a record so as to repeat none, which the search has no need of
	// and no room for.
	chain := colorchain.Of(f.colors)
	sweeps := f.colors.Count(gray)*sweepSpan >= (f.older.last-f.older.first)/chain.ContainerSize()
	grays := func(yield func(uint64) bool) {
		if sweeps {
			chain.Sweep(uint8(gray), f.older.first, f.older.last, yield)
		} else {
			chain.EachForgetful(uint8(gray), yield)
		}
	}
	if f.keeping = grayOnly; sweeps {
		f.keeping = grayKnown
	}
	if err := f.expandOlder(grays); err != nil || f.keeping == grayKnown {
		return err
	}
	return f.blacken(grays)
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
		if err := f.keep(u, v); err != nil {
			return err
		}
	}
	return nil
}

// keep adds v to the level being reached.
func (f *graySearch[V]) keep(parent, v uint64) error {
	switch {
	case f.keeping == inQueue && f.queue.length == len(f.queue.slots):
		for range f.reached {
			f.set(f.queue.popLast(), gray)
		}
		f.keeping = grayOnly
	case f.keeping == grayKnown && parent < v && v <= f.older.last && !f.ahead.push(v):
		f.keeping = grayOnly
	}
	if f.reached++; f.reached == 1 {
		f.newer = stretch{v, v}
	}
	f.newer = stretch{min(f.newer.first, v), max(f.newer.last, v)}
	*f.seenAt(v) = V(v + 1)
	if f.keeping != inQueue {
		f.set(v, gray)
		return nil
	}
	f.set(v, black)
	f.queue.push(v)
	return f.checkInEdge(parent, v)
}

// checkInEdge looks for an in-edge that a narrow level has no use for, so that
// wrong ones show on a small graph and not first on a large one.
func (f *graySearch[V]) checkInEdge(parent, v uint64) error {
	for edge := range f.graph.InDegree(v) {
		if u := f.graph.In(v, edge); u == parent {
			return nil
		} else if u >= f.order {
			return f.badEdge(u, v)
		}
	}
	return f.lacksInEdge(f.depth)
}

// expandOlder expands the older of the two gray levels, which is all that is gray
// at its start.
func (f *graySearch[V]) expandOlder(grays iter.Seq[uint64]) error {
	var expanded uint64
	level := f.colors.Count(gray)
	for u := range grays {
		if older, err := f.isOlder(u); err != nil {
			return err
		} else if !older {
			continue
		}
		if err := f.expand(u); err != nil {
			return err
		}
		if expanded++; f.keeping == grayKnown {
			f.set(u, black)
		}
	}
	if expanded < level {
		return f.lacksInEdge(f.depth - 1)
	}
	return nil
}

// isOlder asks the heap even after it has overflowed, since its vertices may have
// black parents.
func (f *graySearch[V]) isOlder(u uint64) (bool, error) {
	switch {
	case len(f.ahead) > 0 && f.ahead[0] == V(u):
		f.ahead.dropLeast()
		return false, nil
	case f.keeping == grayKnown:
		return true, nil
	}
	return f.followsBlack(u)
}

// blacken makes black the gray vertices that lead to no unseen one.
func (f *graySearch[V]) blacken(grays iter.Seq[uint64]) error {
	for u := range grays {
		open, err := f.leadsToUnseen(u)
		if err != nil {
			return err
		}
		if !open {
			f.set(u, black)
		}
	}
	return nil
}

// seenAt hashes by multiplying, since a mesh's neighbors often differ by a power of two.
func (f *graySearch[V]) seenAt(v uint64) *V { return &f.seen[v*0x9e3779b97f4a7c15>>(64-seenBits)] }

func (f *graySearch[V]) isUnseen(v uint64) bool {
	seen := f.seenAt(v)
	if *seen == V(v+1) {
		return false
	}
	if f.color(v) == unseen {
		return true
	}
	*seen = V(v + 1)
	return false
}

func (f *graySearch[V]) followsBlack(u uint64) (bool, error) {
	for edge := range f.graph.InDegree(u) {
		v := f.graph.In(u, edge)
		if v >= f.order {
			return false, f.badEdge(v, u)
		}
		if f.color(v) == black {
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
