//go:build race

package memtest_test

import (
	"strings"
	"sync"
	"testing"

	"github.com/choicepool/choicepool/arena"
	"github.com/choicepool/choicepool/choice"
)

func wantRace(t *testing.T, prepare func() (write func(), err error)) {
	if !isChild() {
		if output, _ := runChild(t, "GORACE=atexit_sleep_ms=0"); !strings.Contains(output, "WARNING: DATA RACE") {
			t.Errorf("no report:\n%s", output)
		}
		return
	}
	write, err := prepare()
	if err != nil {
		t.Fatal(err)
	}
	// A WaitGroup's own atomics come after each write, and order neither before the other.
	var wg sync.WaitGroup
	wg.Add(2)
	for range 2 {
		go func() {
			defer wg.Done()
			write()
		}()
	}
	wg.Wait()
}

func TestARaceOnABlockIsReported(t *testing.T) {
	wantRace(t, func() (func(), error) {
		a, err := arena.New(1 << 22)
		if err != nil {
			return nil, err
		}
		block, err := a.Alloc(8)
		return func() { block[0]++ }, err
	})
}

func TestARaceOnADictionaryIsReported(t *testing.T) {
	wantRace(t, func() (func(), error) {
		d, err := choice.New(1 << 20)
		if err != nil {
			return nil, err
		}
		d.Insert(0) // so that the writes below stay within the words
		return func() { d.Insert(0) }, nil
	})
}
