package colored

import (
	"fmt"
	"slices"
	"testing"

	"github.com/choicepool/choicepool/internal/testkit/misuse"
)

func TestACopyPanics(t *testing.T) {
	eachKind(t, func(t *testing.T, k kind) {
		original := k.fresh(t, 1<<24, 3)
		original.SetColor(7, 1)
		c := misuse.CopyOf(original)
		calls := []func(){
			func() { c.Color(7) }, func() { c.SetColor(7, 2) }, func() { c.Choice(1) }, func() { c.Move(1, 2) },
			func() { c.Count(1) }, func() { c.Universe() }, func() { c.Colors() },
			func() { _ = slices.Collect(c.All(1)) }, func() { _ = c.Close() }, c.Reset,
		}
		if d, ok := c.(*Dict); ok {
			calls = append(calls, func() { d.Swap(1, 2) }, func() { d.Recolor(1, 2) }, func() { d.MoveAmong(0, 1<<7, 1, 2) })
		}
		for _, call := range calls {
			misuse.WantPanic(t, call, "colored."+k.name+" was copied")
		}
		if got := slices.Collect(original.All(1)); !slices.Equal(got, []uint64{7}) {
			t.Errorf("the original has %v", got)
		}
		if err := original.Close(); err != nil {
			t.Fatal(err)
		}
		for _, call := range calls { // the copy's words are gone
			misuse.WantPanic(t, call, "was copied")
		}
	})
}

func TestPrintsOneLine(t *testing.T) {
	eachKind(t, func(t *testing.T, k kind) {
		d := k.fresh(t, 1<<24, 3)
		got := fmt.Sprint(d)
		if err := d.Close(); err != nil {
			t.Fatal(err)
		}
		got += fmt.Sprintf(" %+v", d)
		if want := fmt.Sprintf("colored.%s(16777216 elements, 3 colors) colored.%[1]s(closed)", k.name); got != want {
			t.Errorf("got %.200q, want %q", got, want)
		}
	})
}
