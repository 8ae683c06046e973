package graph

import (
	"fmt"
	"slices"
	"strings"

	"github.com/choicepool/choicepool/internal/input/textfile"
)

// maxHeadings is how many lines of words may come before the first edge: titles,
// a spreadsheet's "sep=" line and the columns' names.
const maxHeadings = 10

// A preamble is what comes before the first edge of a list with numbered vertices.
type preamble struct {
	headings []heading
	comment  heading // the last one, which may name the columns as a header does
}

// A heading is a line of words: a title, a header, or an edge between two names.
type heading struct {
	line      int
	fields    []string
	separator string
	row       tabbedRow
}

func (p *parser) heading() heading {
	return heading{p.lines.Line(), slices.Clone(p.fields), p.separator, p.tabbedRow()}
}

func (b *preamble) noteComment(p *parser) {
	text := strings.TrimLeft(p.lines.Text(), "#%/")
	fields := strings.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune(blanks+",;|", r) })
	b.comment = heading{line: p.lines.Line(), fields: fields}
}

// add takes the current line if it is a heading. One that has a number where a
// vertex belongs is an edge, if a faulty one.
func (b *preamble) add(p *parser) bool {
	from, to := 0, 1
	if c, ok := p.numberedColumns(); ok {
		from, to = c.from, c.to
	} else if n := len(b.headings); n > 0 {
		if c, ok := p.namedColumns(b.headings[n-1].fields); ok && len(p.fields) > max(c.from, c.to) {
			from, to = c.from, c.to
		}
	}
	for i, field := range p.fields {
		if (i == from || i == to) && (isNumber(field) || field != "" && '0' <= field[0] && field[0] <= '9') {
			return false
		}
	}
	if !isSeparatorLine(p.lines.Text()) {
		b.headings = append(b.headings, p.heading())
	}
	return true
}

// isSeparatorLine reports whether a line is the one that tells a spreadsheet the separator.
func isSeparatorLine(line string) bool {
	line = strings.Trim(line, `"`)
	return len(line) >= 4 && len(line) <= 5 && strings.EqualFold(line[:4], "sep=")
}

// header returns the heading that names the columns of the current line, which is
// the first edge. It has no fields if there is none.
func (b *preamble) header(p *parser) (heading, error) {
	if len(b.headings) == 0 {
		return heading{}, nil
	}
	last := b.headings[len(b.headings)-1]
	if !p.isSurelyHeader(last.fields) {
		// Each of these could as well be an edge, and only one can be the header.
		suspects := slices.DeleteFunc(slices.Clone(b.headings), func(h heading) bool {
			isTitle := h.separator == blanks && last.separator == "\t"
			return len(h.fields) < 2 || isTitle || !sameSeparator(h.separator, p.separator)
		})
		if len(suspects) > 1 || len(suspects) == 1 && len(suspects[0].fields) == 3 && isNumber(suspects[0].fields[2]) {
			return heading{}, (&preamble{headings: suspects}).namedVertices(&p.Options)
		}
		if len(last.fields) < 2 || !sameSeparator(last.separator, p.separator) {
			return heading{}, nil
		}
	}
	if last.separator == blanks && len(last.fields) > len(p.fields) && !p.hasColumns() {
		return heading{}, nil // a title, or names with spaces in them
	}
	if last.row.startsEmpty(p.tabbedRow()) { // over a data frame's row numbers
		last.fields = slices.Insert(last.fields, 0, "")
		last.row.indent--
		last.row.cells++
	}
	return last, nil
}

// namedEdge returns the first heading that could be an edge.
func (b *preamble) namedEdge(o *Options) (heading, bool) {
	rest := b.headings
	if i := slices.IndexFunc(rest, func(h heading) bool { return o.isSurelyHeader(h.fields) }); i >= 0 {
		rest = rest[i+1:]
	}
	if i := slices.IndexFunc(rest, func(h heading) bool { return len(h.fields) >= 2 }); i >= 0 {
		return rest[i], true
	}
	return heading{}, false
}

// noEdge explains a file that ends within its preamble.
func (b *preamble) noEdge(p *parser) error {
	err := p.endedWithout(anEdge)
	switch _, named := b.namedEdge(&p.Options); {
	case !named || p.lines.Err() != nil:
		return err
	case len(b.headings) == 1:
		return withHint(err, fmt.Sprintf("line %d was taken for a header; %s", b.headings[0].line, namesHint))
	}
	return b.namedVertices(&p.Options)
}

func (b *preamble) namedVertices(o *Options) error {
	h, ok := b.namedEdge(o)
	if !ok {
		return fmt.Errorf("line %d: the text that begins here is no edge list", b.headings[0].line)
	}
	return fmt.Errorf("line %d: vertex %s is not a whole number (%s; a title needs a # in front)",
		h.line, textfile.Quote([]byte(h.fields[0])), namesHint)
}

const (
	anEdge    = "an edge, which is a pair of vertices"
	namesHint = "-names reads vertices as names"
)
