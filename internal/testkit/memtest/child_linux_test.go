package memtest_test

import (
	"os"
	"os/exec"
	"strings"
	"testing"
)

// mappedBytes is past the heap's share, also under the race detector.
const mappedBytes = 65 << 20

const childVariable = "CHOICEPOOL_MEMTEST_CHILD"

func isChild() bool { return os.Getenv(childVariable) != "" }

// runChild runs the calling test again, alone in a process with more in its environment.
func runChild(t *testing.T, env ...string) (output string, err error) {
	t.Helper()
	child := exec.CommandContext(t.Context(), os.Args[0], "-test.v", "-test.run=^"+t.Name()+"$")
	child.Env = append(append(os.Environ(), childVariable+"=1"), env...)
	text, err := child.CombinedOutput()
	if child.ProcessState == nil {
		t.Skipf("this platform cannot start the test binary: %v", err)
	}
	return string(text), err
}

// inChild gives the test the outcome of body in a process of its own, whose limits
// and counts no other test shares.
func inChild(t *testing.T, env []string, body func()) {
	t.Helper()
	if isChild() {
		body()
		return
	}
	switch output, err := runChild(t, env...); {
	case err != nil:
		t.Fatalf("%v\n%s", err, output)
	case !strings.Contains(output, "--- PASS: "+t.Name()+" "):
		t.Skipf("%s", output)
	default:
		t.Log(output)
	}
}
