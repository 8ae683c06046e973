package pool_test

import (
	"testing"

	"github.com/choicepool/choicepool/internal/testkit/inlinetest"
)

// As calls, Acquire and Release take twice the time.
func TestHotPathsInline(t *testing.T) {
	inlinetest.OnlyCalls(t, "./testdata/hotloop", "Hot", "(*guarded).acquireSlow", "(*guarded).releaseSlow", "(*Window).Opened")
}

func TestConcurrentHotPathsInline(t *testing.T) {
	inlinetest.OnlyCalls(t, "./testdata/hotloop", "Shared",
		"(*shared).acquireSlow", "(*shared).acquireMissed", "(*shared).acquireAmongOthers",
		"(*shared).releaseSlow", "(*shared).releaseMissed", "(*shared).releaseAmongOthers",
		"(*Set).moveOver", "(*Mutex).wake", "(*Window).Opened")
}
