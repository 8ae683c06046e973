package colored

import (
	"fmt"
	"iter"
	"testing"

	"github.com/choicepool/choicepool/colored/internal/container"
	"github.com/choicepool/choicepool/internal/testkit/loopcheck"
	"github.com/choicepool/choicepool/internal/testkit/memtest"
)

func containerSize(colors int) uint64 {
	a := container.Over(nil, 0, colors)
	return uint64(a.Size())
}

// asSet sees the elements of color 1 as a set. Stirring brings every other color
// to a place, or takes them away.
func asSet(d dictionary) loopcheck.Subject {
	others := uint64(d.Colors() - 2)
	away := [2]Color{0, Color(min(others, 1) * (others + 1))} // the last color, if that is not 1
	return loopcheck.Subject{
		Add:    func(x uint64) { d.SetColor(x, 1) },
		Remove: func(x uint64) { d.SetColor(x, away[x%2]) },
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
		{kinds[1], 2, containerSize(2)},
		{kinds[1], 3, containerSize(3)},
		{kinds[1], 6, containerSize(6)},
	} {
		t.Run(fmt.Sprintf("%s/colors=%d", c.kind.name, c.colors), func(t *testing.T) {
			loopcheck.Run(t, loopcheck.Kind{Span: c.span, Open: func(t *testing.T, n uint64) loopcheck.Subject {
				return asSet(c.kind.fresh(t, n, c.colors))
			}})
		})
	}
}

// A sweep of the universe would never come to an end here.
func TestLoopsInAHugeUniverse(t *testing.T) {
	memtest.NeedHugeMappings(t)
	eachKind(t, func(t *testing.T, k kind) {
		const n = 1 << 36
		d := k.fresh(t, n, 3)
		a, b := uint64(n/3), uint64(n-5000)
		d.SetColor(a, 1)
		d.SetColor(b, 1)
		yields := 0
		for x := range d.All(1) {
			if yields++; yields > 2 {
				t.Fatalf("%d came again", x)
			}
			d.SetColor(a+b-x+1, 2)
			d.SetColor(a+b-x+1, 0)
		}
		for x := range d.All(0) {
			if d.SetColor(x, 2); d.Count(2) == 64 {
				break
			}
		}
		if yields != 2 || d.Count(2) != 64 {
			t.Errorf("%d elements of color 1 came, and %d of color 0", yields, d.Count(2))
		}
	})
}
