package fuzz

import (
	"bytes"
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/choicepool/choicepool/internal/input/graph"
)

// FuzzGraphFile feeds any bytes to the graph reader, under several options. What it accepts must be a
// sound graph, and must read the same when written out as a clean file.
func FuzzGraphFile(f *testing.F) {
	f.Add([]byte("%%MatrixMarket matrix coordinate real symmetric\n% note\n3 3 2\n2 1 0.5\n3 2 1\n"))
	f.Add([]byte("weight;\"to\";from\r\n0,5;1;0\r\n"))
	f.Add([]byte("# note\n0\t1\n2 1 {}\n"))
	f.Add([]byte("% note\n4 2 1\n2 7\n1 7 4 1\n\n2 1\n"))
	f.Add([]byte("id,user,friend\n0,\"a, \"\"b\"\"\",c\n1,c,d\n"))
	f.Add([]byte("id,user,friend\n0,5,6\n"))
	// A vertex in the millions is allowed, but would make each run slow.
	large := regexp.MustCompile(`(\d\x00*){6}|[eEdDqQ+]\x00*\d`)
	f.Fuzz(func(t *testing.T, data []byte) {
		if large.Match(data) {
			t.Skip()
		}
		for _, o := range []graph.Options{
			{Directed: true}, {FileName: "a.graph"}, {Format: graph.METIS}, {Names: true},
			{Columns: [2]string{"3", "2"}}, {Columns: [2]string{"user", "friend"}}, {Columns: [2]string{"user", "friend"}, Names: true},
		} {
			g, err := graph.Read(bytes.NewReader(data), o)
			if err != nil {
				continue
			}
			text := asMatrixMarket(g)
			again, err := graph.Read(strings.NewReader(text), graph.Options{})
			if err != nil || asMatrixMarket(again) != text {
				t.Fatalf("%+v: %q does not read back: %v", o, text, err)
			}
			if o.Names && (uint64(len(g.Names)) != g.Order() || g.Isolated() > 0) {
				t.Fatalf("%+v: the names %q for %q", o, g.Names, text)
			}
		}
	})
}

func asMatrixMarket(g *graph.File) string {
	var entries []string
	for v := range g.Order() {
		for i := range g.OutDegree(v) {
			entries = append(entries, fmt.Sprintln(v+1, g.Out(v, i)+1))
		}
	}
	return "%%MatrixMarket matrix coordinate pattern general\n" + fmt.Sprintln(g.Order(), g.Order(), len(entries)) + strings.Join(entries, "")
}
