package graph

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/choicepool/choicepool/internal/input/textfile"
)

// columns says where a line has the two ends of its edge, counting from 0.
type columns struct{ from, to int }

var firstTwo = columns{0, 1}

// The words by which a header speaks of its columns, as [canonical] spells them.
var (
	// These put the ends in any two columns.
	fromNames = []string{"source", "src", "from", "origin", "node1"}
	toNames   = []string{"target", "tgt", "dst", "dest", "destination", "to", "node2"}
	// These do too, but may instead be vertices themselves, or times.
	vagueFromNames = []string{"u", "start"}
	vagueToNames   = []string{"v", "end"}

	rowNames       = []string{"", "id", "edge", "edgeid", "index", "idx", "key", "no", "row", "rowid", "unnamed0"}
	attributeNames = []string{
		"capacity", "cost", "count", "date", "dist", "distance", "duration", "kind", "label", "length", "rating", "score",
		"sign", "since", "strength", "time", "timestamp", "ts", "type", "value", "w", "weight", "weights", "year",
	}
)

// canonical returns the letters and digits of a name, in lower case.
func canonical(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}

// stem takes "Source Node" and "FromNodeId" to "source" and "from".
func stem(name string) string {
	name = canonical(name)
	for _, suffix := range []string{"id", "node", "vertex"} {
		name = strings.TrimSuffix(name, suffix)
	}
	return name
}

func isAttribute(name string) bool {
	return slices.Contains(attributeNames, strings.TrimPrefix(canonical(name), "edge"))
}

// findEnds succeeds if just one column has a name of each list.
func findEnds(header, froms, tos []string) (columns, bool) {
	for _, spell := range []func(string) string{canonical, stem} {
		var from, to []int
		for i, name := range header {
			if name = spell(name); slices.Contains(froms, name) {
				from = append(from, i)
			} else if slices.Contains(tos, name) {
				to = append(to, i)
			}
		}
		if len(from) == 1 && len(to) == 1 {
			return columns{from[0], to[0]}, true
		}
	}
	return columns{}, false
}

func hasPlainEnds(header []string) bool {
	_, ok := findEnds(header, fromNames, toNames)
	return ok
}

// numberedColumns returns the caller's choice, if it needs no header.
func (o *Options) numberedColumns() (columns, bool) {
	from, fromErr := strconv.Atoi(o.Columns[0])
	to, toErr := strconv.Atoi(o.Columns[1])
	return columns{from - 1, to - 1}, fromErr == nil && toErr == nil && from > 0 && to > 0
}

// namedColumns finds the ends by the caller's names, or else by the customary ones.
func (o *Options) namedColumns(header []string) (columns, bool) {
	if !o.hasColumns() {
		if c, ok := findEnds(header, fromNames, toNames); ok {
			return c, true
		}
		return findEnds(header, slices.Concat(fromNames, vagueFromNames), slices.Concat(toNames, vagueToNames))
	}
	index := func(want string) int {
		if i := slices.Index(header, want); i >= 0 {
			return i
		}
		return slices.IndexFunc(header, func(name string) bool { return strings.EqualFold(name, want) })
	}
	c := columns{index(o.Columns[0]), index(o.Columns[1])}
	return c, c.from >= 0 && c.to >= 0 && c.from != c.to
}

// isSurelyHeader reports whether a line of words names the ends beyond doubt.
func (o *Options) isSurelyHeader(fields []string) bool {
	_, named := o.namedColumns(fields)
	return named && o.hasColumns() || hasPlainEnds(fields)
}

// chosenColumns follows Options.Columns.
func (p *parser) chosenColumns(header heading) (columns, error) {
	if c, ok := p.numberedColumns(); ok {
		return c, nil
	}
	if c, ok := p.namedColumns(header.fields); ok {
		return c, nil
	}
	if len(header.fields) == 0 {
		return columns{}, p.lines.Errorf("no header names the columns %q and %q; -columns also takes their numbers", p.Columns[0], p.Columns[1])
	}
	return columns{}, fmt.Errorf("line %d: the header %s does not have both %q and %q", header.line, quoteAll(header.fields), p.Columns[0], p.Columns[1])
}

