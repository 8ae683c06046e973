package graph

import (
	"bytes"
	"fmt"
	"slices"
)

// A tabWatch tells the tabs that only align columns from those around an empty
// cell, and the blanks between fields from those within a number. Either would move
// the later values to the wrong columns.
type tabWatch struct {
	header, first tabbedRow
	firstLine     int
	firstWidth    int
	firstHasGap   bool
	lastEnd       int  // the later column of an edge's two
	mixed         bool // the first edge has two kinds of blanks between its fields
}

// watchTabs starts with the current line as the first edge.
func (p *parser) watchTabs(l *layout) tabWatch {
	lastEnd := max(l.from, l.to)
	cell := p.cutCell(lastEnd)
	return tabWatch{l.header.row, p.tabbedRow(), p.lines.Line(), len(p.fields), p.hasGapBefore(lastEnd), lastEnd, cell != "" && !grouped.MatchString(cell)}
}

func (w *tabWatch) check(p *parser) error {
	if len(p.fields) < w.firstWidth && p.hasGapBefore(w.lastEnd) {
		return p.lines.Errorf(emptyCell, w.firstLine)
	}
	if len(p.fields) < w.header.cells && p.hasGapBefore(w.lastEnd) {
		return p.lines.Errorf(emptyCell, w.header.line)
	}
	if len(p.fields) > w.firstWidth && w.firstHasGap {
		return fmt.Errorf("line %d: "+emptyCell, w.firstLine, p.lines.Line())
	}
	if cell := p.cutCell(w.lastEnd); cell != "" && !w.mixed && grouped.MatchString(cell) {
		return p.lines.Errorf(twoNumbers+"use one separator", cell)
	}
	row := p.tabbedRow()
	for _, pair := range [...][2]tabbedRow{{row, w.header}, {row, w.first}, {w.first, row}} {
		if pair[0].startsEmpty(pair[1]) {
			return fmt.Errorf("line %d: an empty cell before the first tab, where line %d has a value", pair[0].line, pair[1].line)
		}
	}
	return nil
}

const emptyCell = "an empty cell between two tabs, where line %d has a value"

// hasGapBefore reports whether two tabs in a row could have moved a column's value.
func (p *parser) hasGapBefore(column int) bool {
	before, _, found := bytes.Cut(p.lines.Bytes(), []byte("\t\t"))
	return found && bytes.Count(before, []byte("\t")) < column
}

// cutCell returns the first cell, up to a column, that a lesser blank has cut into
// several fields: a space between tabs, or a no-break space between either.
func (p *parser) cutCell(column int) string {
	if p.separator != blanks || len(p.fields) <= 2 {
		return ""
	}
	line, separator := p.lines.Bytes(), []byte("\t")
	if !bytes.Contains(line, separator) {
		separator = []byte(" ")
	}
	for more := bytes.Contains(line, separator); more && column >= 0; {
		var cell []byte
		cell, line, more = bytes.Cut(line, separator)
		if cell = bytes.TrimSpace(cell); bytes.ContainsAny(cell, blanks) {
			return string(cell)
		} else if len(cell) > 0 {
			column--
		}
	}
	return ""
}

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
