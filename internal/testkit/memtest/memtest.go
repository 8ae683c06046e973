// Package memtest lets tests and benchmarks watch and provoke the memory system.
package memtest

import (
	"fmt"
	"os"
	"runtime"
	"testing"

	"github.com/choicepool/choicepool/unsafewords"
)

// status returns a field of /proc/self/statm in bytes. It skips the test on
// systems without that file.
func status(tb testing.TB, field int) int64 {
	tb.Helper()
	if runtime.GOOS != "linux" {
		tb.Skip("needs /proc/self/statm")
	}
	text, err := os.ReadFile("/proc/self/statm")
	if err != nil {
		tb.Fatal(err)
	}
	var pages [3]int64
	if _, err := fmt.Sscan(string(text), &pages[0], &pages[1], &pages[2]); err != nil {
		tb.Fatal(err)
	}
	pages[1] -= pages[2] // pages of the program's file come and go by themselves
	return pages[field] * int64(os.Getpagesize())
}

// Mapped returns the bytes of address space that the process holds.
func Mapped(tb testing.TB) int64 {
	tb.Helper()
	return status(tb, 0)
}

// Resident returns the bytes of anonymous memory that the process holds.
func Resident(tb testing.TB) int64 {
	tb.Helper()
	return status(tb, 1)
}

// Allocated returns the bytes that f takes from the Go heap.
func Allocated(f func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	f()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

// Live returns the bytes on the Go heap that are still reachable.
func Live() int64 {
	var stats runtime.MemStats
	Collect() // twice, since a sync.Pool keeps its contents through one
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

// NeedHugeMappings skips the test unless 2^40 bits can be mapped lazily.
func NeedHugeMappings(tb testing.TB) {
	tb.Helper()
	if unsafewords.MaxWords < 1<<35 || runtime.GOOS == "windows" {
		tb.Skip("needs 64-bit lazy mappings")
	}
}

// Collect runs the collector and gives the cleanups that it queues a turn.
func Collect() {
	for range 2 {
		runtime.GC()
		runtime.Gosched()
	}
}

// KeepCollecting forces one collection after another until the test ends.
func KeepCollecting(tb testing.TB) {
	tb.Helper()
	done := make(chan struct{})
	ctx := tb.Context()
	go func() {
		defer close(done)
		for ctx.Err() == nil {
			Collect()
		}
	}()
	tb.Cleanup(func() { <-done })
}
