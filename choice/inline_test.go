package choice_test

import (
	"testing"

	"github.com/choicepool/choicepool/internal/testkit/inlinetest"
)

// Without a running loop, only a value that looks like a link costs a second call.
func TestHotPathsInline(t *testing.T) {
	for method, calls := range map[string][]string{
		"Insert":   {"(*Array).fillUnderLoops", "row.settleFilled", "(*Dict).refuse"},
		"Delete":   {"(*Array).emptyUnderLoops", "(*Dict).refuse"},
		"Take":     {"(*Array).emptyUnderLoops"},
		"Contains": nil,
	} {
		inlinetest.OnlyCalls(t, ".", `\(\*Dict\)\.`+method, calls...)
	}
}
