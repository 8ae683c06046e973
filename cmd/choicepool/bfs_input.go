package main

import (
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/choicepool/choicepool/internal/input/graph"
)

func (o *bfsOptions) setFormat(text string) error {
	if o.input.Format = graph.Format(strings.ToLower(text)); o.input.Format.Title() == "" {
		return usageError("the formats are edges, matrixmarket and metis")
	}
	return nil
}

func (o *bfsOptions) setColumns(text string) error {
	columns := strings.Split(text, ",")
	for i := range columns {
		columns[i] = strings.TrimSpace(columns[i])
		if n, err := strconv.Atoi(columns[i]); err == nil && n < 1 {
			return usageError("columns count from 1")
		} else if err == nil {
			columns[i] = strconv.Itoa(n)
		}
	}
	if len(columns) != 2 || slices.Contains(columns, "") || columns[0] == columns[1] {
		return usageError("expected two different columns, as in user,friend or 2,3")
	}
	o.input.Columns = [2]string(columns)
	return nil
}

// load reads the graph, and finds the root in it.
func (o *bfsOptions) load(con console, path string) (g *graph.File, err error) {
	if o.rootText != nil && !o.input.Names {
		root, err := strconv.ParseUint(*o.rootText, 10, 64)
		if err != nil {
			return nil, usageError(fmt.Sprintf("invalid value %q for flag -root: a vertex is a whole number from 0 up", *o.rootText))
		}
		o.root = &root
	}
	o.input.FileName = path
	if err := con.read(path, func(r io.Reader) (err error) {
		g, err = graph.Read(r, o.input)
		return err
	}); err != nil {
		return nil, err
	}
	if o.rootText != nil && o.input.Names {
		v := slices.Index(g.Names, *o.rootText)
		if v < 0 {
			return nil, fmt.Errorf("root %q is not the name of a vertex of this graph", *o.rootText)
		}
		root := uint64(v)
		o.root = &root
	}
	if o.root != nil && *o.root >= g.Order() {
		return nil, fmt.Errorf("root %d is not in [0, %d), the vertices of this graph", *o.root, g.Order())
	}
	return g, nil
}
