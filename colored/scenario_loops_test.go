package colored

import (
	"fmt"
	"iter"
	"testing"

	"github.com/choicepool/choicepool/internal/testkit/loopcheck"
)

// asSet sees the elements of color 1 as a set. Stirring brings every other color
// to a place, or takes them away.
func asSet(d dictionary) loopcheck.Subject {
	others := uint64(d.Colors() - 2)
	return loopcheck.Subject{
		Add:    func(x uint64) { d.SetColor(x, 1) },
		Remove: func(x uint64) { d.SetColor(x, Color(x%2*others+x%2*min(others, 1))) },
		Stir: func(x uint64, way int) {
			for i := range others {
				d.SetColor(x+i, Color((2+i)*uint64(^way&1)))
			}
		},
		Clear: d.Reset,
		All:   func() iter.Seq[uint64] { return d.All(1) },
	}
}

func TestLoopContract(t *testing.T) {
	for _, c := range []struct {
		kind   kind
		colors int
		span   uint64
	}{
		{kinds[0], 3, 256},        // a block
		{kinds[0], 16, 128 * 128}, // a cell of the index
	} {
		t.Run(fmt.Sprintf("%s/colors=%d", c.kind.name, c.colors), func(t *testing.T) {
			loopcheck.Run(t, loopcheck.Kind{Span: c.span, Open: func(t *testing.T, n uint64) loopcheck.Subject {
				return asSet(c.kind.fresh(t, n, c.colors))
			}})
		})
	}
}
