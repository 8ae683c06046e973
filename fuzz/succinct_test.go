package fuzz

import (
	"testing"

	"github.com/choicepool/choicepool/colored"
	"github.com/choicepool/choicepool/internal/testkit/model"
)

// FuzzSuccinct changes a colored.Succinct on dirty memory, outside loops and
// inside them. Few colors are favored, because their containers are small and
// soon full.
func FuzzSuccinct(f *testing.F) {
	fuzzScripts(f, func(t *testing.T, s *model.Script) {
		colors := 2 + int(s.Below(3))
		if s.Byte() >= 192 {
			colors = 2 + int(s.Below(15))
		}
		n := s.Below(uint64(150*colors*colors + 2000))
		d, err := colored.SuccinctOver(s.Garbage(colored.SuccinctWords(n, colors)), n, colors)
		if err != nil {
			t.Fatal(err)
		}
		r := coloringRun{T: t, script: s, dict: d, want: model.NewColoring[colored.Color](n)}
		// Some containers start full, on either side of the barrier.
		for range s.Below(6) {
			first := s.Below(n)
			for c := range colors {
				r.set(first+uint64(c), colored.Color(c))
			}
		}
		r.finish()
	})
}
