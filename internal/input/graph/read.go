package graph

import (
	"errors"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/choicepool/choicepool/internal/input/textfile"
)

// Read reads a Matrix Market coordinate file, which it knows by its banner, or
// else an edge list. The banner says whether the graph is directed; for an edge
// list, the caller does. An error names the line and the cause.
func Read(r io.Reader, directed bool) (*Graph, error) {
	p := parser{lines: textfile.NewScanner(r)}
	var header []string
	var headerRow tabbedRow
	headings := 0
	for p.lines.Scan() {
		if banner, ok := cutBanner(p.lines.Text()); ok {
			return p.readMatrixMarket(banner)
		}
		if !p.split() {
			continue
		}
		if headings++; headings > maxHeadings || !p.isHeading() {
			if headerRow.startsEmpty(p.tabbedRow()) { // over a data frame's row numbers
				header = slices.Insert(header, 0, "")
				headerRow.indent--
				headerRow.cells++
			}
			return p.readEdgeList(columnsOf(header), headerRow, directed)
		}
		header, headerRow = slices.Clone(p.fields), p.tabbedRow()
	}
	return nil, p.endedWithout("an edge, which is a pair of whole numbers")
}

// A parser holds the fields of one line at a time.
type parser struct {
	lines  *textfile.Scanner
	fields []string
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
	separators := separatorsOf(line)
	p.fields = p.fields[:0]
	for {
		line = strings.TrimSpace(line)
		if line == "" || isComment(line) {
			break
		}
		var field string
		field, line = cutField(line, separators)
		if i := strings.IndexAny(field, blanks); i >= 0 && isComment(strings.TrimSpace(field[i:])) && isNumber(field[:i]) {
			field, line = field[:i], ""
		}
		p.fields = append(p.fields, field)
	}
	// Spreadsheets pad rows with empty cells.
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
		if rest = strings.TrimLeft(rest, blanks); strings.IndexAny(rest, ",;|") == 0 {
			return rest[:1]
		}
		return blanks
	}
	for _, separator := range []string{";", "\t", ",", "|"} {
		if strings.Contains(line, separator) {
			return separator
		}
	}
	return blanks
}

// cutField returns the first field of text, without quotes, and what follows its separator.
func cutField(text, separators string) (field, rest string) {
	quoted := 0
	if text[0] == '"' {
		quoted = 1 + strings.IndexByte(text[1:], '"')
	}
	field = text
	if i := strings.IndexAny(text[quoted:], separators); i >= 0 {
		field, rest = text[:quoted+i], text[quoted+i:]
		_, size := utf8.DecodeRuneInString(rest)
		rest = rest[size:]
	}
	return strings.TrimSpace(strings.Trim(strings.TrimSpace(field), `"`)), rest
}

// whole parses field i as a whole number from least to most.
func (p *parser) whole(i int, what string, least, most uint64) (uint32, error) {
	field := p.fields[i]
	x, err := parseWhole(field)
	switch {
	case err != nil && !errors.Is(err, strconv.ErrRange):
		return 0, p.lines.Errorf("%s %s is not a whole number from %d up", what, textfile.Quote([]byte(field)), least)
	case x < least:
		return 0, p.lines.Errorf("%s %d is below %d, where this format starts to count", what, x, least)
	case x > most:
		return 0, p.lines.Errorf("%s %s is past the limit of %d", what, textfile.Quote([]byte(field)), most)
	}
	return uint32(x), nil
}

// parseWhole also takes the ways in which numerical programs write a whole
// number: 7.0 and 7.000e+00. It does not take 7.000, which may be seven thousand.
func parseWhole(field string) (uint64, error) {
	x, err := strconv.ParseUint(strings.TrimSuffix(strings.TrimPrefix(field, "+"), ".0"), 10, 64)
	if err != nil && strings.ContainsAny(field, "eE") {
		if f, floatErr := strconv.ParseFloat(field, 64); floatErr == nil && f >= 0 && f == math.Trunc(f) {
			return uint64(min(f, 1<<63)), nil
		}
	}
	return x, err
}

// isNumber reports whether field is a number, with a decimal point or comma.
func isNumber(field string) bool {
	_, err := strconv.ParseFloat(strings.Replace(field, ",", ".", 1), 64)
	return err == nil || errors.Is(err, strconv.ErrRange)
}

// checkWeights refuses fields after an edge's two ends that are not numbers.
func (p *parser) checkWeights() error {
	for _, field := range p.fields[2:] {
		if !isNumber(field) {
			return p.lines.Errorf("weight %s is not a number", textfile.Quote([]byte(field)))
		}
	}
	return nil
}
