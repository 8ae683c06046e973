package main

import (
	"errors"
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
	return saved(t, poolWith(t, first, last, inUse...))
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
			LongestFreeRun: longest, UsedRangeCount: uint64(len(used)), UsedRanges: used, ExcludedRanges: []span[T]{},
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
	if want := (mapReport{path, maxColumns, 4, "0", "65536"}); r.Map == nil || *r.Map != want {
		t.Fatalf("the map is %v, want %v", r.Map, want)
	}
	wantCells(t, *r.Map, map[int]color.Color{0: fullColor, 1: shade(0.5), 2: freeColor, last / 4: fullColor, last/4 + 1: color.White})
}

func wantCells(t *testing.T, m mapReport, cells map[int]color.Color) {
	t.Helper()
	data, err := os.ReadFile(m.File)
	if err != nil {
		t.Fatal(err)
	}
	img, err := png.Decode(strings.NewReader(string(data)))
	if err != nil {
		t.Fatal(err)
	}
	side, left := gridWidth/m.Columns, img.Bounds().Dx()-margin-gridWidth
	for cell, want := range cells {
		got := img.At(left+cell%m.Columns*side, margin+cell/m.Columns*side)
		if color.RGBAModel.Convert(got) != color.RGBAModel.Convert(want) {
			t.Errorf("cell %d is %v, want %v", cell, got, want)
		}
	}
}

func saved[T pool.ID](t *testing.T, p *pool.Pool[T], changes ...error) string {
	t.Helper()
	data, err := p.MarshalBinary()
	if err = errors.Join(append(changes, err)...); err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func TestInspectShowsExclusions(t *testing.T) {
	p := poolWith[uint16](t, 79, 32768, 443, 30001)
	snapshot := saved(t, p, p.Exclude(79, 79), p.Exclude(81, 442), p.Exclude(444, 29999), p.Exclude(32768, 32768))
	want := outcome{exitOK, `range             79..32768
order             lowest
capacity          2,770
in use            2 (0.0722%)
free              2,768
longest free run  30002..32767 (2,766 IDs)
used ranges       2
                  443
                  30001
excluded          29,920
excluded ranges   4
                  79
                  81..442 (362 IDs)
                  444..29999 (29,556 IDs)
                  and 1 more; raise -ranges to see them
`, ""}
	if got := invoke(snapshot, "inspect", "-ranges", "3", "-"); got != want {
		t.Errorf("got\n%+v\nwant\n%+v", got, want)
	}
}

func TestInspectAWidePool(t *testing.T) {
	const at = 1 << 63
	p, path := poolWith[uint64](t, 1, math.MaxUint64, at+5, at+1000), filepath.Join(t.TempDir(), "map.png")
	r := decodeRun[snapshotReport[uint64]](t, saved(t, p, p.Exclude(at+7, at+9)), "inspect", "-png", path, "-")
	if want := (mapReport{path, minColumns, 1, "9223372036854775809", "9223372036854776832"}); *r.Map != want {
		t.Fatalf("the map is %v, want %v", r.Map, want)
	}
	wantCells(t, *r.Map, map[int]color.Color{3: freeColor, 4: fullColor, 6: excludedColor, 999: fullColor})

	r = decodeRun[snapshotReport[uint64]](t, saved(t, p, p.ReserveRange(1, at), p.Reserve(math.MaxUint64)), "inspect", "-png", path, "-")
	if r.InUse != at+3 || r.UsedRangeCount != 4 || r.LongestFreeRun.First != at+1001 || r.Map.IDsPerCell != 1<<49 {
		t.Fatalf("got %+v", r)
	}
	wantCells(t, *r.Map, map[int]color.Color{0: fullColor, maxCells/2 + 1: freeColor, maxCells - 1: shade(1.0 / (1 << 49))})
}
