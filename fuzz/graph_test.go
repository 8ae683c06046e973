package fuzz

import (
	"bytes"
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/choicepool/choicepool/internal/input/graph"
)

// FuzzGraphFile feeds any bytes to the graph reader. What it accepts must be a
// sound graph, and must read the same when written out as a clean file.
func FuzzGraphFile(f *testing.F) {
	f.Add([]byte("%%MatrixMarket matrix coordinate real symmetric\n% note\n3 3 2\n2 1 0.5\n3 2 1\n"))
	f.Add([]byte("weight;\"to\";from\r\n0,5;1;0\r\n"))
	f.Add([]byte("# note\n0\t1\n2 1 {}\n"))
	// A vertex in the millions is allowed, but would make each run slow.
	large := regexp.MustCompile(`(\d\x00*){6}|[eE]\x00*\+?\x00*\d`)
	f.Fuzz(func(t *testing.T, data []byte) {
		if large.Match(data) {
			t.Skip()
		}
		g, err := graph.Read(bytes.NewReader(data), true)
		if err != nil {
			return
		}
		text := asMatrixMarket(g)
		again, err := graph.Read(strings.NewReader(text), false)
		if err != nil || asMatrixMarket(again) != text {
			t.Fatalf("%q does not read back: %v", text, err)
		}
	})
}

func asMatrixMarket(g *graph.Graph) string {
	var entries []string
	for v := range g.Order() {
		for i := range g.OutDegree(v) {
			entries = append(entries, fmt.Sprintln(v+1, g.Out(v, i)+1))
		}
	}
	return "%%MatrixMarket matrix coordinate pattern general\n" + fmt.Sprintln(g.Order(), g.Order(), len(entries)) + strings.Join(entries, "")
}
