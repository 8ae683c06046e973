package trace

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
)

func TestParse(t *testing.T) {
	want := &Trace{
		Ops:    []Op{{Bytes: 8}, {Bytes: 24, Index: 1}, {Bytes: 8, Free: true}, {Index: 2}},
		Allocs: 3, Live: 2, PeakLive: 2, Largest: 24,
	}
	for _, text := range []string{
		"Alloc(8),\nAlloc(24),\nFree(0),\nAlloc(0),\n",
		"\ufeff# title\r\nalloc(8)\r\n\r\n ALLOC ( 24 ) ; // note\r\nfree(00),,\r\nAlloc(0)",
	} {
		got, err := Parse(strings.NewReader(text))
		if err != nil {
			t.Fatalf("%q: %v", text, err)
		}
		if diff := cmp.Diff(want, got); diff != "" {
			t.Errorf("%q (-want +got):\n%s", text, diff)
		}
	}
}

func TestBadLinesGetNumberAndCause(t *testing.T) {
	for line, want := range map[string]string{
		"Realloc(8),":                 `expected Alloc(BYTES) or Free(INDEX), found "Realloc(8),"`,
		"Alloc(8":                     "expected Alloc(BYTES)",
		"Alloc(8), Free(1),":          `found "Free(1)," after it`,
		"Alloc(),":                    `whole number`,
		"Alloc(-1),":                  `found "-1"`,
		"Alloc(1,024),":               `found "1,024"`,
		"Alloc(68719476737),":         "past the limit of 68719476736",
		"Free(18446744073709551616),": "does not fit in 64 bits",
		"Free(4294967296),":           "allocation 4294967296 has not been made",
		"Free(1),":                    "allocation 1 has not been made",
		"Free(0),":                    "allocation 0 is already freed",
		"\x00":                        "not a text file",
	} {
		_, err := Parse(strings.NewReader("Alloc(8),\n\nFree(0),\n" + line))
		if err == nil || !strings.HasPrefix(err.Error(), "line 4: ") || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want line 4 and %q", line, err, want)
		}
	}
}

func TestLengthLimit(t *testing.T) {
	text := strings.Repeat("Alloc(1),\n", 3)
	if _, err := parse(strings.NewReader(text), 3); err != nil {
		t.Errorf("at the limit: %v", err)
	}
	if _, err := parse(strings.NewReader(text), 2); err == nil || !strings.Contains(err.Error(), "limit of 2") {
		t.Errorf("past the limit: got %v", err)
	}
}

func TestServerSurvivesItsTextForm(t *testing.T) {
	want := Server(5000)
	var text strings.Builder
	for _, op := range want.Ops {
		if op.Free {
			fmt.Fprintf(&text, "Free(%d),\n", op.Index)
		} else {
			fmt.Fprintf(&text, "Alloc(%d),\n", op.Bytes)
		}
	}
	got, err := Parse(strings.NewReader(text.String()))
	if err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("(-generated +parsed):\n%s", diff)
	}
	if len(got.Ops) != 5000 || got.Live > got.Allocs/2 {
		t.Errorf("%d calls leave %d of %d allocations live; want 5000 that free most", len(got.Ops), got.Live, got.Allocs)
	}
}

func TestRecordedTraces(t *testing.T) {
	data := os.Getenv("CHOICEPOOL_DATA")
	if data == "" {
		t.Skip("CHOICEPOOL_DATA is not set")
	}
	for name, want := range map[string]*Trace{
		"dogfood":   {Allocs: 32472, PeakLive: 18869, Live: 18868, Largest: 198802},
		"gcc-hello": {Allocs: 11431, PeakLive: 5732, Live: 5087, Largest: 1366424},
		"ffmpeg":    {Allocs: 1832, PeakLive: 1167, Live: 27, Largest: 72704},
	} {
		got, err := ReadFile(filepath.Join(data, "traces", name+".trace"))
		if err != nil {
			t.Fatal(err)
		}
		if diff := cmp.Diff(want, got, cmpopts.IgnoreFields(Trace{}, "Ops")); diff != "" {
			t.Errorf("%s (-want +got):\n%s", name, diff)
		}
	}
}
