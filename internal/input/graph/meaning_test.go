package graph

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

var (
	asMETIS   = Options{Format: METIS}
	withNames = Options{Names: true}
	dotGraph  = Options{FileName: "a.GRAPH"}
)

func picking(from, to string, names bool) Options {
	return Options{Columns: [2]string{from, to}, Names: names}
}

// arcs lists the edges in order, an undirected one from its lower end.
func arcs(f *File) string {
	name := func(v uint64) string {
		if f.Names != nil {
			return f.Names[v]
		}
		return fmt.Sprint(v)
	}
	var list []string
	for v := range f.Order() {
		for i := range f.OutDegree(v) {
			if w := f.Out(v, i); f.Directed() || v <= w {
				list = append(list, name(v)+"-"+name(w))
			}
		}
	}
	slices.Sort(list)
	return strings.Join(list, " ")
}

func TestAFileIsReadAsMeant(t *testing.T) {
	const triangle = "3 3\n2 3\n1 3\n1 2\n"
	for _, c := range []struct {
		text string
		o    Options
		want string
	}{
		{"id,user,friend\n0,5,6\n1,6,7\n", picking("User", "friend", false), "5-6 6-7"},
		{"id,user,friend\n0,5,6\n1,6,7\n", picking("2", "3", false), "5-6 6-7"},
		{"x y 5 6 z\n", picking("3", "4", false), "5-6"},
		{"\"from\" \"to\"\n\"1\" 5 6\n", picking("2", "3", false), "5-6"},
		{"My graph\nuser friend\n5 6\n", picking("user", "friend", false), "5-6"},
		{"0,1,5\n4,1,200\n", Options{}, "0-1 1-4"},
		{"0 1\t7\n4 200\t7\n", Options{}, "0-1 4-200"},
		{"4\t1\t200\n4 2 200\n4\u00a03\u00a0200\n", Options{}, "1-4 2-4 3-4"},

		{triangle, dotGraph, "0-1 0-2 1-2"},
		{triangle, Options{FileName: "a.graph", Format: EdgeList}, "1-2 1-3 2-3 3-3 3-3"},
		{"0 1\n1 2\n", dotGraph, "0-1 1-2"},
		{"% note\n5 2\n\n3\n% note\n2 4\r\n3", asMETIS, "1-2 2-3"},
		{"2 1 1\n2 9\n1 9\n", asMETIS, "0-1"},
		{"3 1 10\n7\n7 3\n7 2\n\n\n", asMETIS, "1-2"},
		{"2 1 111 2\n4 5 6 2 9\n4 5 6 1 9\n", asMETIS, "0-1"},
		{"0 0\n", asMETIS, ""},

		{"a b\nb c\nc d\n1 2\n", withNames, "1-2 a-b b-c c-d"},
		{"# note\nsep=;\nweight;target;source\n1,5;New York;\"a;\"\"b\"\"\"\n;;\n;#1;New York\n", withNames, `New York-#1 a;"b"-New York`},
		{"a b {'weight': 1, 'x': 2}\nb c {}\n", withNames, "a-b b-c"},
		{"\tsource\ttarget\n0\ta b\tc\n\tc\td\n", withNames, "a b-c c-d"},
		{"a,b c\nb\u00a0c,d\n", withNames, "a-b c b c-d"},
		{"user,friend\na,b\n", picking("user", "friend", true), "a-b"},
		{"a,b\nc,d\n", picking("1", "2", true), "a-b c-d"},
		{"99999999999999999999 1\n", withNames, "99999999999999999999-1"},
	} {
		if f, err := read(c.text, c.o); err != nil {
			t.Errorf("%q, %+v: %v", c.text, c.o, err)
		} else if got := arcs(f); got != c.want {
			t.Errorf("%q, %+v: got %s, want %s", c.text, c.o, got, c.want)
		}
	}
}

