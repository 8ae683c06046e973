package marksweep_test

import (
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/choicepool/choicepool/colored/marksweep"
	"github.com/choicepool/choicepool/internal/testkit/misuse"
)

// wantEveryMethodOfACopyToPanic calls each with zero arguments.
func wantEveryMethodOfACopyToPanic[T any](t *testing.T, original *T) {
	t.Helper()
	duplicate := reflect.ValueOf(misuse.CopyOf(original))
	for i := range duplicate.NumMethod() {
		method := duplicate.Method(i)
		args := make([]reflect.Value, method.Type().NumIn())
		for j := range args {
			args[j] = reflect.Zero(method.Type().In(j))
		}
		func() {
			defer func() {
				if got := fmt.Sprint(recover()); !strings.HasPrefix(got, reflect.TypeFor[T]().String()+" was copied") {
					t.Errorf("%s panics with %q", duplicate.Type().Method(i).Name, got)
				}
			}()
			method.Call(args)
		}()
	}
}

func TestACopyPanicsWithTheCause(t *testing.T) {
	wantEveryMethodOfACopyToPanic(t, newHeap(t, 10, 10))
	wantEveryMethodOfACopyToPanic(t, fullTracker(3))
}

func TestPrintingIsShort(t *testing.T) {
	h, tracker := newHeap(t, 1<<16, 10), fullTracker(3)
	newRoot(h, 0)
	if got := fmt.Sprint(h, tracker); got != "marksweep.Heap(1 of 65536 objects) marksweep.Tracker(3 of 3 IDs in use)" {
		t.Errorf("got %.100q", got)
	}
}

func TestARefusalAllocatesOnce(t *testing.T) {
	h, tracker := newHeap(t, 16, 10), must(marksweep.NewTracker(1000))
	r := must(h.Alloc(1, 0))
	check(tracker.Reserve(700))
	for want, call := range map[string]func() error{
		"ID in use: 700":     func() error { return tracker.Reserve(700) },
		"ID not in use: 999": func() error { return tracker.Release(999) },
		"out of range: ID 1001 of a tracker with 1000": func() error { return tracker.Mark(1001) },
		"out of range: field -1 of an object with 1":   func() error { return h.SetField(r, -1, 0) },
		"not a root: 0x10":                             func() error { return h.RemoveRoot(r) },
		"stale reference: 0xfff0":                      func() error { return h.AddRoot(0xfff0) },
		"stale reference: nil":                         func() error { return h.AddRoot(0) },
	} {
		var err error
		if allocs := testing.AllocsPerRun(10, func() { err = call() }); allocs > 1 || fmt.Sprint(err) != "marksweep: "+want {
			t.Errorf("%v allocations for %q, want %q", allocs, err, want)
		}
	}
}
