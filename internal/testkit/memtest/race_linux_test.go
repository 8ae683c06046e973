//go:build race

package memtest_test

import (
	"strings"
	"sync"
	"testing"

	"github.com/choicepool/choicepool/arena"
	"github.com/choicepool/choicepool/choice"
)

func wantRace(t *testing.T, prepare func() (a, b func(), err error)) {
	if !isChild() {
		if output, _ := runChild(t, "GORACE=atexit_sleep_ms=0"); !strings.Contains(output, "WARNING: DATA RACE") {
			t.Errorf("no report:\n%s", output)
		}
		return
	}
	a, b, err := prepare()
	if err != nil {
		t.Fatal(err)
	}
	// A WaitGroup's own atomics come after each access, and order neither before the other.
	var wg sync.WaitGroup
	wg.Add(2)
	for _, access := range []func(){a, b} {
		go func() {
			defer wg.Done()
			access()
		}()
	}
	wg.Wait()
}

func TestARaceOnABlockIsReported(t *testing.T) {
	wantRace(t, func() (func(), func(), error) {
		a, err := arena.New(1 << 22)
		if err != nil {
			return nil, nil, err
		}
		block, err := a.Alloc(8)
		return func() { block[0] = 1 }, func() { block[0] = 2 }, err
	})
}

func TestARaceOnADictionaryIsReported(t *testing.T) {
	wantRace(t, func() (func(), func(), error) {
		d, err := choice.New(1 << 20)
		if err != nil {
			return nil, nil, err
		}
		d.Insert(0) // so that the two calls meet in the words, and in no field of the Dict
		return func() { d.Insert(1) }, func() { d.Contains(1) }, nil
	})
}
