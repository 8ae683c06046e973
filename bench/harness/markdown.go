package harness

import (
	"fmt"
	"os"
	"regexp"
	"runtime"
	"strings"
	"unicode/utf8"

	"github.com/choicepool/choicepool/internal/units"
)

const blank = "–"

// Markdown returns the result as a caption and a table, padded so that it
// reads well in a terminal too.
func (r Result) Markdown() string {
	header := []string{""}
	for _, w := range r.Workloads {
		header = append(header, w.Name)
	}
	if r.Mean {
		header = append(header, "geometric mean")
	}
	rows, note := [][]string{header}, ""
	for row, c := range r.Contenders {
		line := []string{c.Name}
		for column, cell := range r.Cells[row] {
			line = append(line, r.cellText(row, column))
			if cell.Partial {
				note = "\n† Stopped at the time limit; the figure covers the part that was done.\n"
			}
		}
		if r.Mean {
			line = append(line, r.meanText(row))
		}
		rows = append(rows, line)
	}
	caption := r.Caption
	if r.Baseline != "" {
		caption += fmt.Sprintf(" Ratios are to the %q row; lower is better.", r.Baseline)
	}
	return caption + "\n\n" + layOut(rows) + note
}

func (r Result) cellText(row, column int) string {
	cell := r.Cells[row][column]
	if !cell.Measured {
		if cell.Skip != "" {
			return cell.Skip
		}
		return blank
	}
	text := r.Workloads[column].Unit.format(cell.Figure)
	if cell.Partial {
		text += "†"
	}
	if ratio, ok := r.Ratio(row, column); ok && row != r.baselineRow() {
		text += " (" + times(ratio) + ")"
	}
	return text
}

func (r Result) meanText(row int) string {
	if mean, ok := r.MeanRatio(row); ok {
		return "**" + times(mean) + "**"
	}
	return blank
}

// times writes a ratio. A tiny one is easier to read as a fraction.
func times(ratio float64) string {
	if 0 < ratio && ratio <= 0.01 {
		return "1/" + units.Number(1/ratio)
	}
	if ratio < 1 {
		return fmt.Sprintf("%.2f×", ratio)
	}
	return units.Number(ratio) + "×"
}

func (u Unit) format(figure float64) string {
	switch u {
	case Nanoseconds:
		return units.Nanoseconds(figure)
	case Bytes:
		return units.Bytes(figure)
	default:
		return units.Number(figure)
	}
}

// layOut writes rows, of which the first is the header, as a Markdown table.
func layOut(rows [][]string) string {
	widths := make([]int, len(rows[0]))
	for _, row := range rows {
		for i, text := range row {
			widths[i] = max(widths[i], utf8.RuneCountInString(text), len("--:"))
		}
	}
	var b strings.Builder
	writeRow := func(row []string) {
		fmt.Fprintf(&b, "| %-*s |", widths[0], row[0])
		for i := 1; i < len(row); i++ {
			fmt.Fprintf(&b, " %*s |", widths[i], row[i])
		}
		b.WriteByte('\n')
	}
	rule := []string{strings.Repeat("-", widths[0])}
	for _, width := range widths[1:] {
		rule = append(rule, strings.Repeat("-", width-1)+":")
	}
	writeRow(rows[0])
	writeRow(rule)
	for _, row := range rows[1:] {
		writeRow(row)
	}
	return b.String()
}

// Hardware describes this machine and toolchain in a line.
func Hardware() string {
	processor := ""
	// Only Linux has this file; elsewhere the architecture has to do.
	if info, err := os.ReadFile("/proc/cpuinfo"); err == nil {
		if m := regexp.MustCompile(`(?m)^model name\s*: (.+)$`).FindSubmatch(info); m != nil {
			processor = string(m[1]) + ", "
		}
	}
	return fmt.Sprintf("%s%d cores, %s/%s, %s", processor, runtime.NumCPU(), runtime.GOOS, runtime.GOARCH, runtime.Version())
}

// Splice returns page with text between the marks "<!-- bench:NAME -->" and
// "<!-- /bench -->". If the page has no such place, one is added at its end.
func Splice(page, name, text string) (string, error) {
	opening := Opening(name)
	before, rest, found := strings.Cut(page, opening)
	if !found {
		before, rest = page+"\n", closing+"\n"
	}
	old, after, closed := strings.Cut(rest, closing)
	if !closed || strings.Contains(old, prefix) {
		return "", fmt.Errorf("%s has no %s", opening, closing)
	}
	return before + opening + "\n" + text + "\n" + closing + after, nil
}

const prefix, closing = "<!-- bench:", "<!-- /bench -->"

// Opening returns the comment that starts a table's place in a page.
func Opening(name string) string { return prefix + name + " -->" }
