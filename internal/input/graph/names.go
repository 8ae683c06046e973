package graph

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/choicepool/choicepool/internal/input/textfile"
)

// Where vertices have names, any line could be an edge. So there are no titles, the
// first line fixes the separator, and a comment is a whole line whose mark stands apart.

// commentMark reports whether a line begins with the mark of a comment, and whether
// that stands apart from the text.
func commentMark(line string) (found, apart bool) {
	rest := strings.TrimLeft(line, "#%/")
	found = rest != line && isComment(line)
	return found, found && (rest == "" || strings.IndexAny(rest, blanks) == 0)
}

// precedesNames reports whether the current line is neither the header nor an edge.
func (p *parser) precedesNames() bool {
	line := p.lines.Text()
	_, comment := commentMark(line)
	return comment || isSeparatorLine(line) || strings.Trim(line, ",;|") == ""
}

// splitNames cuts the current line at p.separator, and reports whether it has fields.
func (p *parser) splitNames() (bool, error) {
	line := p.lines.Text()
	switch found, apart := commentMark(line); {
	case apart:
		return false, nil
	case found:
		return false, p.lines.Errorf("%s may be a comment or an edge: put a blank after the mark, or quotes around the name", textfile.Quote(p.lines.Bytes()))
	case !utf8.ValidString(line):
		return false, p.lines.Errorf("the text is not in UTF-8 or UTF-16; save it as UTF-8")
	}
	line = strings.ReplaceAll(line, "\u00a0", " ") // two names that look alike are one
	p.fields, p.openQuote = p.fields[:0], false
	if p.separator == "\t" {
		p.fields = append(p.fields, make([]string, p.lines.LeadingTabs())...)
	}
	for line != "" {
		var field string
		field, line = p.cutField(line)
		if line = strings.TrimLeft(line, " "); p.separator == blanks {
			line = strings.TrimSpace(line)
		}
		p.fields = append(p.fields, field)
	}
	return p.dropPadding(), nil
}

// A nameTable numbers the vertices in the order of their first mention.
type nameTable struct {
	numbers map[string]uint32
	names   []string
}

func (p *parser) vertexNamed(t *nameTable, name string) (uint32, error) {
	v, known := t.numbers[name]
	switch {
	case known:
		return v, nil
	case name == "" || slices.Contains(cellErrors, name):
		return 0, p.lines.Errorf("a vertex's name is missing: its cell holds %q", name)
	case len(t.names) == MaxVertices:
		return 0, p.lines.Errorf("more vertices than the limit of %d", MaxVertices)
	}
	name, v = strings.Clone(name), uint32(len(t.names)) // without the rest of its line
	t.numbers[name], t.names = v, append(t.names, name)
	return v, nil
}

// readNames reads an edge list with named vertices from the current line on.
func (p *parser) readNames() (*File, error) {
	firstLine, _, _ := strings.Cut(p.lines.Text(), " {") // NetworkX's attributes have commas
	p.separator = separatorOfWords(firstLine)
	if _, err := p.splitNames(); err != nil {
		return nil, err
	}
	first := p.heading()
	l, err := p.layOutNames(first)
	if err != nil {
		return nil, err
	}
	table := nameTable{numbers: map[string]uint32{}}
	var edges []Edge
	for more := len(l.header.fields) == 0 || p.lines.Scan(); more; more = p.lines.Scan() {
		if ok, err := p.splitNames(); err != nil {
			return nil, err
		} else if !ok {
			continue
		}
		edge, err := p.namedEdge(l, &table)
		if p.lines.Line() == first.line {
			err = withHint(err, "with -names, a title needs a # in front")
		}
		if err = cmp.Or(err, p.roomFor(edges)); err != nil {
			return nil, err
		}
		edges = append(edges, edge)
	}
	if p.lines.Err() != nil || len(edges) == 0 {
		return nil, p.endedWithout(anEdge)
	}
	if !p.hasColumns() && table.doubts(first, l, edges) {
		return nil, fmt.Errorf("line %d: it is unclear whether %s is a header; give -columns its two names if it is, and -columns 1,2 if it is an edge",
			first.line, quoteAll(first.fields))
	}
	file := l.describe(New(len(table.names), edges, p.Directed))
	file.Names = table.names
	return file, nil
}

func (p *parser) layOutNames(first heading) (*layout, error) {
	if c, ok := p.numberedColumns(); ok {
		return &layout{columns: c}, nil
	}
	if p.hasColumns() {
		c, err := p.chosenColumns(first)
		return &layout{c, first}, err
	}
	if c, ok := findEnds(first.fields, fromNames, toNames); ok {
		return &layout{c, first}, nil
	}
	return &layout{columns: firstTwo}, nil
}

func (p *parser) namedEdge(l *layout, t *nameTable) (Edge, error) {
	fromName, toName, err := p.ends(l)
	if err != nil {
		return Edge{}, err
	}
	from, fromErr := p.vertexNamed(t, fromName)
	to, toErr := p.vertexNamed(t, toName)
	return Edge{from, to}, cmp.Or(fromErr, toErr, p.checkOtherFields(l))
}

// doubts reports whether the rest of the file speaks against what the first line was
// taken for. A header's words do not come again as vertices, and an edge's mostly do.
func (t *nameTable) doubts(first heading, l *layout, edges []Edge) bool {
	if len(l.header.fields) > 0 {
		_, from := t.numbers[first.fields[l.from]]
		_, to := t.numbers[first.fields[l.to]]
		return from || to
	}
	if len(edges) == 1 || len(first.fields) > 2 || slices.ContainsFunc(first.fields, isNumber) {
		return false
	}
	return !slices.ContainsFunc(edges[1:], func(e Edge) bool { return min(e.From, e.To) <= edges[0].To })
}
