package graph

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/choicepool/choicepool/internal/input/textfile"
)

// A METIS file has a header "VERTICES EDGES [FMT [NCON]]" and then a line for each
// vertex, blank if need be, that lists its neighbors, counting from 1. So each edge
// is there twice. The three binary digits of FMT say whether a line begins with the
// vertex's size, goes on with its NCON weights, and has a weight after each neighbor.
type metisHeader struct {
	order, edges uint32
	leading      int // fields before the first neighbor
	stride       int // fields for each neighbor
}

func (p *parser) metisHeader() (h metisHeader, err error) {
	if len(p.fields) < 2 || len(p.fields) > 4 || p.separator != blanks {
		return h, p.lines.Errorf("a METIS header is 2 to 4 numbers between blanks: vertices, edges, fmt, ncon")
	}
	if h.order, err = p.whole(0, "vertex count", 0, 1<<32-1); err != nil {
		return h, err
	}
	if h.edges, err = p.whole(1, "edge count", 0, 1<<32-1); err != nil {
		return h, err
	}
	if n := uint64(h.order); uint64(h.edges) > n*(n-1)/2 {
		return h, p.lines.Errorf("%d vertices cannot have %d edges", h.order, h.edges)
	}
	flags, weights := "000", uint32(1)
	if len(p.fields) > 2 {
		if flags = fmt.Sprintf("%03s", p.fields[2]); len(flags) > 3 || strings.Trim(flags, "01") != "" {
			return h, p.lines.Errorf("fmt %s is not up to three digits 0 or 1", textfile.Quote([]byte(p.fields[2])))
		}
	}
	if len(p.fields) > 3 {
		if weights, err = p.whole(3, "ncon", 0, 1<<16); err != nil {
			return h, err
		}
	}
	h.leading = int(flags[0]-'0') + int(flags[1]-'0')*int(max(weights, 1))
	h.stride = 1 + int(flags[2]-'0')
	return h, nil
}

// fits reports whether so many lines and fields, whose first two range from least to
// greatest, could follow the header.
func (h *metisHeader) fits(lines, fields, least, greatest uint64) bool {
	order := uint64(h.order)
	if h.leading == 0 && h.stride == 1 && (least == 0 || greatest > order) || h.leading > 0 && lines < order {
		return false
	}
	return lines <= order && fields == order*uint64(h.leading)+2*uint64(h.edges)*uint64(h.stride)
}

// readMETIS reads from the header on, which is the current line. Vertex i of the
// file becomes i-1.
func (p *parser) readMETIS() (*File, error) {
	if err := p.allows(METIS); err != nil {
		return nil, err
	}
	h, err := p.metisHeader()
	if err != nil {
		return nil, err
	}
	if h.order > MaxVertices || h.edges > MaxEdges {
		return nil, p.lines.Errorf("%d vertices and %d edges are past the limits of %d and %d", h.order, h.edges, MaxVertices, MaxEdges)
	}
	p.lines.AllowLongLines()
	var listed metisEdges
	vertex, previous := 0, p.lines.Line()
	for p.lines.Scan() {
		vertex += p.lines.Line() - previous - 1 // the blank lines
		if previous = p.lines.Line(); !p.split() {
			continue
		}
		if vertex >= int(h.order) {
			return nil, p.lines.Errorf("more lines than the %d vertices that the header announces, where a blank line is a vertex too", h.order)
		}
		if err := p.metisLine(&h, uint32(vertex), &listed); err != nil {
			return nil, err
		}
		vertex++
	}
	// Editors drop the blank lines at the end, and the checks below miss no other.
	if err := cmp.Or(p.lines.Err(), listed.check(h.edges)); err != nil {
		return nil, err
	}
	return &File{Graph: New(int(h.order), listed[0], false), Format: METIS}, nil
}

// metisEdges has the edges as their lower and as their higher end lists them, each
// with the lower end first.
type metisEdges [2][]Edge

func (p *parser) metisLine(h *metisHeader, vertex uint32, listed *metisEdges) error {
	if len(p.fields) < h.leading || (len(p.fields)-h.leading)%h.stride != 0 {
		return p.lines.Errorf("%d fields, but the header calls for %d and then %d for each neighbor", len(p.fields), h.leading, h.stride)
	}
	for i, field := range p.fields {
		if i < h.leading || (i-h.leading)%h.stride != 0 {
			if err := p.checkWeight(field); err != nil {
				return err
			}
			continue
		}
		neighbor, err := p.whole(i, "neighbor", 1, uint64(h.order))
		if err != nil {
			return err
		}
		side := &listed[0]
		if neighbor--; neighbor < vertex {
			side = &listed[1]
		}
		if neighbor == vertex {
			return p.lines.Errorf("vertex %d is its own neighbor, where a blank line is a vertex too", vertex+1)
		}
		if len(*side) == int(h.edges) {
			return p.lines.Errorf("more edges than the %d that the header announces", h.edges)
		}
		*side = append(*side, Edge{min(vertex, neighbor), max(vertex, neighbor)})
	}
	return nil
}

// check sorts both lists, which must then be equal.
func (m *metisEdges) check(announced uint32) error {
	compare := func(a, b Edge) int { return cmp.Or(cmp.Compare(a.From, b.From), cmp.Compare(a.To, b.To)) }
	lower, higher := m[0], m[1]
	slices.SortFunc(lower, compare)
	slices.SortFunc(higher, compare)
	for i := range max(len(lower), len(higher)) {
		const oneSided = "vertex %[1]d lists %[2]d as a neighbor, but %[2]d does not list %[1]d"
		switch {
		case i == len(higher) || i < len(lower) && compare(lower[i], higher[i]) < 0:
			return fmt.Errorf(oneSided, lower[i].From+1, lower[i].To+1)
		case i == len(lower) || lower[i] != higher[i]:
			return fmt.Errorf(oneSided, higher[i].To+1, higher[i].From+1)
		}
	}
	if len(lower) != int(announced) {
		return fmt.Errorf("the header announces %d edges, and the file has %d", announced, len(lower))
	}
	return nil
}
