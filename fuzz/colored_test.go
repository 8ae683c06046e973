package fuzz

import (
	"testing"

	"github.com/choicepool/choicepool/colored"
	"github.com/choicepool/choicepool/internal/testkit/model"
)

// FuzzColored changes a colored.Dict on dirty memory, outside loops and inside them.
func FuzzColored(f *testing.F) {
	fuzzScripts(f, func(t *testing.T, s *model.Script) {
		colors := [...]int{2, 3, 4, 5, 16, 17, 256, 3}[s.Byte()%8]
		n := s.Below(3000)
		if colors > 16 && s.Bool() { // far enough for several cells of an index, and a long sweep
			n *= 12
		}
		d, err := colored.Over(s.Garbage(colored.Words(n, colors)), n, colors)
		if err != nil {
			t.Fatal(err)
		}
		r := coloringRun{T: t, script: s, dict: d, want: model.NewColoring[colored.Color](n)}
		r.finish()
	})
}
