package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
)

// searchBothWays checks the summary of a search, with and without -succinct.
func searchBothWays(t *testing.T, stdin string, want bfsReport, args ...string) {
	t.Helper()
	for _, flag := range []string{"-succinct=false", "-succinct"} {
		run := invoke(stdin, append([]string{"bfs", "-json", flag}, args...)...)
		var got bfsReport
		if err := json.Unmarshal([]byte(run.out), &got); err != nil || got.WorkingBytes <= 0 {
			t.Fatalf("%q: %+v, %v", args, run, err)
		}
		want.Succinct = flag == "-succinct"
		if diff := cmp.Diff(want, got, cmpopts.IgnoreFields(got, "Format", "Columns", "ColumnNames", "Seconds", "WorkingBytes")); diff != "" {
			t.Errorf("%q: (-want +got)\n%s", args, diff)
		}
	}
}

func TestBFSOnPublishedGraphs(t *testing.T) {
	data := os.Getenv("CHOICEPOOL_DATA")
	if data == "" {
		t.Skip("CHOICEPOOL_DATA is not set")
	}
	for name, want := range map[string]bfsReport{
		"karate":   {Vertices: 34, Edges: 78, Trees: 1, GreatestDepth: 3, SumOfDepths: 58},
		"Erdos971": {Vertices: 472, Isolated: 39, Edges: 1314, Trees: 42, GreatestDepth: 8, SumOfDepths: 1548},
		"jagmesh7": {Vertices: 1138, Edges: 4294, Trees: 1, GreatestDepth: 54, SumOfDepths: 31836},
		"bcspwr10": {Vertices: 5300, Edges: 13571, Trees: 1, GreatestDepth: 29, SumOfDepths: 78595},
		"Pd":       {Vertices: 8081, Edges: 13036, Trees: 5862, GreatestDepth: 45, SumOfDepths: 26101, Directed: true},
	} {
		want.Reached = want.Vertices
		searchBothWays(t, "", want, filepath.Join(data, "graphs", name+".mtx"))
	}
}

const (
	fork    = "from,to\n1,0\n1,2\n2,3\n"
	friends = "id,user,friend\n0,5,6\n1,6,7\n"
)

func TestBFSFlags(t *testing.T) {
	searchBothWays(t, fork, bfsReport{Vertices: 4, Edges: 3, Reached: 4, Trees: 1, GreatestDepth: 3, SumOfDepths: 6}, "-")
	directed := bfsReport{Vertices: 4, Edges: 3, Directed: true, Reached: 4, Trees: 2, GreatestDepth: 2, SumOfDepths: 3}
	searchBothWays(t, fork, directed, "-directed", "-")
	directed.Reached, directed.Trees, directed.GreatestDepth, directed.SumOfDepths = 2, 1, 1, 1
	searchBothWays(t, fork, directed, "-directed", "-root", "2", "-")
}

func TestBFSOutput(t *testing.T) {
	for args, want := range map[string]string{
		"-":                           "trees           1\ngreatest depth  3\nsum of depths   6\ntime ",
		"-succinct -directed -":       "3 (directed)",
		"-forest -directed -root 2 -": "vertex\tparent\ttree\tdepth\n2\t2\t0\t0\n3\t2\t0\t1\n",
	} {
		if got := invoke(fork, strings.Fields("bfs "+args)...); got.status != exitOK || !strings.Contains(got.out, want) {
			t.Errorf("%s: %+v, want %q", args, got, want)
		}
	}
	var got []map[string]int
	if err := json.Unmarshal([]byte(invoke("0 1", "bfs", "-forest", "-json", "-").out), &got); err != nil {
		t.Fatal(err)
	}
	want := []map[string]int{{"vertex": 0, "parent": 0, "tree": 0, "depth": 0}, {"vertex": 1, "parent": 0, "tree": 0, "depth": 1}}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("(-want +got)\n%s", diff)
	}
}

func TestBFSRefusals(t *testing.T) {
	for _, c := range []struct {
		stdin, args string
		status      int
		message     string
	}{
		{fork, "", exitUsage, "expected one graph file"},
		{fork, "-root -1 -", exitUsage, "a vertex is a whole number"},
		{fork, "-root 4 -", exitFailure, "choicepool bfs: root 4 is not in [0, 4)"},
		{fork, "-root 4 -forest -", exitFailure, "root 4 is not in [0, 4)"},
		{fork, "-format dot -", exitUsage, "the formats are"},
		{fork, "-columns from -", exitUsage, "two different columns"},
		{fork, "-columns 1,01 -", exitUsage, "two different columns"},
		{fork, "-columns 0,1 -", exitUsage, "count from 1"},
		{fork, "-names -root x -", exitFailure, `root "x" is not the name`},
		{friends, "-", exitFailure, "name them with -columns"},
		{fork + "3,x\n", "-", exitFailure, `standard input: line 5: vertex "x"`},
	} {
		got := invoke(c.stdin, strings.Fields("bfs "+c.args)...)
		if got.status != c.status || got.out != "" || !strings.Contains(got.err, c.message) {
			t.Errorf("%+v: got %+v", c, got)
		}
	}
}

func TestBFSSaysHowItReadTheFile(t *testing.T) {
	const triangle, named = "3 3\n2 3\n1 3\n1 2\n", "a b\nb \"c\"\"\"\n"
	path := filepath.Join(t.TempDir(), "triangle.graph")
	if err := os.WriteFile(path, []byte(triangle), 0o600); err != nil {
		t.Fatal(err)
	}
	if got := invoke("", "bfs", path); !strings.HasPrefix(got.out, "format          METIS\nvertices        3\n") {
		t.Errorf("a .graph file: %+v", got)
	}
	for _, c := range []struct{ stdin, args, want string }{
		{friends, "-columns user,friend", `edge list, columns 2 ("user") and 3 ("friend")` + "\nvertices        8\nisolated        5 (with no edge)"},
		{friends, "-columns 3,2 -json", `{"format":"edges","columns":[3,2],"column_names":["friend","user"],"vertices":8,"isolated":5,`},
		{"0 1", "", "edge list, columns 1 and 2, no header"},
		{triangle, "-format METIS -json", `{"format":"metis","vertices":3,`},
		{named, "-names -forest -root b", "b\tb\t0\t0\n"},
		{named, "-names -forest", "\"c\"\"\"\tb\t0\t2\n"},
		{named, "-names -forest -json", `{"vertex":"c\"","parent":"b",`},
	} {
		got := invoke(c.stdin, strings.Fields("bfs - "+c.args)...)
		if strings.Contains(c.args, "-json") {
			got.out = strings.Join(strings.Fields(got.out), "")
		}
		if got.status != exitOK || !strings.Contains(got.out, c.want) {
			t.Errorf("%+v: got %+v", c, got)
		}
	}
}
