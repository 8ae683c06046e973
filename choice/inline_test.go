package choice_test

import (
	"testing"

	"github.com/choicepool/choicepool/internal/testkit/inlinetest"
)

// A cell that holds its own value is read and written without a second call.
func TestHotPathsInline(t *testing.T) {
	inlinetest.Require(t, "(*Array).Plain", "(*Array).Settle", "split")
}
