package store_test

import (
	"testing"

	"github.com/choicepool/choicepool/pool/internal/span"
	"github.com/choicepool/choicepool/pool/internal/spantest"
	"github.com/choicepool/choicepool/pool/internal/store"
	"github.com/choicepool/choicepool/pool/internal/window"
)

func TestAnswersDoNotDependOnTheWindows(t *testing.T) {
	const size = 20_000
	for _, from := range []uint64{0, span.End - size} {
		s, r, most := store.New(window.Counted), spantest.New(t, span.Span{From: from, To: from + size}, from), 0
		for range 3000 {
			switch in := r.Span(10); r.Random.IntN(8) {
			case 0:
				if w := s.Below(in.From); w != nil && r.Random.IntN(2) == 0 {
					in.From = w.Span().From
				}
				s.Cover(in, r.Keys.To)
			case 1:
				if w := s.WindowAt(in.From); w != nil {
					s.Uncover(w, [...]uint64{in.From, w.Span().From}[r.Random.IntN(2)])
				}
			default:
				r.Change(&s, in, r.Random.IntN(2) == 0)
			}
			in, n := r.Span(13), r.Span(9).Len()
			r.Compare(&s, in)
			if want := r.Nth(in, false, n); want < in.To {
				r.Want("NthClear", in, s.NthClear(in, n), want)
			}
			gap := r.Gap(in.From, n)
			if gap > in.To || in.To-gap < n {
				gap = in.To
			}
			r.Want("FirstGap", in, s.FirstGap(in, n), gap)
			if err := s.Check(nil, nil); err != nil {
				t.Fatal(err)
			}
			most = max(most, len(s.Windows()))
		}
		if s.Clear(); most != store.MaxWindows || !s.Unused() {
			t.Errorf("there were at most %d windows, and %d keys are left", most, s.Recount())
		}
	}
}
