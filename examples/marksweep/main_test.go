package main

import (
	"strings"
	"testing"
)

func TestEveryPhaseIsShown(t *testing.T) {
	var out strings.Builder
	if err := run(&out); err != nil {
		t.Fatal(err)
	}
	// For each grid: the symbols it has, and how many objects are alive.
	want := []struct{ symbols, alive string }{
		{".o", "112"}, {".o+#", "112"}, {".o+#", "120"}, {".o+#", "120"}, {".ox", "56"}, {".ox", "56"}, {".o", "56"}, {".o", "96"},
	}
	scenes := strings.Split(out.String(), "\n\n")[1:]
	if len(scenes) != len(want) {
		t.Fatalf("%d grids, want %d:\n%s", len(scenes), len(want), &out)
	}
	for i, scene := range scenes {
		caption, grid, _ := strings.Cut(scene, "\n")
		for _, symbol := range ".o+#x" {
			if strings.ContainsRune(grid, symbol) != strings.ContainsRune(want[i].symbols, symbol) {
				t.Errorf("want the symbols %s in:\n%s", want[i].symbols, scene)
			}
		}
		if !strings.HasSuffix(caption, "("+want[i].alive+" alive)") {
			t.Errorf("want %s alive in: %s", want[i].alive, caption)
		}
	}
}
