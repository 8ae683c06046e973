package arenabench

import (
	"encoding/json"
	"math/bits"
	"math/rand/v2"
	"os"
	"os/exec"
	"regexp"
	"runtime"
	"runtime/metrics"
	"strconv"
	"sync"
	"time"

	"github.com/choicepool/choicepool/arena"
	"github.com/choicepool/choicepool/bench/harness"
	"github.com/choicepool/choicepool/unsafewords"
)

const (
	recordBytes = 100
	recordWords = (recordBytes + 7) / 8
	records     = (2 << 30) / recordBytes
	// replacements makes enough garbage for the heap to reach its goal, and be collected, once more.
	replacements = records * 5 / 4

	// childVariable names the contender that a process is to be, in place of running tables.
	childVariable = "CHOICEPOOL_BENCH_RECORDS"
)

type record [recordBytes]byte

// keepers make a table of records, and return what puts a new record at an index.
var keepers = map[string]func() func(i int){"concurrent": keepInArena, "make": keepOnHeap}

// Peak memory belongs to a whole process, so each contender gets one.
func init() {
	if keep := keepers[os.Getenv(childVariable)]; keep != nil {
		harness.Check(json.NewEncoder(os.Stdout).Encode(churnRecords(keep())))
		os.Exit(0)
	}
}

func collectorTable() harness.Table {
	row := func(name string) harness.Contender {
		figures := sync.OnceValue(func() (figures map[string]float64) {
			child := exec.Command(harness.Must(os.Executable()))
			child.Env, child.Stderr = append(os.Environ(), childVariable+"="+name, "GOGC=100", "GOMEMLIMIT=off"), os.Stderr
			harness.Check(json.Unmarshal(harness.Must(child.Output()), &figures))
			return figures
		})
		return harness.Contender{Name: name, Prepare: func(workload string) harness.Case {
			if runtime.GOOS != "linux" || bits.UintSize < 64 {
				return harness.Case{Skip: "needs 64-bit Linux"}
			}
			figure := figures()[workload]
			return harness.Case{Run: func(t *harness.Timer) { t.Report(figure) }}
		}}
	}
	return harness.Table{
		Name: "arena-collector",
		Caption: "A process makes 2 GiB of 100-byte records, and then replaces a random one 27 million times: " +
			"the collector's CPU time in all, the peak of resident memory, and the wall time for one replacement. GOGC is 100.",
		Baseline:   "concurrent",
		Workloads:  []harness.Workload{{Name: "collector-cpu"}, {Name: "peak-memory", Unit: harness.Bytes}, {Name: "replace"}},
		Contenders: []harness.Contender{row("concurrent"), row("make")},
	}
}

// keepOnHeap holds each record by a pointer, which is a third of a slice.
func keepOnHeap() func(int) {
	table := make([]*record, records)
	return func(i int) {
		r := (*record)(make([]byte, recordBytes))
		r[0], r[recordBytes-1] = 1, 1
		table[i] = r
	}
}

// keepInArena holds each record by its offset plus one, so the table has no pointers either.
func keepInArena() func(int) {
	c, table := harness.Must(arena.NewConcurrent(min(records*recordWords, arena.MaxWords))), make([]uint32, records)
	return func(i int) {
		if table[i] != 0 {
			harness.Check(c.Free(c.At(int(table[i]-1), recordWords)))
		}
		block := harness.Must(c.Alloc(recordWords))
		r := &harness.Must(unsafewords.View[record](block, 1))[0]
		r[0], r[recordBytes-1] = 1, 1
		offset, _ := c.Offset(block)
		table[i] = uint32(offset + 1)
	}
}

func churnRecords(put func(i int)) map[string]float64 {
	for i := range records {
		put(i)
	}
	rng, began := rand.New(rand.NewPCG(1, 2)), time.Now()
	for range replacements {
		put(rng.IntN(records))
	}
	elapsed := time.Since(began)

	collector := []metrics.Sample{{Name: "/cpu/classes/gc/total:cpu-seconds"}}
	metrics.Read(collector)
	peak := regexp.MustCompile(`VmHWM:\s*(\d+) kB`).FindSubmatch(harness.Must(os.ReadFile("/proc/self/status")))
	return map[string]float64{
		"collector-cpu": collector[0].Value.Float64() * float64(time.Second),
		"peak-memory":   harness.Must(strconv.ParseFloat(string(peak[1]), 64)) * 1024,
		"replace":       float64(elapsed) / replacements,
	}
}
