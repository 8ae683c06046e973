package graph

import (
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/choicepool/choicepool/internal/input/textfile"
)

// A Format is a kind of file, by the word that the command's -format has for it.
type Format string

// The formats that can be read.
const (
	EdgeList     Format = "edges"
	MatrixMarket Format = "matrixmarket"
	METIS        Format = "metis"
)

// Title returns the format's name in prose.
func (f Format) Title() string {
	return map[Format]string{EdgeList: "edge list", MatrixMarket: "Matrix Market", METIS: "METIS"}[f]
}

// Options say what a file does not. Errors call them by the command's flags.
type Options struct {
	Format   Format // empty to go by the contents and FileName
	FileName string

	// These are for edge lists.
	Directed bool
	Names    bool      // vertices are names, and not numbers
	Columns  [2]string // of an edge's ends, by header or by number from 1; or empty
}

// A File is a graph, and how it was read.
type File struct {
	*Graph
	Format Format

	// These are for edge lists.
	Columns     []int    // of an edge's two ends, counting from 1
	ColumnNames []string // the header's names for them, if it has any
	Names       []string // by vertex, in the order of first mention, with Options.Names
}

// Read knows a Matrix Market file by its banner, and a METIS file by its name and
// first line. Anything else is an edge list, unless it bears the marks of another
// format or could be meant in two ways. An error names the line and the cause.
func Read(r io.Reader, o Options) (*File, error) {
	p := parser{Options: o, lines: textfile.NewScanner(r)}
	var before preamble
	for p.lines.Scan() {
		if banner, ok := cutBanner(p.lines.Text()); ok {
			return p.readMatrixMarket(banner)
		}
		if err := p.refuseForeign(); err != nil {
			return nil, err
		}
		switch {
		case p.Names && p.Format != METIS && p.Format != MatrixMarket:
			if !p.precedesNames() {
				return p.readNames()
			}
		case !p.split():
			before.noteComment(&p)
		case p.Format == MatrixMarket:
			return nil, p.lines.Errorf("no %%%%MatrixMarket banner comes before this line")
		case p.Format == METIS:
			return p.readMETIS()
		case len(before.headings) == 0 && p.passesForMETIS():
			file, err := p.readMETIS()
			return file, withHint(err, "read as METIS because of the file's name; -format edges reads an edge list")
		case !before.add(&p):
			return p.readEdgeList(&before)
		case len(before.headings) > maxHeadings:
			return nil, p.blameForeign(before.namedVertices(&o))
		}
	}
	return nil, before.noEdge(&p)
}

func (p *parser) passesForMETIS() bool {
	if p.Format != "" || p.hasColumns() || !slices.Contains([]string{".graph", ".metis"}, strings.ToLower(filepath.Ext(p.FileName))) {
		return false
	}
	_, err := p.metisHeader()
	return err == nil
}

func (o *Options) hasColumns() bool { return o.Columns != [2]string{} }

// allows refuses the options that a format other than an edge list would ignore.
func (p *parser) allows(f Format) error {
	switch {
	case p.Format != "" && p.Format != f:
		return p.lines.Errorf("this is a %s file, but -format says %s", f.Title(), p.Format)
	case p.Names || p.hasColumns():
		return p.lines.Errorf("this is a %s file, and -names and -columns are for edge lists", f.Title())
	}
	return nil
}

func withHint(err error, hint string) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%w (%s)", err, hint)
}
