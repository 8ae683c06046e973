// Package inlinetest lets a test insist that a hot function inlines. A line too
// many can cost it that, and nothing else would show it.
package inlinetest

import (
	"os"
	"os/exec"
	"regexp"
	"runtime"
	"testing"
)

// Require fails the test unless the package in the current directory, or its
// tests, call each of the functions inline. A name is as the compiler prints it,
// without package or type arguments, such as "(*Dict).Color".
func Require(t *testing.T, functions ...string) {
	t.Helper()
	if _, err := exec.LookPath("go"); err != nil || runtime.GOARCH != "amd64" && runtime.GOARCH != "arm64" {
		t.Skip("needs the go command on amd64 or arm64")
	}
	// Asking for export data compiles the tests without linking them.
	compile := exec.CommandContext(t.Context(), "go", "list", "-test", "-export", "-gcflags=-m")
	compile.Env = append(os.Environ(), "GOFLAGS=") // build tags and coverage change the costs
	report, err := compile.CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%s", err, report)
	}
	report = regexp.MustCompile(`\[.*\]`).ReplaceAll(report, nil)
	for _, function := range functions {
		// The compiler's own wrappers, which stand at no line of a file, do not count.
		if !regexp.MustCompile(`(?m)\.go:\d+:\d+: inlining call to (\w+\.)?` + regexp.QuoteMeta(function) + `$`).Match(report) {
			t.Errorf("no call of %s is inlined", function)
		}
	}
}
