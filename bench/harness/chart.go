package harness

import (
	"cmp"
	"fmt"
	"html"
	"math"
	"slices"
	"strings"

	"github.com/choicepool/choicepool/internal/units"
)

// The chart's geometry, in pixels.
const (
	chartWidth = 760
	plotLeft   = 190
	plotRight  = 670
	plotTop    = 72
	rowHeight  = 30
	axisHeight = 34
)

// A chartRow is a contender's ratios to the baseline.
type chartRow struct {
	name   string
	mean   float64
	ratios []float64
}

// Chart draws the result as SVG: for each contender that has a geometric mean,
// a bar to that mean and a dot for each timed workload, on a logarithmic axis.
// The contender named featured stands out in color.
func (r Result) Chart(title, featured string) string {
	rows := r.chartRows()
	// The axis spans the powers of ten around 1 and every ratio, and starts
	// far enough left for the shortest bar to show.
	low, high := math.Log10(0.5), 1.0
	for _, row := range rows {
		low = min(low, math.Log10(slices.Min(row.ratios)/1.5))
		high = max(high, math.Ceil(math.Log10(slices.Max(row.ratios))))
	}
	x := func(ratio float64) float64 {
		return plotLeft + (plotRight-plotLeft)*(math.Log10(ratio)-low)/(high-low)
	}
	bottom := plotTop + rowHeight*len(rows)

	var b strings.Builder
	element := func(format string, args ...any) { fmt.Fprintf(&b, format+"\n", args...) }
	element(`<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d" role="img" font-family="sans-serif" font-size="13" fill="#1f2328">`,
		chartWidth, bottom+axisHeight)
	element(`<title>%s</title>`, html.EscapeString(title))
	element(`<rect width="100%%" height="100%%" fill="#fff"/>`)
	element(`<text x="16" y="28" font-size="16" font-weight="bold">%s</text>`, html.EscapeString(title))
	element(`<text x="16" y="50" fill="#59636e">Bars: geometric mean. Dots: single workloads. Logarithmic scale; shorter is faster.</text>`)
	for power := math.Ceil(low); power <= high; power++ {
		tick := math.Pow(10, power)
		label := fmt.Sprint(tick)
		if tick >= 1 {
			label = units.Count(uint64(tick))
		}
		element(`<line x1="%.1f" x2="%.1[1]f" y1="%d" y2="%d" stroke="#d1d9e0"/>`, x(tick), plotTop-4, bottom+4)
		element(`<text x="%.1f" y="%d" text-anchor="middle" font-size="12" fill="#59636e">%s×</text>`, x(tick), bottom+20, label)
	}
	for i, row := range rows {
		middle := plotTop + rowHeight*i + rowHeight/2
		color, weight := "#b7c0ca", "normal"
		if row.name == featured {
			color, weight = "#54aeff", "bold"
		}
		element(`<text x="%d" y="%d" text-anchor="end" font-weight="%s">%s</text>`, plotLeft-10, middle+4, weight, html.EscapeString(row.name))
		element(`<rect x="%d" y="%d" width="%.1f" height="18" fill="%s"/>`, plotLeft, middle-9, x(row.mean)-plotLeft, color)
		for _, ratio := range row.ratios {
			element(`<circle cx="%.1f" cy="%d" r="2.5" fill-opacity="0.7"/>`, x(ratio), middle)
		}
		element(`<text x="%d" y="%d" text-anchor="end" font-weight="%s">%s</text>`, chartWidth-16, middle+4, weight, times(row.mean))
	}
	element(`</svg>`)
	return b.String()
}

// chartRows returns the contenders that have a mean, fastest first.
func (r Result) chartRows() []chartRow {
	var rows []chartRow
	for i, c := range r.Contenders {
		mean, ok := r.MeanRatio(i)
		if !ok {
			continue
		}
		row := chartRow{name: c.Name, mean: mean}
		for column, w := range r.Workloads {
			if ratio, ok := r.Ratio(i, column); ok && w.Unit == Nanoseconds {
				row.ratios = append(row.ratios, ratio)
			}
		}
		rows = append(rows, row)
	}
	slices.SortStableFunc(rows, func(a, b chartRow) int { return cmp.Compare(a.mean, b.mean) })
	return rows
}
