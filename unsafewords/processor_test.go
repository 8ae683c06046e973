package unsafewords_test

import (
	"runtime"
	"testing"

	"github.com/choicepool/choicepool/unsafewords"
)

func TestProcessorIsBelowGOMAXPROCS(t *testing.T) {
	for _, procs := range []int{1, 3} {
		previous := runtime.GOMAXPROCS(procs)
		// Yielding would be fatal if the goroutine were left pinned.
		for range 100 {
			if p := unsafewords.Processor(); p < 0 || p >= procs {
				t.Errorf("processor %d of %d", p, procs)
			}
			runtime.Gosched()
		}
		runtime.GOMAXPROCS(previous)
	}
}
