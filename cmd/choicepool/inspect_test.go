package main

import (
	"image/color"
	"image/png"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/choicepool/choicepool/pool"
)

func poolWith[T pool.ID](t *testing.T, first, last T, inUse ...T) *pool.Pool[T] {
	t.Helper()
	p, err := pool.New(first, last, pool.WithOrder(pool.Lowest))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { p.Close() })
	for _, id := range inUse {
		if err := p.Reserve(id); err != nil {
			t.Fatal(err)
		}
	}
	return p
}

func snapshotOf[T pool.ID](t *testing.T, first, last T, inUse ...T) string {
	t.Helper()
	data, err := poolWith(t, first, last, inUse...).MarshalBinary()
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func TestInspectText(t *testing.T) {
	got := invoke(snapshotOf[int16](t, -10, 1989, -10, -9, -8, 5, 1500, 1501), "inspect", "-ranges", "2", "-")
	want := outcome{exitOK, `range             -10..1989
order             lowest
capacity          2,000
in use            6 (0.300%)
free              1,994
longest free run  6..1499 (1,494 IDs)
used ranges       3
                  -10..-8 (3 IDs)
                  5
                  and 1 more; raise -ranges to see them
`, ""}
	if got != want {
		t.Errorf("got\n%+v\nwant\n%+v", got, want)
	}
}

// checkSpans inspects a pool of eight IDs with every possible content.
func checkSpans[T int64 | uint64](t *testing.T, first T) {
	for content := range 1 << 8 {
		var inUse []T
		var longest *span[T]
		used := []span[T]{}
		for from, to := 0, 0; from < 8; from = to {
			isUsed := content>>from&1 == 1
			for ; to < 8 && (content>>to&1 == 1) == isUsed; to++ {
				if isUsed {
					inUse = append(inUse, first+T(to))
				}
			}
			run := span[T]{first + T(from), first + T(to-1), uint64(to - from)}
			if isUsed {
				used = append(used, run)
			} else if longest == nil || run.Length > longest.Length {
				longest = &run
			}
		}
		want := snapshotReport[T]{
			First: first, Last: first + 7, Order: "lowest", Capacity: 8, InUse: uint64(len(inUse)), Free: uint64(8 - len(inUse)),
			LongestFreeRun: longest, UsedRangeCount: uint64(len(used)), UsedRanges: used,
		}
		got := decodeRun[snapshotReport[T]](t, snapshotOf(t, first, first+7, inUse...), "inspect", "-")
		if diff := cmp.Diff(want, got); diff != "" {
			t.Fatalf("content %08b (-want +got):\n%s", content, diff)
		}
	}
}

func TestInspectAtTheEndsOfTheTypes(t *testing.T) {
	checkSpans[int64](t, math.MinInt64)
	checkSpans[int64](t, -4)
	checkSpans[uint64](t, math.MaxInt64-3)
	checkSpans[uint64](t, math.MaxUint64-7)
}

func TestInspectRefusals(t *testing.T) {
	good, dir := snapshotOf(t, 0, 99, 7), t.TempDir()
	file := filepath.Join(dir, "pool.snapshot")
	if err := os.WriteFile(file, []byte(good), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, damaged := range []string{"", shortTrace, good[:len(good)-1]} {
		expectRefusal(t, invoke(damaged, "inspect", "-"), exitFailure, pool.ErrCorrupt.Error())
	}
	expectRefusal(t, invoke(good+good, "inspect", "-"), exitFailure, "other data follows")
	expectRefusal(t, invoke("", "inspect", file, "-png", filepath.Join(dir, "missing", "x")), exitFailure, "missing")
	expectRefusal(t, invoke("", "inspect", file, "-png", file), exitUsage, "overwrite")
	expectRefusal(t, invoke("", "inspect", file, "-png", "-"), exitUsage, "-png needs a file")
	expectRefusal(t, invoke("", "inspect"), exitUsage, "one snapshot")
}

func TestInspectDrawsEachCellInItsShade(t *testing.T) {
	// Cells of four IDs: one full, one half used, one free, and a last that
	// holds a single ID.
	const last = 2 * maxCells
	path := filepath.Join(t.TempDir(), "map.png")
	r := decodeRun[snapshotReport[int64]](t, snapshotOf(t, 0, last, 0, 1, 2, 3, 4, 6, last), "inspect", "-png", path, "-")
	if want := (mapReport{path, maxColumns, 4}); r.Map == nil || *r.Map != want {
		t.Fatalf("the map is %v, want %v", r.Map, want)
	}
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	img, err := png.Decode(strings.NewReader(string(data)))
	if err != nil {
		t.Fatal(err)
	}
	const side = gridWidth / maxColumns
	left := img.Bounds().Dx() - margin - gridWidth
	for cell, want := range map[int]color.Color{0: fullColor, 1: shade(0.5), 2: freeColor, last / 4: fullColor, last/4 + 1: color.White} {
		got := img.At(left+cell%maxColumns*side, margin+cell/maxColumns*side)
		if color.RGBAModel.Convert(got) != color.RGBAModel.Convert(want) {
			t.Errorf("cell %d is %v, want %v", cell, got, want)
		}
	}
}