func TestAFileInDoubtIsRefused(t *testing.T) {
	const unclear = "line 1: it is unclear which of the columns"
	for _, c := range []struct {
		text string
		o    Options
		want string
	}{
		{text: "id,user,friend\n0,5,6\n1,6,7\n", want: unclear},
		{text: "id,user,friend\n0,5,bob\n", want: unclear},
		{text: "a b c\n0 5 6\n", want: unclear},
		{text: "year,user,friend\n2020,5,x\n", want: unclear},
		{text: ",n,user,friend\n0,1,5,6\n", want: unclear},
		{text: "user,friend,start,end\n5,6,2020,2021\n", want: unclear},
		{text: "to,sender\n5,6\n", want: unclear},
		{text: "\"from\" \"to\"\n\"1\" 5 6\n", want: unclear},
		{text: "# id,source,target\n0,5,6\n", want: unclear},
		{text: "id,from,to\n1,000,5,6\n", want: unclear},
		{text: "id,from,to\n999,5,6\n1,000,5,6\n", want: "line 3: 4 fields, but the header names 3"},
		{text: "id\tnote\tfrom\tto\tw\n0\t\t5\t6\t7\n", want: "line 2: an empty cell"},
		{"id,user\n0,5\n", picking("user", "friend", false), `line 1: the header "id, user" does not have both`},
		{"0,5\n", picking("user", "friend", false), "no header names"},
		{"0,5\n", picking("1", "3", false), "lacks one"},

		{text: "a b\nb c\nc d\n1 2\n", want: `line 1: vertex "a" is not a whole number (-names`},
		{text: "a b\n", want: "line 1 was taken for a header; -names"},
		{text: "id,from,to\n0,5,6\nTotal,5,6\n", want: "line 3: this looks like a row of totals"},
		{text: "from,to,note\n0,1,\"rooms\n2,3,4\"\n", want: "line 2: a quote is not closed"},
		{text: "0;1.234\n", want: "a mark between thousands"},
		{text: "from\tto\n0\t1\n4\t1\u00a0200\n", want: `line 3: "1\u00a0200" may be two numbers or have a mark between thousands`},
		{text: "from,to\n0,1\n4,1,200\n", want: `line 3: "1,200" may be two numbers`},
		{text: "0,1\n1,200,4\n", want: `line 2: "1,200" may be two numbers`},
		{text: "1 200\t7\n", want: `line 1: "1 200" may be two numbers`},
		{text: "0 1\n4 1\u00a0200\n", want: `line 2: "1\u00a0200" may be two numbers`},
		{text: "a b\nu v\n1 2\n", want: `line 1: vertex "a"`},
		{text: "a b 0.5\n1 2 0.5\n", want: `line 1: vertex "a"`},
		{text: "from,to\na,b\n1,2\n", want: `line 2: vertex "a"`},
		{text: strings.Repeat("a b\n", 100), want: `line 1: vertex "a"`},
		{"a b\nb c\n1 2\n", picking("1", "2", false), `line 1: vertex "a"`},
		{"user,friend\na,b\n", withNames, "line 1: it is unclear whether"},
		{"source target\nsource a\n", withNames, "line 1: it is unclear whether"},
		{"a b\n#b c\n", withNames, "line 2: \"#b c\" may be a comment"},
		{"a,b\n,b\n", withNames, "line 2: a vertex's name is missing"},
		{"a,b\n#N/A,b\n", withNames, "line 2: a vertex's name is missing"},
		{"a,b\nb,\"c\nd\"\n", withNames, "line 2: a quote is not closed"},
		{"a b\nNew York b\n", withNames, `line 2: weight "b"`},
		{"a b\nb \xe9\n", withNames, "line 2: the text is not in UTF-8"},

		{text: "3 3\n2 3\n1 3\n1 2\n", want: "line 1: this looks like the header of a METIS file"},
		{text: "2 1 1\n2 9\n1 9\n", want: "line 1: this looks like the header of a METIS file"},
		{text: "4 3\n2 3 4\n1\n1\n1\n", want: "if line 1 is a METIS header"},
		{text: "4 3\n0 1\n1 2\n2 3\n", want: "line 1: this looks like a count of vertices and edges"},
		{text: "9 9 2\n1 2\n3 1\n", want: "line 1: this looks like the size line"},
		{"3 3\n2 3\n1 3\n", dotGraph, "vertex 1 lists 3 as a neighbor, but 3 does not list 1 (read as METIS because"},
		{"3 1\n\n1\n", asMETIS, "vertex 2 lists 1 as a neighbor, but 1 does not list 2"},
		{"3 2\n2\n1\n", asMETIS, "announces 2 edges, and the file has 1"},
		{"3 1\n2 3\n", asMETIS, "line 2: more edges than the 1"},
		{"2 1\n2\n\n1\n", asMETIS, "line 4: more lines than the 2"},
		{"2 1\n1\n", asMETIS, "line 2: vertex 1 is its own neighbor"},
		{"2 1\n0\n", asMETIS, "line 2: neighbor 0 is below 1"},
		{"2 1 1\n2\n", asMETIS, "line 2: 1 fields"},
		{"2 1 2\n", asMETIS, `line 1: fmt "2"`},
		{"999999999 1\n", dotGraph, "line 1: 999999999 vertices and 1 edges are past the limits"},
		{general + "1 1 0\n", asMETIS, "-format says metis"},
		{general + "1 1 0\n", withNames, "are for edge lists"},
		{"1 1 0\n", Options{Format: MatrixMarket}, "no %%MatrixMarket banner"},

		{text: "c 9th challenge\nc\np sp 2 1\na 1 2 5\n", want: "line 3: this looks like a DIMACS file"},
		{text: "*Vertices 2\n1 \"a\"\n", want: "Pajek"},
		{"digraph G {\na -> b\n", withNames, "Graphviz"},
		{text: "<?xml version=\"1.0\"?>\n", want: "XML"},
		{text: "Creator \"x\"\ngraph\n[\n", want: "GML"},
		{text: "% bip unweighted\n1 1\n", want: "bipartite"},
	} {
		if _, err := read(c.text, c.o); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q, %+v: error %v, want %s", c.text, c.o, err, c.want)
		}
	}
}

func writeMETIS(g *Graph) string {
	var text strings.Builder
	fmt.Fprintln(&text, g.Order(), g.Edges())
	for v := range g.Order() {
		for i := range g.OutDegree(v) {
			fmt.Fprintf(&text, " %d", g.Out(v, i)+1)
		}
		text.WriteString("\n")
	}
	return text.String()
}

func TestMETISIsNeverTakenForAnEdgeList(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	graphs := []*Graph{Star(20_000), Grid(5)} // the star has a line of over 100 KB
	for range 2000 {
		order := 2 + rng.Uint32N(6)
		edges := []Edge{{0, order - 1}}
		for v := uint32(1); v < order; v++ {
			for w := v + 1; w < order; w++ {
				if rng.IntN(2) == 0 {
					edges = append(edges, Edge{v, w})
				}
			}
			if v < order-1 && rng.IntN(2) == 0 {
				edges = append(edges, Edge{0, v})
			}
		}
		graphs = append(graphs, New(int(order), edges, false))
	}
	for _, g := range graphs {
		text := writeMETIS(g)
		if f, err := read(text, dotGraph); err != nil || f.Order() != g.Order() || arcs(f) != arcs(&File{Graph: g}) {
			t.Fatalf("%.200q is misread: %v", text, err)
		}
		if _, err := read(text, Options{}); err == nil || !strings.Contains(err.Error(), "METIS") {
			t.Fatalf("%.200q without its name: %v", text, err)
		}
	}
}
