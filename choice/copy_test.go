package choice_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/choicepool/choicepool/choice"
	"github.com/choicepool/choicepool/internal/testkit/misuse"
)

func TestACopyOfADictPanics(t *testing.T) {
	d := must(choice.New(1 << 24))
	d.Insert(7)
	c := misuse.CopyOf(d)
	for range 2 {
		for _, call := range []func(){
			func() { c.Insert(1) }, func() { c.Delete(7) }, func() { c.Contains(7) },
			func() { c.Choice() }, func() { c.Take() }, func() { c.Len() }, func() { c.Universe() },
			func() { _ = slices.Collect(c.All()) }, func() { _ = c.Expand(true) }, func() { c.Close() },
			c.Clear, c.Contract,
		} {
			misuse.WantPanic(t, call, "choice.Dict was copied")
		}
		if d.Universe() > 0 {
			wantMembers(t, d, []uint64{7})
		}
		d.Close() // the copy's words are gone in the second round
	}
}

func TestACopyOfAPackedIsTheSameSet(t *testing.T) {
	p := must(choice.InitPacked(dirty(3), 127))
	c := *p
	if err := c.Expand(true); err != nil { // the plain bits become a cell
		t.Fatal(err)
	}
	if x, _ := p.Choice(); x != 127 || p.Universe() != 128 {
		t.Errorf("the original has %d in a universe of %d", x, p.Universe())
	}
	p.Contract()
	if _, ok := c.Choice(); ok || c.Universe() != 127 {
		t.Errorf("the copy has a universe of %d, and members: %t", c.Universe(), ok)
	}
}

func TestPrintsOneLine(t *testing.T) {
	d, p := must(choice.New(1<<28)), must(choice.InitPacked(dirty(2), 100))
	d.Insert(1)
	got := fmt.Sprint(d, p, *p)
	d.Close()
	got += fmt.Sprintf(" %+v", d)
	if want := "choice.Dict(1 of 268435456) choice.Packed(universe 100) choice.Packed(universe 100) choice.Dict(closed)"; got != want {
		t.Errorf("got %.200q, want %q", got, want)
	}
}
