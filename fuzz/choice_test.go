package fuzz

import (
	"errors"
	"iter"
	"testing"

	"github.com/choicepool/choicepool/choice"
	"github.com/choicepool/choicepool/internal/testkit/model"
)

// A set is what choice.Dict and choice.Packed have in common.
type set interface {
	Insert(uint64) bool
	Delete(uint64) bool
	Contains(uint64) bool
	Choice() (uint64, bool)
	Clear()
	Universe() uint64
	Expand(bool) error
	Contract()
}

// A setRun applies a script to a set and to its model.
type setRun struct {
	*testing.T
	script *model.Script
	set    set
	want   *model.Set
	room   uint64 // the largest universe that the words can hold
	fixed  bool
	pulled pulled
}

// What a stretch of operations may do. A loop promises more if it does not insert.
const (
	mayInsert = 1 << iota
	mayDelete
)

// element favors the ends of words, so that cells often fill and empty.
func (r *setRun) element() uint64 {
	n := r.want.Universe
	x := r.script.Below(n/model.CellBits+1) * model.CellBits
	if b := uint64(r.script.Byte()); b < 224 {
		x += [...]uint64{0, 0, 64, 127}[b%4]
	} else {
		x += r.script.Below(model.CellBits)
	}
	return x % max(n, 1)
}

func (r *setRun) put(x uint64, member bool, may int) {
	switch {
	case x >= r.want.Universe:
	case member && may&mayInsert != 0:
		if got, want := r.set.Insert(x), r.want.Insert(x); got != want {
			r.Fatalf("Insert(%d) = %v", x, got)
		}
	case !member && may&mayDelete != 0:
		if got, want := r.set.Delete(x), r.want.Delete(x); got != want {
			r.Fatalf("Delete(%d) = %v", x, got)
		}
	}
}

// putCell gives a cell a value bit by bit.
func (r *setRun) putCell(cell, upper uint64, may int) {
	for i := range uint64(model.CellBits) {
		r.put(cell*model.CellBits+i, i >= 64 && upper>>(i-64)&1 != 0, may)
	}
}

func (r *setRun) expand(member bool) {
	err := r.set.Expand(member)
	switch {
	case r.fixed && errors.Is(err, choice.ErrSelfContained):
	case r.want.Universe == r.room && errors.Is(err, choice.ErrTooFewWords):
	case err != nil || r.fixed || r.want.Universe == r.room:
		r.Fatalf("Expand at %d of %d: %v", r.want.Universe, r.room, err)
	default:
		if r.want.Universe++; member {
			r.want.Insert(r.want.Universe - 1)
		}
	}
}

func (r *setRun) step(may int) {
	s, n := r.script, r.want.Universe
	switch op := s.Byte(); {
	case op < 120:
		r.put(r.element(), true, may)
	case op < 220:
		r.put(r.element(), false, may)
	case op < 232:
		r.putCell(r.element()/model.CellBits, 0, may)
	case op < 240: // a value that looks like a link
		r.putCell(r.element()/model.CellBits, model.Link(r.element()/model.CellBits)|uint64(op&1)<<63, may)
	case op < 247:
		for member := s.Bool() && may&mayInsert != 0; r.want.Universe < min(n+1<<(op%8), r.room); member = false {
			if r.expand(member); r.fixed {
				break
			}
		}
		r.expand(false)
	case op < 254 && may&mayDelete != 0 && !r.fixed:
		for range min(n, 2<<(op%8)) {
			r.set.Contract()
			r.want.Universe--
			r.want.Delete(r.want.Universe)
		}
	case op == 255 && may&mayDelete != 0:
		r.set.Clear()
		r.want.Clear()
	}
	x, ok := r.set.Choice()
	if ok != (r.want.Len() > 0) || ok && !r.want.Contains(x) || r.set.Universe() != r.want.Universe {
		r.Fatalf("Choice() = %d, %v in a universe of %d; want one of %v in %d", x, ok, r.set.Universe(), r.want.Members(), r.want.Universe)
	}
}

func (r *setRun) compare() {
	for x := range r.want.Universe + 2 {
		if got := r.set.Contains(x); got != r.want.Contains(x) {
			r.Fatalf("Contains(%d) = %v", x, got)
		}
	}
}

// all is d.All under the model's eye.
func (r *setRun) all(d *choice.Dict) iter.Seq[uint64] {
	return func(yield func(uint64) bool) {
		accounts, complete := r.want.Begin(), true
		for x := range d.All() {
			if err := accounts.Yield(x); err != nil {
				r.Fatal(err)
			}
			if complete = yield(x); !complete {
				break
			}
		}
		if err := accounts.End(complete); err != nil {
			r.Fatal(err)
		}
	}
}

// loop runs the script's next operations inside a loop over d.
func (r *setRun) loop(d *choice.Dict, may, depth int) {
	for x := range r.all(d) {
		op := r.script.Byte()
		switch {
		case op == 255:
			return
		case op >= 245 && depth < 3:
			r.loop(d, may&int(op), depth+1)
		case op < 24:
			r.pulled.advance(r.script.Byte(), r.all(d))
		}
		if op&4 != 0 {
			r.put(x, false, may)
		}
		for range op % 4 {
			r.step(may)
		}
	}
}

// FuzzDict changes a Dict on dirty memory, outside loops, inside them and between
// the steps of pulled ones.
func FuzzDict(f *testing.F) {
	fuzzScripts(f, func(t *testing.T, s *model.Script) {
		n := s.Below(20 * model.CellBits)
		r := setRun{T: t, script: s, want: model.NewSet(n), room: 1 << 62}
		d, err := choice.New(n)
		if s.Byte()%4 != 0 {
			words := s.Garbage(choice.Words(n) + int(s.Below(6)))
			r.room = uint64(len(words)/2) * model.CellBits
			d, err = choice.Over(words, n)
		}
		if err != nil {
			t.Fatal(err)
		}
		r.set = d
		for s.More() {
			switch op := s.Byte(); {
			case op >= 232:
				r.loop(d, int(op%4), 0)
			case op < 50:
				r.pulled.advance(s.Byte(), r.all(d))
			case op >= 220:
				x, ok := d.Take()
				if ok != (r.want.Len() > 0) || ok && !r.want.Delete(x) {
					t.Fatalf("Take() = %d, %v from %v", x, ok, r.want.Members())
				}
			default:
				r.step(mayInsert | mayDelete)
			}
			if d.Len() != r.want.Len() {
				t.Fatalf("Len() = %d, want %d", d.Len(), r.want.Len())
			}
		}
		r.pulled.finish()
		r.compare()
	})
}
