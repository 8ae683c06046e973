package graph

import (
	"errors"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/choicepool/choicepool/internal/input/textfile"
)

// A parser holds the fields of one line at a time.
type parser struct {
	Options
	lines     *textfile.Scanner
	fields    []string
	separator string // the characters that ended them
	openQuote bool   // one of them goes on in the next line

	// A line that has the header's separator at least so often is cut there, whatever
	// else its cells hold.
	headerSeparator string
	headerCuts      int
}

// next advances to the next line that has fields.
func (p *parser) next() bool {
	for p.lines.Scan() {
		if p.split() {
			return true
		}
	}
	return false
}

// endedWithout explains why the input has ended too soon.
func (p *parser) endedWithout(what string) error {
	if err := p.lines.Err(); err != nil {
		return err
	}
	return errors.New("the input ends without " + what)
}

// split cuts the current line into fields, and reports whether there are any. A
// comment runs from #, % or // to the end of the line. It begins in place of a
// field, or after a number and a blank.
func (p *parser) split() bool {
	line := p.lines.Text()
	if p.separator = p.headerSeparator; p.separator == "" || strings.Count(line, p.separator) < p.headerCuts {
		p.separator = separatorsOf(line)
	}
	p.fields, p.openQuote = p.fields[:0], false
	for {
		line = strings.TrimSpace(line)
		if line == "" || isComment(line) {
			break
		}
		var field string
		field, line = p.cutField(line)
		if i := strings.IndexAny(field, blanks); i >= 0 && isComment(strings.TrimSpace(field[i:])) && isNumber(field[:i]) {
			field, line = field[:i], ""
		}
		p.fields = append(p.fields, field)
	}
	return p.dropPadding()
}

// dropPadding drops the empty cells with which spreadsheets fill up a row, and
// reports whether a field is left.
func (p *parser) dropPadding() bool {
	for len(p.fields) > 0 && p.fields[len(p.fields)-1] == "" {
		p.fields = p.fields[:len(p.fields)-1]
	}
	return len(p.fields) > 0
}

// cellErrors are what spreadsheets put in place of a value. Taking one for a
// comment would silently drop an edge.
var cellErrors = []string{"#N/A", "#VALUE!", "#REF!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!"}

func isComment(text string) bool {
	text = strings.TrimPrefix(text, `"`)
	begins := func(prefix string) bool { return strings.HasPrefix(text, prefix) }
	return begins("%") || begins("//") || begins("#") && !slices.ContainsFunc(cellErrors, begins)
}

const blanks = " \t\u00a0"

// separatorsOf returns the characters that end a field on this line. In a line
// of numbers it is what follows the first one, so that a later comma can be a
// decimal comma. In a line of words, spaces may be part of the names.
func separatorsOf(line string) string {
	if rest := strings.TrimLeft(line, `0123456789."+-`); rest != line && strings.ContainsAny(line[:len(line)-len(rest)], "0123456789") {
		if len(rest) > 1 && strings.IndexByte("eEdD", rest[0]) >= 0 {
			rest = strings.TrimLeft(rest[1:], "0123456789+-") // an exponent
		}
		if rest = strings.TrimLeft(rest, blanks); strings.IndexAny(rest, ",;|") == 0 {
			return rest[:1]
		}
		return blanks
	}
	return separatorOfWords(line)
}

func separatorOfWords(line string) string {
	line = unquoted(line)
	for _, separator := range []string{";", "\t", ",", "|"} {
		if strings.Contains(line, separator) {
			return separator
		}
	}
	return blanks
}

// sameSeparator takes tabs for blanks, as a line of numbers does.
func sameSeparator(a, b string) bool {
	return a == b || strings.Contains(a, "\t") && strings.Contains(b, "\t")
}

// unquoted returns the parts of a line that stand outside quotes.
func unquoted(line string) string {
	if !strings.Contains(line, `"`) {
		return line
	}
	var outside strings.Builder
	for i, part := range strings.Split(line, `"`) {
		if i%2 == 0 {
			outside.WriteString(part)
		}
	}
	return outside.String()
}

// cutField returns the first field of text, without quotes, and what follows its
// separator. Within quotes, two of them stand for one.
func (p *parser) cutField(text string) (field, rest string) {
	quoted := 0
	for strings.HasPrefix(text[quoted:], `"`) {
		length := strings.IndexByte(text[quoted+1:], '"')
		if length < 0 {
			p.openQuote = true
			break
		}
		quoted += length + 2
	}
	field = text
	if i := strings.IndexAny(text[quoted:], p.separator); i >= 0 {
		field, rest = text[:quoted+i], text[quoted+i:]
		_, size := utf8.DecodeRuneInString(rest)
		rest = rest[size:]
	}
	if field = strings.TrimSpace(field); quoted > 0 && len(field) == quoted {
		field = strings.TrimSpace(strings.ReplaceAll(field[1:quoted-1], `""`, `"`))
	}
	return field, rest
}
