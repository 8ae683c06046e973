package main

import (
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/choicepool/choicepool/arena"
	"github.com/choicepool/choicepool/internal/input/trace"
	"github.com/choicepool/choicepool/internal/invariants"
)

func TestReplayArenaText(t *testing.T) {
	got := invoke(shortTrace+"Alloc(0),\nFree(4),\n", "replay", "-arena", "-")
	// Spans of 64, 1,024 and 128 words hold the blocks of 1, 250 and 2.
	const want = `peak asked for      252 words
peak held           1,216 words, 4.83 times the peak asked for
extent with gaps    1,216 words
`
	if got.status != exitOK || !strings.Contains(got.out, want) || !strings.Contains(got.out, "kept its contents") {
		t.Errorf("got %+v, want it to have\n%s", got, want)
	}
}

func TestReplayArenaEmptyBlocksAndGenerated(t *testing.T) {
	if got := decodeRun[arenaReport](t, "Alloc(0),\n", "replay", "-arena", "-"); got.PeakHeldWords != 0 || got.HeldPerAsked != 0 {
		t.Errorf("an empty block gave %+v", got)
	}
	peak, _ := demand(trace.Server(3000).Ops)
	if got := decodeRun[arenaReport](t, "", "replay", "-arena", "-ops", "3000"); got.PeakAskedWords != int(peak) {
		t.Errorf("the generated workload peaks at %d words, but gave %+v", peak, got)
	}
}

func TestReplayArenaHoldsLittleMoreThanRealProgramsAskFor(t *testing.T) {
	data := os.Getenv("CHOICEPOOL_DATA")
	if data == "" {
		t.Skip("CHOICEPOOL_DATA is not set")
	}
	for name, asked := range map[string]int{"dogfood": 172_742, "gcc-hello": 1_163_770, "ffmpeg": 75_589} {
		got := decodeRun[arenaReport](t, "", "replay", "-arena", filepath.Join(data, "traces", name+".trace"))
		if got.PeakAskedWords != asked || got.PeakHeldWords < asked || got.ExtentWords > asked*135/100 {
			t.Errorf("%s asks for %d words, and gave %+v", name, asked, got)
		}
	}
}

func TestReplayArenaRefusals(t *testing.T) {
	for _, flag := range [][]string{{"-ids", "5"}, {"-order", "any"}, {"-save", "x"}} {
		expectRefusal(t, invoke(shortTrace, "replay", "-arena", flag[0], flag[1], "-"), exitUsage, "cannot go with -arena")
	}
	expectRefusal(t, invoke("Alloc(68719476736),\n", "replay", "-arena", "-"), exitFailure, "8,589,934,592 words at its peak")

	var long strings.Builder
	for i := range maxTotalWords/maxPeakWords + 1 {
		long.WriteString("Alloc(" + strconv.FormatUint(8*maxPeakWords, 10) + "),\nFree(" + strconv.FormatUint(i, 10) + "),\n")
	}
	expectRefusal(t, invoke(long.String(), "replay", "-arena", "-"), exitFailure, "words in all")
}

func TestReplayArenaOnGoroutines(t *testing.T) {
	peak, _ := demand(trace.Server(3000).Ops)
	alone := decodeRun[arenaReport](t, "", "replay", "-arena", "-goroutines", "1", "-ops", "3000")
	// The invariants tag sends one goroutine through all lanes, which report their peaks in steps.
	if alone.Goroutines != 1 || !invariants.Enabled && alone.PeakAskedWords != int(peak) {
		t.Errorf("the generated workload peaks at %d words, but gave %+v", peak, alone)
	}
	const kept = "Alloc(80000),\nAlloc(8),\nFree(1),\n"
	if got := decodeRun[arenaReport](t, kept, "replay", "-arena", "-goroutines", "16", "-"); got.PeakAskedWords < 16*10_000 || got.Operations != 3 {
		t.Errorf("16 goroutines that keep 10,000 words each gave %+v", got)
	}
	if got := invoke("", "replay", "-arena", "-goroutines", "8", "-ops", "5000"); got.status != exitOK || !strings.Contains(got.out, "8, each playing") {
		t.Errorf("got %+v", got)
	}
	if got := invoke(shortTrace, "replay", "-arena", "-json", "-"); strings.Contains(got.out, "goroutines") {
		t.Errorf("without the flag: %s", got.out)
	}
}

func TestReplayGoroutinesRefusals(t *testing.T) {
	expectRefusal(t, invoke(shortTrace, "replay", "-goroutines", "2", "-"), exitUsage, "needs -arena")
	for _, n := range []string{"0", "-1", "4097"} {
		expectRefusal(t, invoke(shortTrace, "replay", "-arena", "-goroutines", n, "-"), exitUsage, "not within 1..4096")
	}
	expectRefusal(t, invoke("Alloc(8000000),\n", "replay", "-arena", "-goroutines", "1000", "-"), exitFailure,
		"on 1,000 goroutines the trace holds 1,000,000,000 words")
	expectRefusal(t, invoke("", "replay", "-arena", "-goroutines", "4096", "-ops", "40000"), exitFailure, "163,840,000 operations")
}

// sameBlock is an arena that gives every caller the same word.
type sameBlock struct {
	allocator
	word [1]uint64
}

func (a *sameBlock) Alloc(int) ([]uint64, error) {
	a.word[0] = 0
	return a.word[:], nil
}

func TestArenaCheckNoticesABlockGivenToTwoGoroutines(t *testing.T) {
	a := new(sameBlock)
	var runs arenaRuns
	for serial := range uint32(2) {
		run := &arenaRun{arena: a, blocks: make([][]uint64, 1), serial: serial}
		if err := run.checked(trace.Op{Bytes: 8}); err != nil {
			t.Fatal(err)
		}
		runs = append(runs, run)
	}
	if err := runs.check(); err == nil {
		t.Error("the check passed")
	}
}

func TestArenaCheckNoticesDamage(t *testing.T) {
	a, err := arena.New(100)
	if err != nil {
		t.Fatal(err)
	}
	defer a.Close()
	for _, rest := range [][]trace.Op{{{Bytes: 24, Free: true}}, nil} {
		run := arenaRun{arena: a, ops: rest, blocks: make([][]uint64, 1)}
		if err := run.checked(trace.Op{Bytes: 24}); err != nil {
			t.Fatal(err)
		}
		run.blocks[0][2]++
		if err := (arenaRuns{&run}).check(); err == nil || !strings.Contains(err.Error(), "word 2 of allocation 0 changed") {
			t.Errorf("with the calls %v to come: %v", rest, err)
		}
	}
}
