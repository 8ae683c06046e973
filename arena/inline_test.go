package arena_test

import (
	"testing"

	"github.com/choicepool/choicepool/internal/testkit/inlinetest"
)

func TestSmallBlocksNeedNoCall(t *testing.T) {
	inlinetest.OnlyCalls(t, ".", `\(\*Arena\)\.Alloc`, "(*lane).allocSlowly")
	inlinetest.OnlyCalls(t, ".", `\(\*Arena\)\.Free`, "(*lane).afterFree", "(*lane).freeOther")
	inlinetest.Require(t, "(*Arena).Alloc", "(*Arena).Free", "Processor")
}
