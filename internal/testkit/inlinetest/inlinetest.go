// Package inlinetest lets a test insist that a hot function inlines. A line too
// many can cost it that, and nothing else would show it.
package inlinetest

import (
	"os"
	"os/exec"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"
)

// Require fails the test unless the package in the current directory, or its
// tests, call each of the functions inline. A name is as the compiler prints it,
// without package or type arguments, such as "(*Dict).Color".
func Require(t *testing.T, functions ...string) {
	t.Helper()
	report := compile(t, "-test", "-gcflags=-m")
	for _, function := range functions {
		// The compiler's own wrappers, which stand at no line of a file, do not count.
		if !regexp.MustCompile(`(?m)\.go:\d+:\d+: inlining call to (\w+\.)?` + regexp.QuoteMeta(function) + `$`).Match(report) {
			t.Errorf("no call of %s is inlined", function)
		}
	}
}

// OnlyCalls fails the test unless a function of the package in dir calls exactly
// the wanted ones, apart from the runtime's. That shows that all else was inlined,
// closures included.
func OnlyCalls(t *testing.T, dir, function string, want ...string) {
	t.Helper()
	listing := regexp.MustCompile(`(?m)^\S+\.` + function + ` STEXT.*\n(\t.*\n)*`).Find(compile(t, "-gcflags=-S", dir))
	var got []string
	for _, call := range regexp.MustCompile(`\tCALL\t(\S+/\w+\.)?([^\s]+?)(\(SB\))?\n`).FindAllSubmatch(listing, -1) {
		if name := string(call[2]); !strings.HasPrefix(name, "runtime.") {
			got = append(got, name)
		}
	}
	if slices.Sort(got); !slices.Equal(slices.Compact(got), slices.Sorted(slices.Values(want))) {
		t.Errorf("%s calls %q, want %q", function, got, want)
	}
}

// compile returns what the compiler prints, without type arguments.
func compile(t *testing.T, args ...string) []byte {
	t.Helper()
	if _, err := exec.LookPath("go"); err != nil || runtime.GOARCH != "amd64" && runtime.GOARCH != "arm64" {
		t.Skip("needs the go command on amd64 or arm64")
	}
	// Asking for export data compiles without linking.
	list := exec.CommandContext(t.Context(), "go", append([]string{"list", "-export"}, args...)...)
	list.Env = append(os.Environ(), "GOFLAGS=") // build tags and coverage change the costs
	report, err := list.CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%s", err, report)
	}
	return regexp.MustCompile(`\[.*\]`).ReplaceAll(report, nil)
}
