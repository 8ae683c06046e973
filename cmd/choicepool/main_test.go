package main

import (
	"errors"
	"flag"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// An outcome is all that a user sees of a run.
type outcome struct {
	status   int
	out, err string
}

// invoke runs the program with the given standard input and arguments.
func invoke(stdin string, args ...string) outcome {
	return invokeAmong(commands, stdin, args)
}

func invokeAmong(commands []command, stdin string, args []string) outcome {
	var out, err strings.Builder
	status := dispatch(commands, console{in: strings.NewReader(stdin), out: &out, err: &err}, args)
	return outcome{status, out.String(), err.String()}
}

// show is a command that prints the text of one file, and fails on "bad".
var show = command{
	name: "show", operands: "FILE", summary: "print a file", details: "Show prints FILE.",
	define: func(flags *flag.FlagSet) action {
		asJSON := flags.Bool("json", false, "print JSON")
		return func(con console, operands []string) error {
			if len(operands) != 1 {
				return usageError("expected one file")
			}
			return con.read(operands[0], func(r io.Reader) error {
				text, err := io.ReadAll(r)
				switch {
				case err != nil:
					return err
				case string(text) == "bad":
					return errors.New("line 1: bad")
				case *asJSON:
					return con.printJSON(string(text))
				}
				return con.printFields([]field{{"file", operands[0]}, {"content", string(text)}})
			})
		}
	},
}

func TestDispatch(t *testing.T) {
	dir := t.TempDir()
	bad := filepath.Join(dir, "bad.txt")
	if err := os.WriteFile(bad, []byte("bad"), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		args []string
		want outcome // the streams hold these texts, and are empty where they are
	}{
		{nil, outcome{exitUsage, "", "show     print a file"}},
		{[]string{"help"}, outcome{exitOK, "show     print a file", ""}},
		{[]string{"--help"}, outcome{exitOK, "Commands:", ""}},
		{[]string{"help", "show"}, outcome{exitOK, "choicepool show [FLAGS] FILE", ""}},
		{[]string{"show", "-h"}, outcome{exitOK, "print JSON", ""}},
		{[]string{"shw"}, outcome{exitUsage, "", `unknown command "shw"`}},
		{[]string{"show"}, outcome{exitUsage, "", "expected one file"}},
		{[]string{"show", "-x", "-"}, outcome{exitUsage, "", "not defined: -x"}},
		{[]string{"show", "-"}, outcome{exitOK, "file     -\ncontent  hello\n", ""}},
		{[]string{"show", "-json", "-"}, outcome{exitOK, `"hello"`, ""}},
		{[]string{"show", "-", "--json"}, outcome{exitOK, `"hello"`, ""}},
		{[]string{"show", "--", "-json"}, outcome{exitFailure, "", "open -json"}},
		{[]string{"show", dir}, outcome{exitFailure, "", "directory"}},
		{[]string{"show", bad}, outcome{exitFailure, "", "choicepool show: " + bad + ": line 1: bad\n"}},
	} {
		got := invokeAmong([]command{show}, "hello", c.args)
		holds := func(got, want string) bool { return strings.Contains(got, want) && (got == "") == (want == "") }
		if got.status != c.want.status || !holds(got.out, c.want.out) || !holds(got.err, c.want.err) {
			t.Errorf("%q: got %+v, want %+v", c.args, got, c.want)
		}
	}
}

func TestEveryCommandIsListedAndExplained(t *testing.T) {
	list := invoke("", "help").out
	for _, c := range commands {
		if help := invoke("", "help", c.name); !strings.Contains(list, c.summary) || !strings.Contains(help.out, "-json") {
			t.Errorf("%s: list %q, help %+v", c.name, list, help)
		}
	}
}

func TestProgressIsDrawnOnlyOnATerminalAndErased(t *testing.T) {
	for _, c := range []struct {
		terminal bool
		total    uint64
		want     string
	}{
		{false, 4096, ""},
		{true, 4096, "\rgo 50%\r      \r"},
		{true, 0, "\rgo 2.00 KiB\r           \r"},
	} {
		var screen strings.Builder
		m := console{err: &screen, terminal: c.terminal}.progress("go", c.total)
		m.due = time.Now().Add(time.Hour)
		m.update(1024)
		m.due = time.Time{}
		m.update(2048)
		m.erase()
		if screen.String() != c.want {
			t.Errorf("%+v: drew %q", c, screen.String())
		}
	}
}
