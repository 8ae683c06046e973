package choice_test

import (
	"testing"

	"github.com/choicepool/choicepool/choice"
	"github.com/choicepool/choicepool/choice/internal/chain"
	"github.com/choicepool/choicepool/internal/testkit/loopcheck"
)

func TestLoopContract(t *testing.T) {
	loopcheck.Run(t, loopcheck.Kind{Span: chain.CellBits, Open: func(_ *testing.T, n uint64) loopcheck.Subject {
		d := must(choice.Over(dirty(choice.Words(n)), n))
		return loopcheck.Subject{
			Add:    func(x uint64) { d.Insert(x) },
			Remove: func(x uint64) { d.Delete(x) },
			Clear:  d.Clear,
			All:    d.All,
		}
	}})
}

func TestLoopEndsThoughItsUniverseKeepsGrowing(t *testing.T) {
	d, _ := scattered(1, 1000, 20)
	steps := 0
	for range d.All() {
		if steps++; steps > 2*1000 {
			t.Fatal("the loop does not end")
		}
		for range 200 {
			if err := d.Expand(true); err != nil {
				t.Fatal(err)
			}
		}
	}
}
