package main

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/choicepool/choicepool/internal/input/trace"
	"github.com/choicepool/choicepool/pool"
)

const shortTrace = "Alloc(8),\nAlloc(2000),\nAlloc(8),\nFree(0),\nFree(1),\nAlloc(16),\n"

// decodeRun returns the JSON report of a run that must succeed.
func decodeRun[R any](t *testing.T, stdin string, args ...string) (r R) {
	t.Helper()
	got := invoke(stdin, append(args, "-json")...)
	if got.status != exitOK || got.err != "" {
		t.Fatalf("%q: %+v", args, got)
	}
	if err := json.Unmarshal([]byte(got.out), &r); err != nil {
		t.Fatalf("%q: %v in %s", args, err, got.out)
	}
	return r
}

// expectRefusal checks that a run fails with the status and cause, and prints
// no report.
func expectRefusal(t *testing.T, got outcome, status int, cause string) {
	t.Helper()
	if got.status != status || got.out != "" || !strings.Contains(got.err, cause) {
		t.Errorf("got %+v, want status %d and %q", got, status, cause)
	}
}

func TestReplayText(t *testing.T) {
	got := invoke(shortTrace, "replay", "-")
	const want = `trace               standard input
operations          6
allocations         4
peak live           3
live at the end     2
largest             2,000 bytes
pool                1,048,576 IDs, any order
time per operation  `
	if got.status != exitOK || !strings.HasPrefix(got.out, want) || !strings.Contains(got.out, "no ID was held twice") {
		t.Errorf("got %+v, want it to start with\n%s", got, want)
	}
}

func TestReplayJSON(t *testing.T) {
	got := decodeRun[map[string]any](t, shortTrace, "replay", "-", "-ids", "3", "-order", "Cyclic")
	for key, want := range map[string]any{
		"trace": "standard input", "operations": 6.0, "allocations": 4.0, "peak_live": 3.0,
		"live_at_end": 2.0, "largest_bytes": 2000.0, "order": "cyclic", "ids": 3.0,
	} {
		if got[key] != want {
			t.Errorf("%s is %v, want %v", key, got[key], want)
		}
	}
	if bytes, _ := got["pool_bytes"].(float64); bytes == 0 || got["ns_per_op"] == nil {
		t.Errorf("no memory or time in %v", got)
	}
}

func TestReplayGenerated(t *testing.T) {
	if got := decodeRun[poolReport](t, "", "replay", "-ops", "3000"); got.Operations != 3000 || got.PeakLive == 0 {
		t.Errorf("the generated workload gave %+v", got)
	}
}

func TestReplaySavesThePoolInTheOrderAsked(t *testing.T) {
	path := filepath.Join(t.TempDir(), "pool.snapshot")
	for order, want := range map[string][]int{"lowest": {0, 2}, "cyclic": {2, 3}} {
		decodeRun[poolReport](t, shortTrace, "replay", "-order", order, "-save", path, "-")
		p, err := pool.LoadFile[int](path)
		if err != nil {
			t.Fatal(err)
		}
		if got := slices.Collect(p.All()); !slices.Equal(got, want) || p.Order().String() != order {
			t.Errorf("%s: saved %v in %v order, want %v", order, got, p.Order(), want)
		}
		p.Close()
	}
}

func TestReplayRefusals(t *testing.T) {
	dir := t.TempDir()
	file := filepath.Join(dir, "short.trace")
	if err := os.WriteFile(file, []byte(shortTrace), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		stdin  string
		args   []string
		status int
		cause  string
	}{
		{shortTrace + "Free(1),\n", []string{"-"}, exitFailure, "standard input: line 7: allocation 1 is already freed"},
		{"# nothing\n", []string{"-"}, exitFailure, "the trace is empty"},
		{"", []string{filepath.Join(dir, "missing")}, exitFailure, "missing"},
		{"", []string{"-ids", "2", file}, exitFailure, "3 IDs at its peak"},
		{"", []string{"-ids", "18446744073709551616", file}, exitUsage, "out of range"},
		{"", []string{"-save", filepath.Join(dir, "missing", "x"), file}, exitFailure, "missing"},
		{"", []string{"-save", file, file}, exitUsage, "overwrite"},
		{"", []string{"-save", "-"}, exitUsage, "-save needs a file"},
		{"", []string{"-order", "best"}, exitUsage, "any lowest cyclic random"},
		{"", []string{"-ids", "0"}, exitUsage, "at least 1"},
		{"", []string{"-ops", fmt.Sprint(trace.MaxOps + 1)}, exitUsage, fmt.Sprint(trace.MaxOps)},
		{"", []string{"-ops", "5", file}, exitUsage, "cannot go with a trace"},
		{"", []string{file, file}, exitUsage, "at most one"},
	} {
		expectRefusal(t, invoke(c.stdin, append([]string{"replay"}, c.args...)...), c.status, c.cause)
	}
}

func TestDriveSkipsNothingBetweenUpdates(t *testing.T) {
	ops := make([]trace.Op, opsPerUpdate+3)
	for i := range ops {
		ops[i] = trace.Op{Index: uint32(i / 2), Free: i%2 == 1}
	}
	p, ids := poolWith[uint64](t, 0, 0), make([]uint64, len(ops))
	if _, err := drive(console{}, p, ops, ids); err != nil || p.Len() != 1 {
		t.Errorf("got %v with %d in use, want the last allocation alone", err, p.Len())
	}
}

func TestAuditCatchesAFaultyPool(t *testing.T) {
	tr, err := trace.Parse(strings.NewReader(shortTrace))
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		given, inUse []uint64
		cause        string
	}{
		{[]uint64{0, 1, 2, 1}, []uint64{1, 2}, ""},
		{[]uint64{0, 1, 2, 2}, []uint64{2}, "ID 2 went to allocation 3 while allocation 2 held it"},
		{[]uint64{8, 1, 2, 1}, []uint64{1, 2}, "ID 8 is outside"},
		{[]uint64{0, 1, 2, 1}, []uint64{0, 1, 2}, "nobody holds it"},
		{[]uint64{0, 1, 2, 1}, []uint64{2}, "not in use"},
	} {
		err := audit(console{}, poolWith(t, 0, 7, c.inUse...), tr.Ops, c.given)
		if (err == nil) != (c.cause == "") || !strings.Contains(fmt.Sprint(err), c.cause) {
			t.Errorf("%+v: got %v", c, err)
		}
	}
}

func TestReplayRecordedTraces(t *testing.T) {
	data := os.Getenv("CHOICEPOOL_DATA")
	if data == "" {
		t.Skip("CHOICEPOOL_DATA is not set")
	}
	for name, want := range map[string][3]int{
		"dogfood":   {32472, 18869, 18868},
		"gcc-hello": {11431, 5732, 5087},
		"ffmpeg":    {1832, 1167, 27},
	} {
		for _, ids := range []string{"1048576", "18446744073709551615"} {
			for _, order := range []string{"any", "lowest", "cyclic", "random"} {
				r := decodeRun[poolReport](t, "", "replay", "-ids", ids, "-order", order, filepath.Join(data, "traces", name+".trace"))
				if got := [3]int{r.Allocations, r.PeakLive, r.LiveAtEnd}; got != want {
					t.Errorf("%s in %s IDs, %s: allocations, peak and final live are %v, want %v", name, ids, order, got, want)
				}
			}
		}
	}
}
