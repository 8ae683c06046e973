package choice_test

import (
	"testing"

	"github.com/choicepool/choicepool/choice/internal/chain"
	"github.com/choicepool/choicepool/internal/testkit/model"
)

// The tests' dirty memory is hard to start on only while it looks like links.
func TestModelKnowsTheCells(t *testing.T) {
	if model.CellBits != chain.CellBits || model.Link(5) != chain.Link(5) {
		t.Errorf("the model has cells of %d bits and link %#x, want %d and %#x",
			model.CellBits, model.Link(5), chain.CellBits, chain.Link(5))
	}
}
