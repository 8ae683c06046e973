package harness

import (
	"context"
	"math"
	"runtime"
	"runtime/pprof"
	"slices"
	"time"
)

// Options say how long to measure.
type Options struct {
	Rounds int           // turns that each contender gets
	Turn   time.Duration // Run is repeated until a turn has lasted this long
	Cap    time.Duration // a contender gets no new turn after this much time on a workload

	now func() time.Time
}

// DefaultOptions returns the options behind the published figures.
func DefaultOptions() Options {
	return Options{Rounds: 7, Turn: 15 * time.Millisecond, Cap: time.Second, now: time.Now}
}

func (o Options) newTimer() *Timer {
	return &Timer{now: o.now, patience: o.Cap}
}

// A Cell is the outcome of one contender on one workload.
type Cell struct {
	Measured bool
	Figure   float64 // the median of the turns
	Partial  bool    // a Run was cut short
	Skip     string  // why it was not measured
}

// A Result is a measured table.
type Result struct {
	Table
	Cells [][]Cell // by contender, then by workload
}

// Measure runs every case of the table.
func Measure(t Table, o Options) Result {
	defer t.close()
	r := Result{Table: t, Cells: make([][]Cell, len(t.Contenders))}
	for _, w := range t.Workloads {
		for row, cell := range measureColumn(t.Contenders, w, o) {
			r.Cells[row] = append(r.Cells[row], cell)
		}
	}
	return r
}

// An entrant is a case in the course of being measured.
type entrant struct {
	Case
	labels  pprof.LabelSet
	figures []float64
	spent   time.Duration
	partial bool
}

func measureColumn(contenders []Contender, w Workload, o Options) []Cell {
	if w.Unit != Nanoseconds {
		o.Rounds, o.Turn = 1, 0
	}
	entrants := make([]entrant, len(contenders))
	for i, c := range contenders {
		entrants[i] = entrant{Case: c.Prepare(w.Name), labels: pprof.Labels("impl", c.Name, "workload", w.Name)}
	}
	runtime.GC() // no contender pays for the garbage of preparing

	for range o.Rounds {
		for i := range entrants {
			if e := &entrants[i]; e.Run != nil && e.spent < o.Cap {
				pprof.Do(context.Background(), e.labels, func(context.Context) { e.takeTurn(o) })
			}
		}
	}

	cells := make([]Cell, len(entrants))
	for i, e := range entrants {
		cells[i].Skip = e.Skip
		if len(e.figures) > 0 {
			cells[i] = Cell{Measured: true, Figure: median(e.figures), Partial: e.partial}
		}
		e.close()
	}
	return cells
}

func (e *entrant) takeTurn(o Options) {
	timer, began := o.newTimer(), o.now()
	e.Run(timer)
	for o.now().Sub(began) < o.Turn {
		e.Run(timer)
	}
	e.spent += o.now().Sub(began)
	e.figures = append(e.figures, timer.figure())
	e.partial = e.partial || timer.cutShort
}

func median(figures []float64) float64 {
	slices.Sort(figures)
	n := len(figures)
	return (figures[(n-1)/2] + figures[n/2]) / 2
}

// Ratio returns a cell's figure divided by the baseline's, if both exist.
func (r Result) Ratio(row, column int) (float64, bool) {
	baseline := r.baselineRow()
	if baseline < 0 {
		return 0, false
	}
	cell, base := r.Cells[row][column], r.Cells[baseline][column]
	if !cell.Measured || base.Figure == 0 {
		return 0, false
	}
	return cell.Figure / base.Figure, true
}

// MeanRatio returns the geometric mean of a contender's ratios on the timed
// workloads. If one is missing there is no mean: it would not be comparable.
func (r Result) MeanRatio(row int) (float64, bool) {
	var logs, count float64
	for column, w := range r.Workloads {
		if w.Unit != Nanoseconds {
			continue
		}
		ratio, ok := r.Ratio(row, column)
		if !ok {
			return 0, false
		}
		logs += math.Log(ratio)
		count++
	}
	return math.Exp(logs / count), count > 0
}