// findColumns returns the ends of the current line, which is the first edge. It
// takes the first two columns only if no other could be meant.
func (p *parser) findColumns(header, comment heading) (columns, error) {
	names := header.fields
	switch {
	case p.hasColumns():
		return p.chosenColumns(header)
	case len(names) == 0:
		// A comment may be prose, so it can raise a doubt but not settle it.
		if c, ok := findEnds(comment.fields, fromNames, toNames); ok && c != firstTwo && len(comment.fields) == len(p.fields) {
			return columns{}, unclear(comment)
		}
		return firstTwo, nil
	case len(p.fields) == len(names)+1 && isWhole(p.fields[len(names)]):
		// R writes no name over its row numbers, and others none over a weight.
		return columns{}, withHint(unclear(header), fmt.Sprintf("line %d has one more", p.lines.Line()))
	}
	c, named := p.namedColumns(names)
	if named && (c == firstTwo || !slices.Contains([]string{stem(names[c.from]), stem(names[c.to])}, "start")) {
		return c, nil
	}
	if !named {
		if c = firstTwo; len(names) > 2 && names[0] == "" {
			c = columns{1, 2} // a data frame's row numbers come first
		}
	}
	if p.rivals(names, c) {
		return columns{}, unclear(header)
	}
	return c, nil
}

// rivals reports whether the header or the current line speaks for other ends than c.
func (p *parser) rivals(names []string, c columns) bool {
	from, to := names[c.from], names[c.to]
	if slices.Contains(toNames, stem(from)) || slices.Contains(fromNames, stem(to)) || len(names) > 2 && (isAttribute(from) || isAttribute(to)) {
		return true
	}
	isRowName := func(name string) bool { return slices.Contains(rowNames, canonical(name)) }
	for i, name := range names {
		if i == c.from || i == c.to || isAttribute(name) || isRowName(name) && i < c.from {
			continue
		}
		if isRowName(from) || i < len(p.fields) && isWhole(p.fields[i]) {
			return true
		}
	}
	return false
}

func unclear(header heading) error {
	return fmt.Errorf("line %d: it is unclear which of the columns %s are an edge's ends; name them with -columns FROM,TO, by name or by number from 1",
		header.line, quoteAll(header.fields))
}

func quoteAll(fields []string) string { return textfile.Quote([]byte(strings.Join(fields, ", "))) }

// A layout is what is known about the lines of an edge list.
type layout struct {
	columns
	header heading
}

// describe returns the File of an edge list.
func (l *layout) describe(g *Graph) *File {
	file := &File{Graph: g, Format: EdgeList, Columns: []int{l.from + 1, l.to + 1}}
	if names := l.header.fields; len(names) > max(l.from, l.to) {
		file.ColumnNames = []string{names[l.from], names[l.to]}
	}
	return file
}

// ends returns the two fields of the current line that hold its edge.
func (p *parser) ends(l *layout) (from, to string, err error) {
	if p.openQuote {
		return "", "", p.lines.Errorf("a quote is not closed on this line, and a cell cannot have several")
	}
	// NetworkX ends each line with the edge's attributes in braces.
	if len(p.fields) > 2 && strings.HasPrefix(p.fields[2], "{") && len(l.header.fields) == 0 && max(l.from, l.to) < 2 {
		p.fields = p.fields[:2]
	}
	if len(p.fields) <= max(l.from, l.to) {
		return "", "", p.lines.Errorf("an edge needs two vertices, and %s lacks one", textfile.Quote(p.lines.Bytes()))
	}
	return p.fields[l.from], p.fields[l.to], nil
}

// checkOtherFields refuses the fields that nothing accounts for, since they may
// have pushed the ends out of their columns.
func (p *parser) checkOtherFields(l *layout) error {
	const hint = "name further columns in a header line, or choose two with -columns"
	switch named := len(l.header.fields); {
	case len(p.fields) <= named, p.hasColumns() && (named == 0 || len(p.fields) == named+1 && !p.Names):
		return nil
	case named > 2:
		return p.lines.Errorf("%d fields, but the header names %d", len(p.fields), named)
	case len(p.fields) > 3:
		return p.lines.Errorf("%d fields, but an edge has two vertices and at most a weight; %s", len(p.fields), hint)
	}
	return withHint(p.checkWeights(), hint)
}
