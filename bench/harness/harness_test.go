package harness

import (
	"encoding/xml"
	"regexp"
	"strings"
	"testing"
	"time"
)

// A lab measures against a clock that only its contenders move.
type lab struct {
	clock time.Time
	log   strings.Builder
}

func (l *lab) options() Options {
	return Options{Rounds: 3, Turn: 10, Cap: 1000, now: func() time.Time { return l.clock }}
}

// contender returns one whose i-th Run takes costs[i] ns for each of ten
// operations. It logs its name for a Run, and a dot for Close.
func (l *lab) contender(name string, costs ...time.Duration) Contender {
	return Contender{Name: name, Prepare: func(workload string) Case {
		runs := 0
		return Case{Close: func() { l.log.WriteString(".") }, Run: func(t *Timer) {
			l.log.WriteString(name)
			if workload == "size" {
				t.Report(2048)
				return
			}
			l.clock = l.clock.Add(3) // untimed
			t.Start()
			done := 0
			for ; done < 10 && !t.Overdue(); done++ {
				l.clock = l.clock.Add(costs[runs%len(costs)])
			}
			t.Stop(done)
			runs++
		}}
	}}
}

func (l *lab) table() Table {
	return Table{
		Name: "t", Caption: "Caption.", Baseline: "a", Mean: true,
		Workloads: append(Timed("work"), Workload{"size", Bytes}),
		Contenders: []Contender{
			l.contender("a", 2),
			l.contender("b", 50, 3, 5),
			l.contender("c", 600),
			{Name: "d", Prepare: func(string) Case { return Case{Skip: "too big"} }},
		},
	}
}

func TestMeasureInterleavesCapsAndTakesMedians(t *testing.T) {
	var l lab
	got := Measure(l.table(), l.options()).Markdown()
	const want = `Caption. Ratios are to the "a" row; lower is better.

|     |            work |             size | geometric mean |
| --- | --------------: | ---------------: | -------------: |
| a   |         2.00 ns |         2.00 KiB |      **1.00×** |
| b   | 5.00 ns (2.50×) | 2.00 KiB (1.00×) |      **2.50×** |
| c   |  600 ns† (300×) | 2.00 KiB (1.00×) |       **300×** |
| d   |         too big |          too big |              – |

† Stopped at the time limit; the figure covers the part that was done.
`
	if got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
	if got, want := l.log.String(), "abcabab...abc..."; got != want {
		t.Errorf("calls %q, want %q", got, want)
	}
}

func TestMeanIsGeometric(t *testing.T) {
	cell := func(figure float64) Cell { return Cell{Measured: true, Figure: figure} }
	r := Result{
		Table: Table{Baseline: "a", Workloads: Timed("x", "y"), Contenders: []Contender{{Name: "a"}, {Name: "b"}}},
		Cells: [][]Cell{{cell(1), cell(10)}, {cell(2), cell(80)}},
	}
	if got := r.meanText(1); got != "**4.00×**" {
		t.Errorf("mean of 2 and 8 is %s", got)
	}
}

func TestSelectKeepsTheBaseline(t *testing.T) {
	got := new(lab).table().Select(regexp.MustCompile("c"), regexp.MustCompile("size"))
	if len(got.Contenders) != 2 || got.Contenders[0].Name != "a" || len(got.Workloads) != 1 {
		t.Errorf("selected %+v", got)
	}
}

func TestValidate(t *testing.T) {
	good := new(lab).table()
	if err := Validate([]Table{good}); err != nil {
		t.Error(err)
	}
	orphan := good
	orphan.Baseline = "z"
	if Validate([]Table{good, good}) == nil || Validate([]Table{orphan}) == nil {
		t.Error("a repeated name or a missing baseline passed")
	}
}

func TestChartIsWellFormed(t *testing.T) {
	var l lab
	svg := Measure(l.table(), l.options()).Chart("a < b", "b")
	var chart struct {
		Title string `xml:"title"`
		Dots  []struct {
			X float64 `xml:"cx,attr"`
		} `xml:"circle"`
	}
	if err := xml.Unmarshal([]byte(svg), &chart); err != nil || chart.Title != "a < b" || len(chart.Dots) != 3 {
		t.Fatalf("%v in\n%s", err, svg)
	}
	if a, b, c := chart.Dots[0].X, chart.Dots[1].X, chart.Dots[2].X; plotLeft >= a || a >= b || b >= c || c > plotRight {
		t.Errorf("dots at %v, %v and %v are out of order or off the plot", a, b, c)
	}
}

func TestSplice(t *testing.T) {
	const page = "top\n<!-- bench:a -->\nold\n<!-- /bench -->\nend\n"
	for name, want := range map[string]string{
		"a": "top\n<!-- bench:a -->\nnew\n\n<!-- /bench -->\nend\n",
		"b": page + "\n<!-- bench:b -->\nnew\n\n<!-- /bench -->\n",
	} {
		if got, err := Splice(page, name, "new\n"); err != nil || got != want {
			t.Errorf("%s: got %q, %v; want %q", name, got, err, want)
		}
	}
	if _, err := Splice("<!-- bench:b -->\nprose\n"+page, "b", ""); err == nil {
		t.Error("an unclosed mark swallowed the text up to the next table")
	}
}
