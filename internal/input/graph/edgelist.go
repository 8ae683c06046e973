package graph

import (
	"cmp"
	"fmt"
	"slices"
)

// readEdgeList reads from the current line on. The vertices are the numbers
// from 0 to the greatest that occurs.
func (p *parser) readEdgeList(before *preamble) (*File, error) {
	l, err := p.layOut(before)
	if err != nil {
		return nil, p.blameForeign(err)
	}
	tabs, double := p.watchTabs(l), p.watchForSizeLine(l)
	var edges []Edge
	var greatest uint32
	lastLine, lastLabel := 0, ""
	for more := true; more; more = p.next() {
		if err := p.roomFor(edges); err != nil {
			return nil, err
		}
		if err := cmp.Or(tabs.check(p), p.checkCommas(tabs.firstWidth)); err != nil {
			return nil, err
		}
		edge, err := p.edge(l)
		if err != nil && len(edges) == 0 {
			return nil, p.blameForeign(double.explain(err))
		} else if err != nil {
			return nil, double.explain(err)
		}
		edges, greatest = append(edges, edge), max(greatest, edge.From, edge.To)
		lastLine, lastLabel = p.lines.Line(), p.fields[0]
		double.fields += len(p.fields)
	}
	if err := p.lines.Err(); err != nil {
		return nil, double.explain(err)
	}
	if slices.Contains([]string{"total", "totals", "grandtotal", "sum"}, canonical(lastLabel)) {
		return nil, fmt.Errorf("line %d: this looks like a row of totals, and not an edge; remove it", lastLine)
	}
	if err := double.check(edges); err != nil {
		return nil, err
	}
	return l.describe(New(int(greatest)+1, edges, p.Directed)), nil
}

// layOut settles the columns, by the preamble and the first edge.
func (p *parser) layOut(before *preamble) (*layout, error) {
	if n := len(before.headings); n > 0 {
		if last := before.headings[n-1]; last.separator != blanks && len(last.fields) > 2 {
			p.headerSeparator, p.headerCuts = last.separator, len(last.fields)-1
			p.split()
		}
	}
	header, err := before.header(p)
	if err != nil {
		return nil, err
	}
	c, err := p.findColumns(header, before.comment)
	return &layout{c, header}, err
}

func (p *parser) roomFor(edges []Edge) error {
	if len(edges) == MaxEdges {
		return p.lines.Errorf("more edges than the limit of %d", MaxEdges)
	}
	return nil
}

func (p *parser) edge(l *layout) (Edge, error) {
	if _, _, err := p.ends(l); err != nil {
		return Edge{}, err
	}
	from, err := p.whole(l.from, "vertex", 0, MaxVertices-1)
	if err != nil {
		return Edge{}, withHint(err, namesHint)
	}
	to, err := p.whole(l.to, "vertex", 0, MaxVertices-1)
	if err != nil {
		return Edge{}, withHint(err, namesHint)
	}
	return Edge{from, to}, p.checkOtherFields(l)
}
