package sweepbench

import (
	"math/rand/v2"
	"slices"

	"github.com/choicepool/choicepool/bench/harness"
	"github.com/choicepool/choicepool/colored/marksweep"
)

// A heap is what the shapes need. Only Collect is timed, so the interface costs nothing.
type heap interface {
	Alloc(refs, words int) (marksweep.Ref, error)
	SetField(r marksweep.Ref, i int, to marksweep.Ref) error
	AddRoot(r marksweep.Ref) error
	Collect() int
	Close() error
}

const randomFields = 4

func configFor(objects int) marksweep.Config {
	return marksweep.Config{MaxObjects: objects, MaxWords: objects * (randomFields + 1)}
}

// shapes link n objects, each with a word of data, and return one that leads to all.
var shapes = map[string]func(h heap, n int) marksweep.Ref{"list": list, "tree": tree, "tree-by-level": treeByLevel, "random": randomGraph}

func list(h heap, n int) marksweep.Ref {
	first := harness.Must(h.Alloc(1, 1))
	for last, i := first, 1; i < n; i++ {
		next := harness.Must(h.Alloc(1, 1))
		harness.Check(h.SetField(last, 0, next))
		last = next
	}
	return first
}

func tree(h heap, n int) marksweep.Ref {
	if n == 0 {
		return 0
	}
	node := harness.Must(h.Alloc(2, 1))
	harness.Check(h.SetField(node, 0, tree(h, n/2)))
	harness.Check(h.SetField(node, 1, tree(h, (n-1)/2)))
	return node
}

// treeByLevel allocates a level at a time, so children lie far from their parents.
func treeByLevel(h heap, n int) marksweep.Ref {
	nodes := make([]marksweep.Ref, n)
	for i := range nodes {
		nodes[i] = harness.Must(h.Alloc(2, 1))
		if i > 0 {
			harness.Check(h.SetField(nodes[(i-1)/2], (i-1)%2, nodes[i]))
		}
	}
	return nodes[0]
}

// randomGraph threads one random path through all objects, and aims the other fields anywhere.
func randomGraph(h heap, n int) marksweep.Ref {
	rng := rand.New(rand.NewPCG(1, 2))
	objects := make([]marksweep.Ref, n)
	for i := range objects {
		objects[i] = harness.Must(h.Alloc(randomFields, 1))
	}
	// Sattolo's shuffle leaves a single cycle.
	next := slices.Clone(objects)
	for i := n - 1; i > 0; i-- {
		j := rng.IntN(i)
		next[i], next[j] = next[j], next[i]
	}
	for i, r := range objects {
		harness.Check(h.SetField(r, 0, next[i]))
		for field := 1; field < randomFields; field++ {
			harness.Check(h.SetField(r, field, objects[rng.IntN(n)]))
		}
	}
	return objects[0]
}
