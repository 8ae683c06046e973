package graph

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
)

// cutBanner returns the words after "%%MatrixMarket", in lower case. Some
// collections write the banner with one percent sign.
func cutBanner(line string) (words []string, ok bool) {
	words = strings.FieldsFunc(strings.ToLower(line), func(r rune) bool {
		return unicode.IsSpace(r) || strings.ContainsRune(`,;"`, r)
	})
	if len(words) == 0 || words[0] != "%%matrixmarket" && words[0] != "%matrixmarket" {
		return nil, false
	}
	return words[1:], true
}

// readMatrixMarket reads what follows the banner. Entry i j is an edge from
// vertex i-1 to vertex j-1, whatever its value.
func (p *parser) readMatrixMarket(banner []string) (*File, error) {
	if err := p.allows(MatrixMarket); err != nil {
		return nil, err
	}
	directed, err := p.checkBanner(banner)
	if err != nil {
		return nil, err
	}
	order, entries, err := p.readSize()
	if err != nil {
		return nil, err
	}
	var edges []Edge // grown by what comes, not by what the size line claims
	firstWidth := 0
	for p.next() {
		if len(edges) == int(entries) {
			return nil, p.lines.Errorf("more entries than the %d that the size line announces", entries)
		}
		edge, err := p.entry(order)
		if err != nil {
			return nil, err
		}
		if len(edges) == 0 {
			firstWidth = len(p.fields)
		}
		// The file may be cut off here, or a value may stand in for a lost column.
		if len(p.fields) < firstWidth && banner[2] != "pattern" {
			return nil, p.lines.Errorf("this entry has %d fields, and the first has %d", len(p.fields), firstWidth)
		}
		edges = append(edges, edge)
	}
	if p.lines.Err() != nil || len(edges) < int(entries) {
		return nil, p.endedWithout(fmt.Sprintf("%d of the %d entries that the size line announces", int(entries)-len(edges), entries))
	}
	return &File{Graph: New(int(order), edges, directed), Format: MatrixMarket}, nil
}

func (p *parser) checkBanner(banner []string) (directed bool, err error) {
	switch {
	case len(banner) != 4 || banner[0] != "matrix":
		return false, p.lines.Errorf("the banner should read: %%%%MatrixMarket matrix coordinate FIELD SYMMETRY")
	case banner[1] != "coordinate":
		return false, p.lines.Errorf("the format is %q, but only a coordinate file lists edges", banner[1])
	case !slices.Contains([]string{"real", "double", "complex", "integer", "unsigned-integer", "pattern"}, banner[2]):
		return false, p.lines.Errorf("the field %q is not real, complex, integer or pattern", banner[2])
	case !slices.Contains([]string{"general", "symmetric", "skew-symmetric", "hermitian"}, banner[3]):
		return false, p.lines.Errorf("the symmetry %q is not general, symmetric, skew-symmetric or hermitian", banner[3])
	}
	return banner[3] == "general", nil
}

func (p *parser) readSize() (order, entries uint32, err error) {
	if !p.next() {
		return 0, 0, p.endedWithout("a size line")
	}
	if len(p.fields) != 3 {
		return 0, 0, p.lines.Errorf("the size line needs 3 fields (rows, columns, entries), and has %d", len(p.fields))
	}
	if order, err = p.whole(0, "row count", 0, MaxVertices); err != nil {
		return 0, 0, err
	}
	columns, err := p.whole(1, "column count", 0, MaxVertices)
	if err != nil {
		return 0, 0, err
	}
	if columns != order {
		return 0, 0, p.lines.Errorf("the matrix is %d by %d, but a graph's is square", order, columns)
	}
	entries, err = p.whole(2, "entry count", 0, MaxEdges)
	return order, entries, err
}

func (p *parser) entry(order uint32) (Edge, error) {
	if len(p.fields) < 2 || len(p.fields) > 4 {
		return Edge{}, p.lines.Errorf("an entry needs 2 to 4 fields (row, column, value), and has %d", len(p.fields))
	}
	row, err := p.whole(0, "row", 1, uint64(order))
	if err != nil {
		return Edge{}, err
	}
	column, err := p.whole(1, "column", 1, uint64(order))
	if err != nil {
		return Edge{}, err
	}
	return Edge{row - 1, column - 1}, p.checkWeights()
}
