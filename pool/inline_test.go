package pool_test

import (
	"testing"

	"github.com/choicepool/choicepool/internal/testkit/inlinetest"
)

// As calls, Acquire and Release take twice the time.
func TestHotPathsInline(t *testing.T) {
	inlinetest.OnlyCalls(t, "./testdata/hotloop", "Hot", "(*guarded).acquireSlow", "(*guarded).releaseSlow", "(*Window).Opened")
}
