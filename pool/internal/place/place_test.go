package place

import (
	"slices"
	"testing"

	"github.com/choicepool/choicepool/pool/internal/span"
	"github.com/choicepool/choicepool/pool/internal/store"
	"github.com/choicepool/choicepool/pool/internal/window"
)

// walk takes so many free keys in sequence, and frees each at once unless keep. It
// returns how many of them were in no window.
func walk(l *Layout, from, keys uint64, keep bool) (scattered int) {
	for taken := l.Taken.Recount(); keys > 0; keys-- {
		key := l.Taken.NextClear(span.Span{From: from, To: l.Keys.To})
		if from = key + 1; l.Taken.WindowAt(key) == nil && l.Follow(key, taken) == nil {
			scattered++
		}
		if keep {
			l.Taken.TryAdd(key)
			taken++
		}
	}
	return scattered
}

func wantWindows(t *testing.T, s *store.Store, starts ...uint64) {
	t.Helper()
	var got []uint64
	for _, w := range s.Windows() {
		got = append(got, w.Span().From)
	}
	if !slices.Equal(got, starts) {
		t.Errorf("windows start at %v, want %v", got, starts)
	}
}

func TestWindowCrossesAShortGapAndSkipsALongOne(t *testing.T) {
	l := New(span.Span{To: span.End}, window.Plain, false, false)
	l.Bar(span.Span{From: 1000, To: 51_000})
	l.Taken.Add(span.Span{From: 60_000, To: 1 << 40})
	if scattered := walk(&l, 0, 50_000, true); scattered > 2*openingCredit+50_000/keysPerCredit {
		t.Errorf("%d keys were in no window", scattered)
	}
	wantWindows(t, &l.Taken, 0, 1<<40+openingCredit-1)
	wantWindows(t, &l.Barred, 0)
}

func TestLoneHolesGetNoWindow(t *testing.T) {
	l := New(span.Span{To: 1 << 32}, window.Plain, false, false)
	l.Taken.Add(l.Keys)
	for i := range uint64(10_000) {
		l.Taken.TryRemove(smallRange + i<<18)
	}
	walk(&l, 0, 10_000, true)
	wantWindows(t, &l.Taken)
}

func TestSparseWindowSlides(t *testing.T) {
	for size, slides := range map[uint64]bool{smallRange: false, 1 << 32: true} {
		l := New(span.Span{To: size}, window.Plain, true, true)
		scattered := walk(&l, 0, 4*step, false)
		w := l.Taken.Windows()[0]
		if wantWindows(t, &l.Barred, w.Span().From); w.Span().From > 0 != slides || scattered > 5*openingCredit {
			t.Errorf("%d keys: the window is %v, and %d were in none", size, w.Span(), scattered)
		}
	}
}

func TestCoveringGoesInSteps(t *testing.T) {
	l := New(span.Span{To: smallRange}, window.Plain, false, false)
	var covered uint64
	for i := range uint64(smallRange / 64) {
		key := i * 0x9E3779B1 % smallRange
		if l.Taken.TryAdd(key); l.Taken.WindowAt(key) == nil && l.Plan(key, i+1) {
			l.Advance()
			if end := l.Taken.Windows()[0].Span().To; end-covered > step || i < smallRange/keysPerRun/2 {
				t.Fatalf("after %d keys the window grew from %d to %d", i, covered, end)
			}
			covered = l.Taken.Windows()[0].Span().To
		}
	}
	if covered != smallRange {
		t.Errorf("%d keys are covered", covered)
	}
}
