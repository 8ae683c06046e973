package migrating

import (
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/choicepool/choicepool/bench/harness"
	"github.com/choicepool/choicepool/pool"
)

// A row makes one call of both sides, and panics if they answer differently.
type row func()

// A table has the rows of one of the guide's, each under its first cell. The row of a
// constructor is nil: building the table has called it.
type table map[string]row

// wantRows fails unless the guide's table with that header has exactly these first cells.
func wantRows(t *testing.T, header string, names []string) {
	t.Helper()
	guide := string(harness.Must(os.ReadFile("../../docs/migrating.md")))
	_, text, _ := strings.Cut(guide, "\n| "+header+" |")
	text, _, _ = strings.Cut(text, "\n\n")
	var cells []string
	for i, line := range strings.Split(text, "\n") {
		if i >= 2 {
			cells = append(cells, strings.TrimSpace(strings.ReplaceAll(strings.Split(line, "|")[1], "`", "")))
		}
	}
	if slices.Sort(cells); !slices.Equal(cells, names) {
		t.Fatalf("the guide's table %q has the rows\n%q\nand the test has\n%q", header, cells, names)
	}
}

// check builds a table for several sizes, and plays its rows in random order.
func check(t *testing.T, header string, build func(r *rand.Rand, n int) table) {
	for seed := range uint64(60) {
		r := rand.New(rand.NewPCG(seed, 0))
		rows := build(r, []int{1, 2, 31, 64, 65, 300}[seed%6])
		names := slices.Sorted(maps.Keys(rows))
		if seed == 0 {
			wantRows(t, header, names)
		}
		// Each run leaves out some rows, so that some fill up and others stay empty.
		names = slices.DeleteFunc(names, func(name string) bool { return rows[name] == nil || r.IntN(4) == 0 })
		for step := 0; step < 2000 && len(names) > 0; step++ {
			name := names[r.IntN(len(names))]
			play(t, rows[name], fmt.Sprintf("seed %d, step %d, %s", seed, step, name))
		}
	}
}

func play(t *testing.T, call row, where string) {
	defer func() {
		if cause := recover(); cause != nil {
			t.Fatalf("%s: %v", where, cause)
		}
	}()
	call()
}

func same[T comparable](theirs, ours T) {
	if theirs != ours {
		panic(fmt.Sprintf("the peer gave %v, the pool %v", theirs, ours))
	}
}

func sameIDs[T comparable](theirs, ours []T) { same(fmt.Sprint(theirs), fmt.Sprint(ours)) }

// succeeded reports whether err is nil, and allows no other error than those given.
func succeeded(err error, allowed ...error) bool {
	if !slices.ContainsFunc(allowed, func(target error) bool { return errors.Is(err, target) }) {
		harness.Check(err)
	}
	return err == nil
}

// sameChoice compares two acquires that must pick the same ID.
func sameChoice[T pool.ID](theirs T, ok bool, ours T, err error) {
	if same(ok, succeeded(err, pool.ErrExhausted)); ok {
		same(theirs, ours)
	}
}

// follow acquires an ID at random, and then exchanges it for the one that the peer drew.
func follow[T pool.ID](p *pool.Concurrent[T], theirs T, ok bool) {
	ours, err := p.Acquire()
	if same(ok, succeeded(err, pool.ErrExhausted)); ok {
		harness.Check(p.Release(ours))
		harness.Check(p.Reserve(theirs))
	}
}

func randomPool[T pool.ID](first, last T) *pool.Concurrent[T] {
	return harness.Must(pool.NewConcurrent(first, last, pool.WithOrder(pool.Random)))
}
