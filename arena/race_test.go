//go:build race

package arena_test

import (
	"os"
	"os/exec"
	"strings"
	"sync"
	"testing"
)

// The report would fail this test, so a child process runs into it.
func TestRaceOnABlockIsReported(t *testing.T) {
	const variable = "ARENA_TEST_RACE"
	forEachKind(t, func(t *testing.T, k kind) {
		if os.Getenv(variable) != "" {
			block := alloc(t, k.new(t, 1<<20), 8)
			var group sync.WaitGroup
			group.Add(2)
			for i := range uint64(2) {
				go func() {
					defer group.Done()
					block[0] = i
				}()
			}
			group.Wait()
			return
		}
		child := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
		child.Env = append(os.Environ(), variable+"=1", "GORACE=atexit_sleep_ms=0")
		if output, err := child.CombinedOutput(); err == nil || !strings.Contains(string(output), "WARNING: DATA RACE") {
			t.Errorf("no report, and error %v:\n%s", err, output)
		}
	})
}
