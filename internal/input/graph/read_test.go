package graph

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
)

// describe lists each vertex's out-neighbors and then its in-neighbors.
func describe(g *Graph) string {
	var text strings.Builder
	for v := range g.Order() {
		fmt.Fprintf(&text, "%d:", v)
		for i := range g.OutDegree(v) {
			fmt.Fprintf(&text, ">%d", g.Out(v, i))
		}
		for i := range g.InDegree(v) {
			fmt.Fprintf(&text, "<%d", g.In(v, i))
		}
		text.WriteString(" ")
	}
	return text.String()
}

func read(text string, o Options) (*File, error) { return Read(strings.NewReader(text), o) }

const general = "%%MatrixMarket matrix coordinate pattern general\n"

func TestEverySpellingGivesTheSameGraph(t *testing.T) {
	const want = "0:>1 1:<0<3 2: 3:>1 "
	for _, text := range []string{
		"0 1\n3 1",
		"\ufeff# comment\r\n% another\r\n// a third\r\n\r\n  0   1  # why\r\n3\t1\r\n",
		"0,1\n3, 1,\n,,\n",
		"0;1;0,5\n3 ; 1;-2e3\n",
		"0\t1\t0,5\n3\u00a01 7\n",
		"0 1 {}\n3 1 {'weight': 4}\n",
		"0.000e+00\t\t1.000e+00\n3E0\t\t1\n",
		"0E+00,1\n3e0,1\n",
		"Sales report\t\t\n\nuser\tfriend\tweight\n0\t1\t5\n3\t1\t5\n",
		"0.0,1.0\n+3,01\n",
		"\"Source Node\",\"Target Node\"\n\"0\",\"1\"\n\"3\",\"1\"\n",
		"sep=;\nMy graph\na;b;kind;since\n0;1;friend;2020\n3;1;\"x;y\";2021\n",
		"Weight,Target,SOURCE\n0.5,1,0\n,1,3\n",
		"label\tfrom\tto\n\"one, two\"\t0\t1\nthree four\t3\t1\n",
		",a,b\n0,0,1\n1,3,1\n",
		"\tsource\ttarget\n0\t0\t1\n1\t3\t1\n",
		"\ufeff\ta\tb\r\n0\t0\t1\r\n1\t3\t1\r\n",
		"0\t1\n\t\t3\t1\n",
		"\t0\t1\t5\n\t3\t1\n",
		"0 1 5\n\t3 1\n",
		"from\tto\tweight\n\t0\t1\t5\n\t3\t1\t5\n",
		"\tfrom\tto\n0\t1\n3\t1\n",
		"id,u,v\n7,0,1\n8,3,1\n",
		"0,1 # why, and how\n3;1;0,5\t// because\n",
		"route #,from,to\nline #4,0,1\nbus,3,1\n",
		"id,source_id,Target Node\n7,0,1\n8,3,1\n",
		"id,start,end,source,target\n7,2020,2021,0,1\n8,2020,2021,3,1\n",
		"id,start,end\n7,0,1\n8,3,1\n",
		"user,friend,Edge Weight\n0,1,5\n3,1,5\n",
		"from,to,source\n0,1,survey\n3,1,survey\n",
		"label,kind,from,to\na,b,0,1\nc,d,3,1\n",
		"time,from,to\n2020-01-01 10:00,0,1\n\"a;b\",3,1\n",
		"id\tname\tfrom\tto\n7\tNew York\t0\t1\n8\t\"say \"\"hi\"\"\"\t3\t1\n",
		"Links from paper to paper\n0 1\n3 1\n",
		"My graph\nfrom to\n0 1\n3 1\n",
		"# FromNodeId\tToNodeId\n0\t1\n3\t1\n",
		"0.0D+00 0.1D+01 1.0D+00\n3 1 0.25-100\n",
		"%%MatrixMarket matrix coordinate real general\n4 4 2\n1 2 1.0D+00\n4 2 -.5d-3\n",
		general + "% comment\n\n4 4 2\n1 2\n4 2\n",
		"% first\n%matrixmarket MATRIX Coordinate Complex General\n4 4 2\n1 2 0 1\n4 2 .5 -1e-400\n",
	} {
		if g, err := read(text, Options{Directed: true}); err != nil {
			t.Errorf("%q: %v", text, err)
		} else if got := describe(g.Graph); got != want || g.Edges() != 2 || !g.Directed() {
			t.Errorf("%q gives %s", text, got)
		}
	}
}

