package main

import (
	"bufio"
	"flag"
	"fmt"
	"io"
	"iter"
	"slices"
	"strconv"
	"time"

	"github.com/choicepool/choicepool/colored"
	"github.com/choicepool/choicepool/colored/bfs"
	"github.com/choicepool/choicepool/internal/input/graph"
	"github.com/choicepool/choicepool/internal/units"
)

var bfsCommand = command{
	name:     "bfs",
	operands: "FILE",
	summary:  "search a graph breadth-first in about two bits a vertex",
	details: fmt.Sprintf(`
Bfs computes a shortest-path forest of the graph in FILE, with roots in
ascending order. It prints the number of trees, the greatest depth, the sum of
the depths, the search's time, and its working memory: the size of its
dictionary. The graph itself is held in memory too.

FILE is one of:

  A Matrix Market coordinate file. Entry "i j" is an edge from vertex i-1 to
  vertex j-1, and back as well unless the banner says "general".

  An edge list: two vertices a line, and perhaps a weight, parted by spaces,
  tabs, commas or semicolons. The vertices are 0 up to the greatest one named. A
  header line may name the columns; "source" and "target", or "from" and "to",
  can then be any two. Comments begin with #, %% or //.

Weights are ignored. The limits are %s vertices and %s edges.`,
		units.Count(graph.MaxVertices), units.Count(graph.MaxEdges)),
	define: func(flags *flag.FlagSet) action {
		var o bfsOptions
		flags.BoolVar(&o.succinct, "succinct", false, "search in log2(3) bits a vertex, which is slower")
		flags.BoolVar(&o.directed, "directed", false, "let each edge of an edge list lead one way only")
		flags.BoolVar(&o.forest, "forest", false, "print each vertex with its parent, tree and depth, and no summary")
		flags.BoolVar(&o.json, "json", false, "print JSON")
		flags.Func("root", "search only from vertex `V`, counting from 0", func(text string) error {
			root, err := strconv.ParseUint(text, 10, 64)
			if err != nil {
				return usageError("a vertex is a whole number from 0 up")
			}
			o.root = &root
			return nil
		})
		return o.run
	},
}

type bfsOptions struct {
	succinct, directed, forest, json bool
	root                             *uint64 // nil means every vertex in turn
}

// A bfsReport sums up a search.
type bfsReport struct {
	Vertices      uint64  `json:"vertices"`
	Edges         int     `json:"edges"`
	Directed      bool    `json:"directed"`
	Succinct      bool    `json:"succinct"`
	Reached       uint64  `json:"reached"`
	Trees         uint64  `json:"trees"`
	GreatestDepth uint64  `json:"greatest_depth"`
	SumOfDepths   uint64  `json:"sum_of_depths"`
	Seconds       float64 `json:"seconds"`
	WorkingBytes  int     `json:"working_bytes"`
}

func (o *bfsOptions) run(con console, operands []string) error {
	if len(operands) != 1 {
		return usageError(fmt.Sprintf("expected one graph file, got %d", len(operands)))
	}
	var g *graph.Graph
	if err := con.read(operands[0], func(r io.Reader) (err error) {
		g, err = graph.Read(r, o.directed)
		return err
	}); err != nil {
		return err
	}
	if o.root != nil && *o.root >= g.Order() {
		return fmt.Errorf("root %d is not in [0, %d), the vertices of this graph", *o.root, g.Order())
	}
	if o.forest {
		return o.printForest(con.out, g)
	}
	report, err := o.summarize(con, g)
	switch {
	case err != nil:
		return err
	case o.json:
		return con.printJSON(report)
	}
	return con.printFields(report.fields())
}

func (o *bfsOptions) search(g *graph.Graph, visit func(bfs.Visit) bool) error {
	var roots iter.Seq[uint64]
	if o.root != nil {
		roots = slices.Values([]uint64{*o.root})
	}
	if o.succinct {
		return bfs.SuccinctForest(g, roots, visit)
	}
	return bfs.Forest(g, roots, visit)
}

func (o *bfsOptions) summarize(con console, g *graph.Graph) (bfsReport, error) {
	r := bfsReport{Vertices: g.Order(), Edges: g.Edges(), Directed: g.Directed(), Succinct: o.succinct}
	r.WorkingBytes = 8 * colored.Words(g.Order(), 4)
	if o.succinct {
		r.WorkingBytes = 8 * colored.SuccinctWords(g.Order(), 3)
	}
	meter := con.progress("searching", g.Order())
	defer meter.erase()
	start := time.Now()
	err := o.search(g, func(v bfs.Visit) bool {
		r.Trees = v.Tree + 1
		r.GreatestDepth = max(r.GreatestDepth, v.Depth)
		r.SumOfDepths += v.Depth
		if r.Reached++; r.Reached%(1<<16) == 0 {
			meter.update(r.Reached)
		}
		return true
	})
	r.Seconds = time.Since(start).Seconds()
	return r, err
}

func (r bfsReport) fields() []field {
	kind := "undirected"
	if r.Directed {
		kind = "directed"
	}
	memory := units.Bytes(float64(r.WorkingBytes))
	if r.Vertices > 0 {
		memory += fmt.Sprintf(" (%s bits a vertex)", units.Number(8*float64(r.WorkingBytes)/float64(r.Vertices)))
	}
	return []field{
		{"vertices", units.Count(r.Vertices)},
		{"edges", units.Count(r.Edges) + " (" + kind + ")"},
		{"reached", units.Count(r.Reached)},
		{"trees", units.Count(r.Trees)},
		{"greatest depth", units.Count(r.GreatestDepth)},
		{"sum of depths", units.Count(r.SumOfDepths)},
		{"time", units.Nanoseconds(r.Seconds * 1e9)},
		{"working memory", memory},
	}
}

// printForest writes each visit as it is made, so that the forest is never held.
func (o *bfsOptions) printForest(w io.Writer, g *graph.Graph) error {
	opening, row, between, closing := "vertex\tparent\ttree\tdepth", "\n%d\t%d\t%d\t%d", "", "\n"
	if o.json {
		opening, row, between, closing = "[", "\n"+`  {"vertex": %d, "parent": %d, "tree": %d, "depth": %d}`, ",", "\n]\n"
	}
	// The buffer keeps a write's error for Flush.
	out := bufio.NewWriter(w)
	fmt.Fprint(out, opening)
	separator := ""
	if err := o.search(g, func(v bfs.Visit) bool {
		fmt.Fprint(out, separator)
		separator = between
		_, err := fmt.Fprintf(out, row, v.Vertex, v.Parent, v.Tree, v.Depth)
		return err == nil
	}); err != nil {
		return err
	}
	fmt.Fprint(out, closing)
	return out.Flush()
}
