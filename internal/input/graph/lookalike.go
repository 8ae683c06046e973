package graph

import (
	"fmt"
	"regexp"
	"slices"
)

// foreign lists lines that only other formats have.
var foreign = []struct {
	line *regexp.Regexp
	what string
}{
	{regexp.MustCompile(`^p\s+[a-z]+\s+\d+\s+\d+$`), "a DIMACS file"},
	{regexp.MustCompile(`(?i)^\*(vertices|network)\b`), "a Pajek file"},
	{regexp.MustCompile(`(?i)^(strict\s+)?(di)?graph(\s+(\w+|".*"))?\s*\{`), "a Graphviz file"},
	{regexp.MustCompile(`^<(\?xml|graphml|gexf)\b`), "XML, such as GraphML"},
	{regexp.MustCompile(`^(graph\s*)?\[$|^[\[{]\s*(["\[{]|$)`), "JSON or GML"},
	{regexp.MustCompile(`^% bip (un|pos|multi|signed|weighted|dynamic)`), "a bipartite KONECT file, whose two columns count different vertices"},
}

func (p *parser) refuseForeign() error {
	for _, format := range foreign {
		if p.Format == "" && format.line.Match(p.lines.Bytes()) {
			return p.lines.Errorf("this looks like %s; only edge lists, Matrix Market and METIS are read", format.what)
		}
	}
	return nil
}

// blameForeign returns err, unless the next lines show that the whole file is of
// another format.
func (p *parser) blameForeign(err error) error {
	const ahead = 100
	for i := 0; i < ahead && p.lines.Scan(); i++ {
		if cause := p.refuseForeign(); cause != nil {
			return cause
		}
	}
	return err
}

// A sizeLine is a first edge that may in truth give the size of what follows, as
// in some formats that otherwise pass for edge lists. It is zero if that is ruled out.
type sizeLine struct {
	line    int
	numbers []uint64
	metis   *metisHeader // nil unless the line would be a sound one
	fields  int          // of all lines, this one included
}

func (p *parser) watchForSizeLine(l *layout) (s sizeLine) {
	if p.Format != "" || p.hasColumns() || len(l.header.fields) > 0 {
		return s
	}
	for _, field := range p.fields {
		x, err := parseWhole(field)
		if err != nil {
			return sizeLine{}
		}
		s.numbers = append(s.numbers, x)
	}
	if header, err := p.metisHeader(); err == nil {
		s.metis = &header
	}
	s.line = p.lines.Line()
	return s
}

func (s *sizeLine) explain(err error) error {
	if s.metis == nil {
		return err
	}
	return withHint(err, fmt.Sprintf("if line %d is a METIS header, use -format metis", s.line))
}

// check refuses a list whose first line gives the size of the rest exactly. In the
// shortest lists that is too often chance.
func (s *sizeLine) check(edges []Edge) error {
	rest := edges[1:]
	if s.line == 0 || len(rest) < 2 {
		return nil
	}
	least, greatest, count := uint64(MaxVertices), uint64(0), uint64(len(rest))
	for _, e := range rest {
		least, greatest = min(least, uint64(e.From), uint64(e.To)), max(greatest, uint64(e.From), uint64(e.To))
	}
	var what string
	switch order := s.numbers[0]; {
	case (count > 2 || len(s.numbers) > 2) && s.metis != nil && s.metis.fits(count, uint64(s.fields-len(s.numbers)), least, greatest):
		what = "the header of a METIS file; -format metis reads that"
	case greatest <= order && slices.Equal(s.numbers, []uint64{order, order, count}):
		what = "the size line of a Matrix Market file, but no %%MatrixMarket banner comes first"
	case count > 2 && (greatest == order || greatest+1 == order) && slices.Equal(s.numbers, []uint64{order, count}):
		what = "a count of vertices and edges; if so, put a # in front"
	default:
		return nil
	}
	return fmt.Errorf("line %d: this looks like %s (-format edges takes it for an edge)", s.line, what)
}