func TestBannerOrCallerDecidesDirection(t *testing.T) {
	const both, one = "0:>1<1 1:>0<0 ", "0:<1 1:>0 "
	for _, c := range []struct {
		text     string
		directed bool
		want     string
	}{
		{"1 0", false, both},
		{general + "2 2 1\n2 1", false, one},
		{"%%MatrixMarket matrix coordinate real skew-symmetric\n2 2 1\n2 1 3", true, both},
		{general + "0 0 0", false, ""},
	} {
		if g, err := read(c.text, Options{Directed: c.directed}); err != nil || describe(g.Graph) != c.want {
			t.Errorf("%+v: %v, %v", c, g, err)
		}
	}
}

func TestBadInputGetsItsLineAndCause(t *testing.T) {
	for text, want := range map[string]string{
		"":                     "ends without an edge",
		"# only\nfrom to\n":    "ends without an edge",
		"0 1\n\n2\n":           `line 3: an edge needs two vertices, and "2"`,
		"0 x\n":                `line 1: vertex "x" is not a whole number`,
		"1O 2O\n0 1\n":         `line 1: vertex "1O"`,
		"0 1\n-1 2\n":          `line 2: vertex "-1"`,
		"0 1\n1.5 2\n":         `line 2: vertex "1.5"`,
		"1,234\t5\n":           `line 1: vertex "234\t5"`,
		"0,,1\n":               `line 1: vertex ""`,
		"0 1\nfrom to\n":       `line 2: vertex "from"`,
		"a b\nb c\nc d\nd e\n": `line 1: vertex "a"`,
		"0 1\n#N/A 2\n":        `line 2: vertex "#N/A"`,
		"0 1\n1.000 2\n":       `line 2: vertex "1.000"`,
		"0 1\n15e-1 2\n":       `line 2: vertex "15e-1"`,
		"0\t1\t5\n2\t\t5\n":    "line 2: an empty cell",
		"2\t\t5\n0\t1\t5\n":    "line 1: an empty cell between two tabs, where line 2",
		"0\t1\t5\n\t2\t5\n":    "line 2: an empty cell before the first tab, where line 1",
		"\t2\t5\n0\t1\t5\n":    "line 1: an empty cell before the first tab, where line 2",
		"u\tv\tw\n\t2\t5\n":    "line 2: an empty cell before the first tab, where line 1",
		"0 1 heavy\n":          `line 1: weight "heavy"`,
		"0 1 2 3\n":            "line 1: 4 fields",
		"0 4294967296\n":       `line 1: vertex "4294967296" is past the limit`,
		"0 1\n\x00\x01\x02":    "line 2",
		"3 3 2\n1 2\n3 1\n":    "line 1: this looks like the size line",

		"0 99999999999999999999999\n":                 "is past the limit",
		"%%MatrixMarket matrix coordinate\n":          "line 1: the banner should read: %%MatrixMarket",
		"%%MatrixMarket matrix array real general\n":  `line 1: the format is "array"`,
		"%%MatrixMarket matrix coordinate real odd\n": `line 1: the symmetry "odd"`,

		"%%MatrixMarket matrix coordinate banana general\n":                   `line 1: the field "banana"`,
		"%%MatrixMarket matrix coordinate real general\n20 20 2\n1 2 .5\n3 1": "line 4: this entry has 2 fields",

		general:                             "without a size line",
		general + "2 2\n":                   "line 2: the size line needs 3 fields",
		general + "2 3 1\n":                 "line 2: the matrix is 2 by 3",
		general + "2 x 1\n":                 `line 2: column count "x"`,
		general + "999999999 999999999 1\n": `line 2: row count "999999999" is past the limit`,
		general + "2 2 999999999999\n":      `line 2: entry count "999999999999" is past the limit`,
		general + "2 2 3\n1 2\n":            "without 2 of the 3 entries",
		general + "2 2 1\n1 2\n2 1\n":       "line 4: more entries than the 1",
		general + "2 2 1\n0 1\n":            "line 3: row 0 is below 1",
		general + "2 2 1\n1 3\n":            `line 3: column "3" is past the limit of 2`,
		general + "2 2 1\n1\n":              "line 3: an entry needs 2 to 4 fields",
		general + "2 2 1\n1 2 x\n":          `line 3: weight "x"`,
	} {
		if _, err := read(text, Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: error %v, want %s", text, err, want)
		}
	}
}

func TestShapes(t *testing.T) {
	for want, g := range map[string]*Graph{
		"0:>1<1 1:>0>2<0<2 2:>1<1 ":                    Path(3),
		"0:>1>2<1<2 1:>0<0 2:>0<0 ":                    Star(3),
		"0:>1>2<1<2 1:>0>3<0<3 2:>0>3<0<3 3:>2>1<2<1 ": Grid(2),
		"0:>0>0<0<0 ":                                  Random(rand.New(rand.NewPCG(1, 1)), 1, 2, true),
	} {
		if got := describe(g); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
