package harness

import "time"

// A Timer collects what a [Case] measures in one turn.
type Timer struct {
	now      func() time.Time
	patience time.Duration // how long one timed stretch may last
	started  time.Time
	cutShort bool

	// The figure is total/count: nanoseconds over operations, or the sum of
	// the reported values over their number.
	total, count float64
}

// Start begins a timed stretch. Reading the clock costs tens of nanoseconds,
// so a stretch should hold many operations.
func (t *Timer) Start() { t.started = t.now() }

// Stop ends the stretch, in which ops operations were done.
func (t *Timer) Stop(ops int) {
	t.total += float64(t.now().Sub(t.started))
	t.count += float64(ops)
}

// Overdue reports whether the current stretch has lasted too long. A Run that
// some contenders would need minutes for asks between chunks of work, and on
// true calls Stop with what it has done. The figure is then marked as partial.
func (t *Timer) Overdue() bool {
	overdue := t.now().Sub(t.started) > t.patience
	t.cutShort = t.cutShort || overdue
	return overdue
}

// Report gives a figure directly, in the workload's unit and in place of Start
// and Stop: a size, say, or the longest of many calls.
func (t *Timer) Report(figure float64) {
	t.total += figure
	t.count++
}

func (t *Timer) figure() float64 {
	if t.count == 0 {
		panic("harness: Run neither timed an operation nor reported a figure")
	}
	return t.total / t.count
}
