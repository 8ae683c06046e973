package main

import (
	"flag"
	"fmt"
	"iter"
	"slices"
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

  A METIS file, named *.graph or *.metis, or with -format metis. Its vertex i
  is vertex i-1.

  An edge list: two vertices a line, and perhaps a weight, parted by spaces,
  tabs, commas or semicolons. The vertices are 0 up to the greatest one named,
  or any words with -names. A header line may name the columns; "source" and
  "target", or "from" and "to", can then be any two, and -columns picks others.
  Comments begin with #, %% or //.

A file that could be meant in two ways is refused, with the flag that settles it.
Weights are ignored. The limits are %s vertices and %s edges.`,
		units.Count(graph.MaxVertices), units.Count(graph.MaxEdges)),
	define: func(flags *flag.FlagSet) action {
		var o bfsOptions
		flags.BoolVar(&o.succinct, "succinct", false, "search in log2(3) bits a vertex, which is slower")
		flags.BoolVar(&o.input.Directed, "directed", false, "let each edge of an edge list lead one way only")
		flags.BoolVar(&o.forest, "forest", false, "print each vertex with its parent, tree and depth, and no summary")
		flags.BoolVar(&o.json, "json", false, "print JSON")
		flags.BoolVar(&o.input.Names, "names", false, "read an edge list's vertices as names")
		flags.Func("format", "read the file as `KIND`: edges, matrixmarket or metis (default: by its contents and name)", o.setFormat)
		flags.Func("columns", "take an edge's ends from the columns `FROM,TO`, by name or by number from 1", o.setColumns)
		flags.Func("root", "search only from vertex `V`, counting from 0, or by name with -names", func(text string) error {
			o.rootText = &text
			return nil
		})
		return o.run
	},
}

type bfsOptions struct {
	succinct, forest, json bool
	input                  graph.Options
	rootText               *string
	root                   *uint64 // from rootText; nil means every vertex in turn
}

// A bfsReport sums up a search.
type bfsReport struct {
	Format        graph.Format `json:"format"`
	Columns       []int        `json:"columns,omitempty"`
	ColumnNames   []string     `json:"column_names,omitempty"`
	Vertices      uint64       `json:"vertices"`
	Isolated      uint64       `json:"isolated"`
	Edges         int          `json:"edges"`
	Directed      bool         `json:"directed"`
	Succinct      bool         `json:"succinct"`
	Reached       uint64       `json:"reached"`
	Trees         uint64       `json:"trees"`
	GreatestDepth uint64       `json:"greatest_depth"`
	SumOfDepths   uint64       `json:"sum_of_depths"`
	Seconds       float64      `json:"seconds"`
	WorkingBytes  int          `json:"working_bytes"`
}

func (o *bfsOptions) run(con console, operands []string) error {
	if len(operands) != 1 {
		return usageError(fmt.Sprintf("expected one graph file, got %d", len(operands)))
	}
	g, err := o.load(con, operands[0])
	if err != nil {
		return err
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

func (o *bfsOptions) search(g *graph.File, visit func(bfs.Visit) bool) error {
	var roots iter.Seq[uint64]
	if o.root != nil {
		roots = slices.Values([]uint64{*o.root})
	}
	if o.succinct {
		return bfs.SuccinctForest(g.Graph, roots, visit)
	}
	return bfs.Forest(g.Graph, roots, visit)
}

func (o *bfsOptions) summarize(con console, g *graph.File) (bfsReport, error) {
	r := bfsReport{
		Format: g.Format, Columns: g.Columns, ColumnNames: g.ColumnNames,
		Vertices: g.Order(), Isolated: g.Isolated(), Edges: g.Edges(), Directed: g.Directed(), Succinct: o.succinct,
	}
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
		{"format", r.describeFormat()},
		{"vertices", units.Count(r.Vertices)},
		{"isolated", units.Count(r.Isolated) + " (with no edge)"},
		{"edges", units.Count(r.Edges) + " (" + kind + ")"},
		{"reached", units.Count(r.Reached)},
		{"trees", units.Count(r.Trees)},
		{"greatest depth", units.Count(r.GreatestDepth)},
		{"sum of depths", units.Count(r.SumOfDepths)},
		{"time", units.Nanoseconds(r.Seconds * 1e9)},
		{"working memory", memory},
	}
}

func (r bfsReport) describeFormat() string {
	switch {
	case r.ColumnNames != nil:
		return fmt.Sprintf("%s, columns %d (%q) and %d (%q)", r.Format.Title(), r.Columns[0], r.ColumnNames[0], r.Columns[1], r.ColumnNames[1])
	case r.Columns != nil:
		return fmt.Sprintf("%s, columns %d and %d, no header", r.Format.Title(), r.Columns[0], r.Columns[1])
	}
	return r.Format.Title()
}
