package graph

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/choicepool/choicepool/internal/input/textfile"
)

// maxHeadings is how many lines of words may come before the first edge: a
// title, a spreadsheet's "sep=" line and the columns' names. More than that is
// a list whose vertices have names.
const maxHeadings = 3

// columns says where a line has the two ends of its edge.
type columns struct {
	from, to int
	named    int // how many columns the header names
}

// The names by which a header can put the ends in any two columns.
var (
	fromNames = []string{"source", "src", "from", "fromnodeid", "start", "origin", "u", "node1"}
	toNames   = []string{"target", "dst", "dest", "destination", "to", "tonodeid", "end", "v", "node2"}
)

// readEdgeList reads from the current line on. The vertices are the numbers
// from 0 to the greatest that occurs.
func (p *parser) readEdgeList(layout columns, headerRow tabbedRow, directed bool) (*Graph, error) {
	firstLine, first := p.lines.Line(), slices.Clone(p.fields)
	firstHasGap, firstRow := p.hasGap(), p.tabbedRow()
	var edges []Edge
	var greatest uint32
	for more := true; more; more = p.next() {
		if len(edges) == MaxEdges {
			return nil, p.lines.Errorf("more edges than the limit of %d", MaxEdges)
		}
		// Several tabs may only align the columns, but not where one goes missing.
		if len(p.fields) < len(first) && p.hasGap() {
			return nil, p.lines.Errorf(emptyCell, firstLine)
		}
		if len(p.fields) > len(first) && firstHasGap {
			return nil, fmt.Errorf("line %d: "+emptyCell, firstLine, p.lines.Line())
		}
		row := p.tabbedRow()
		for _, pair := range [...][2]tabbedRow{{row, headerRow}, {row, firstRow}, {firstRow, row}} {
			if pair[0].startsEmpty(pair[1]) {
				return nil, fmt.Errorf("line %d: an empty cell before the first tab, where line %d has a value", pair[0].line, pair[1].line)
			}
		}
		edge, err := p.edge(layout)
		if err != nil {
			return nil, err
		}
		edges, greatest = append(edges, edge), max(greatest, edge.From, edge.To)
	}
	if err := p.lines.Err(); err != nil {
		return nil, err
	}
	if size := fmt.Sprint(greatest); layout.named == 0 && len(edges) > 2 && slices.Equal(first, []string{size, size, fmt.Sprint(len(edges) - 1)}) {
		return nil, fmt.Errorf("line %d: this looks like the size line of a Matrix Market file, but no %%%%MatrixMarket banner comes first", firstLine)
	}
	return New(int(greatest)+1, edges, directed), nil
}

const emptyCell = "an empty cell between two tabs, where line %d has a value"

func (p *parser) hasGap() bool { return strings.Contains(p.lines.Text(), "\t\t") }

// A tabbedRow is the shape of a line that has tabs between its fields. It is
// zero for any other line.
type tabbedRow struct {
	line   int
	indent int // tabs before the first field
	cells  int // from that field on
}

func (p *parser) tabbedRow() tabbedRow {
	if !slices.Contains(p.lines.Bytes(), '\t') {
		return tabbedRow{}
	}
	return tabbedRow{p.lines.Line(), p.lines.LeadingTabs(), len(p.fields)}
}

// startsEmpty tells an empty first cell from indentation: beside the other row,
// this one has a tab more in front and is also short of a value.
func (r tabbedRow) startsEmpty(other tabbedRow) bool {
	return r.indent > other.indent && r.cells < other.cells
}

// isHeading reports whether the line begins with words. One that has a number
// where a vertex belongs is an edge, if a faulty one.
func (p *parser) isHeading() bool {
	return !slices.ContainsFunc(p.fields[:min(2, len(p.fields))], func(field string) bool {
		return isNumber(field) || field != "" && unicode.IsDigit(rune(field[0]))
	})
}

func columnsOf(header []string) columns {
	index := func(names []string) int {
		return slices.IndexFunc(header, func(field string) bool { return slices.Contains(names, strings.ToLower(field)) })
	}
	if from, to := index(fromNames), index(toNames); from >= 0 && to >= 0 {
		return columns{from, to, len(header)}
	}
	if len(header) > 2 && header[0] == "" {
		return columns{1, 2, len(header)} // a data frame's row numbers come first
	}
	return columns{0, 1, len(header)}
}

func (p *parser) edge(layout columns) (Edge, error) {
	// NetworkX ends each line with the edge's attributes in braces.
	if len(p.fields) > 2 && strings.HasPrefix(p.fields[2], "{") && layout.named == 0 {
		p.fields = p.fields[:2]
	}
	if len(p.fields) <= max(layout.from, layout.to) {
		return Edge{}, p.lines.Errorf("an edge needs two vertices, and %s lacks one", textfile.Quote(p.lines.Bytes()))
	}
	from, err := p.whole(layout.from, "vertex", 0, MaxVertices-1)
	if err != nil {
		return Edge{}, err
	}
	to, err := p.whole(layout.to, "vertex", 0, MaxVertices-1)
	switch {
	case err != nil:
	case len(p.fields) <= layout.named: // the header accounts for the other columns
	case len(p.fields) > 3:
		err = p.lines.Errorf("%d fields, but an edge has two vertices and at most a weight; name further columns in a header line", len(p.fields))
	default:
		err = p.checkWeights()
	}
	return Edge{from, to}, err
}
