package main

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/choicepool/choicepool/colored/bfs"
	"github.com/choicepool/choicepool/internal/input/graph"
)

// printForest writes each visit as it is made, so that the forest is never held.
func (o *bfsOptions) printForest(w io.Writer, g *graph.File) error {
	opening, row, between, closing := "vertex\tparent\ttree\tdepth", "\n%s\t%s\t%d\t%d", "", "\n"
	if o.json {
		opening, row, between, closing = "[", "\n"+`  {"vertex": %s, "parent": %s, "tree": %d, "depth": %d}`, ",", "\n]\n"
	}
	// The buffer keeps a write's error for Flush.
	out := bufio.NewWriter(w)
	fmt.Fprint(out, opening)
	separator := ""
	if err := o.search(g, func(v bfs.Visit) bool {
		fmt.Fprint(out, separator)
		separator = between
		_, err := fmt.Fprintf(out, row, o.spell(g, v.Vertex), o.spell(g, v.Parent), v.Tree, v.Depth)
		return err == nil
	}); err != nil {
		return err
	}
	fmt.Fprint(out, closing)
	return out.Flush()
}

// spell returns a vertex as a JSON value, or as a cell between tabs.
func (o *bfsOptions) spell(g *graph.File, v uint64) string {
	if g.Names == nil {
		return strconv.FormatUint(v, 10)
	}
	name := g.Names[v]
	if o.json {
		quoted, _ := json.Marshal(name) // no string fails
		return string(quoted)
	}
	if strings.ContainsAny(name, "\t\"") {
		return `"` + strings.ReplaceAll(name, `"`, `""`) + `"`
	}
	return name
}
