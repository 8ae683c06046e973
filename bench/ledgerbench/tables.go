// Package ledgerbench compares pool/ledger with other ways to keep IDs on a disk.
// The files are in the temporary directory, so point TMPDIR at a real disk.
package ledgerbench

import (
	"fmt"
	"math/rand/v2"
	"os"

	"github.com/choicepool/choicepool/bench/harness"
)

// Tables returns the comparisons.
func Tables() []harness.Table { return []harness.Table{peersTable(), sizeTable()} }

// ownerName is as long as a UUID, and as unordered.
func ownerName(i int) string { return fmt.Sprintf("%036x", uint64(i+1)*0x9E3779B97F4A7C15) }

func tempDir() string { return harness.Must(os.MkdirTemp("", "ledgerbench")) }

// pairs returns a Run in which each caller acquires and releases an ID in turn.
func pairs(k keeper, held, callers int) func(*harness.Timer) {
	rounds, next := max(2, 32/callers), held
	return func(t *harness.Timer) {
		owners := make([]string, callers*rounds)
		for i := range owners {
			owners[i], next = ownerName(next), next+1
		}
		t.Start()
		harness.Together(callers, func(caller int) {
			for _, owner := range owners[caller*rounds:][:rounds] {
				k.release(owner, k.acquire(owner))
			}
		})
		t.Stop(2 * len(owners))
	}
}

// scattered is pairs, but with old entries from all over the file.
func scattered(k keeper, held, callers int) func(*harness.Timer) {
	const rounds = 2
	random := rand.New(rand.NewPCG(1, 0))
	return func(t *harness.Timer) {
		owners := make([]string, callers*rounds)
		for i := range owners {
			owners[i] = ownerName(random.IntN(held))
		}
		t.Start()
		harness.Together(callers, func(caller int) {
			for _, owner := range owners[caller*rounds:][:rounds] {
				k.release(owner, 0)
				k.acquire(owner)
			}
		})
		t.Stop(2 * len(owners))
	}
}

var callersOf = map[string]int{"1 caller": 1, "64 callers": 64}

func peersTable() harness.Table {
	const held = 1000
	contender := func(name string, build func(dir string, held int) keeper) harness.Contender {
		return harness.Contender{Name: name, Prepare: func(workload string) harness.Case {
			dir := tempDir()
			k := build(dir, held)
			return harness.Case{Run: pairs(k, held, callersOf[workload]), Close: func() {
				k.close()
				harness.Check(os.RemoveAll(dir))
			}}
		}}
	}
	return harness.Table{
		Name: "ledger",
		Caption: "With 1,000 IDs held, each caller acquires one and releases it, and every call is synced before it returns. " +
			"Elapsed time over the calls of all callers.",
		N:         held,
		Baseline:  "bbolt Update",
		Workloads: harness.Timed("1 caller", "64 callers"),
		Contenders: []harness.Contender{
			contender("ledger.Ledger", newLedger),
			contender("ledger.Ledger, with a deadline", newImpatientLedger),
			contender("bbolt Update", newBolt),
			contender("SaveFile after each call", newSnapshots),
			contender("a file for each ID", newFiles),
		},
	}
}

func sizeTable() harness.Table {
	dirs := map[int]string{} // filling a file takes seconds, so the workloads share it
	contender := func(name string, held int) harness.Contender {
		return harness.Contender{Name: name, Prepare: func(workload string) harness.Case {
			if dirs[held] == "" {
				dirs[held] = tempDir()
				newLedger(dirs[held], held).close()
			}
			return sizeCase(ledgerPath(dirs[held]), held, workload)
		}}
	}
	return harness.Table{
		Name: "ledger-size",
		Caption: "The same calls on larger ledgers, whose owners have 36 bytes. In \"64, scattered\" each caller releases a " +
			"random old entry and acquires it again. open reads a cached file; heap and file are for each entry.",
		Baseline:   "10^4 entries",
		Workloads:  append(harness.Timed("1 caller", "64 callers", "64, scattered", "open"), harness.InUnit(harness.Bytes, "heap", "file")...),
		Contenders: []harness.Contender{contender("10^4 entries", 10_000), contender("10^6 entries", 1_000_000)},
		Close: func() {
			for _, dir := range dirs {
				harness.Check(os.RemoveAll(dir))
			}
			clear(dirs)
		},
	}
}

func sizeCase(path string, held int, workload string) harness.Case {
	switch workload {
	case "open":
		return harness.Case{Run: func(t *harness.Timer) {
			t.Start()
			k := openLedger(path)
			t.Stop(1)
			k.close()
		}}
	case "heap":
		return harness.Case{Run: func(t *harness.Timer) {
			before, k := harness.LiveHeap(), openLedger(path)
			t.Report((harness.LiveHeap() - before) / float64(held))
			k.close()
		}}
	case "file":
		return harness.Case{Run: func(t *harness.Timer) { t.Report(float64(harness.Must(os.Stat(path)).Size()) / float64(held)) }}
	}
	k := openLedger(path)
	if callers, ok := callersOf[workload]; ok {
		return harness.Case{Run: pairs(k, held, callers), Close: k.close}
	}
	return harness.Case{Run: scattered(k, held, 64), Close: k.close}
}
