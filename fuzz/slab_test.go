package fuzz

import (
	"errors"
	"testing"

	"github.com/choicepool/choicepool/internal/testkit/model"
	"github.com/choicepool/choicepool/pool/slab"
)

// A bulky value makes chunks of 16 slots, so that short scripts fill and empty many.
type bulky struct {
	number int
	_      [2048]byte
}

// A slabRun applies a script to a slab and to its model.
type slabRun struct {
	*testing.T
	script  *model.Script
	slab    *slab.Slab[bulky]
	want    *model.Table[slab.Handle]
	states  int
	foreign slab.Handle // of a slab like it
}

// FuzzSlab uses a Slab with live, stale, foreign and made-up handles, outside loops and inside them.
func FuzzSlab(f *testing.F) {
	fuzzScripts(f, func(t *testing.T, s *model.Script) {
		states, capacity := [...]int{1, 2, 3, 4, 20, 256}[s.Byte()%6], int(s.Below(700))
		table, err := slab.New[bulky](capacity, slab.WithStates(states))
		other, otherErr := slab.New[bulky](capacity, slab.WithStates(states))
		if err := errors.Join(err, otherErr); err != nil {
			t.Fatal(err)
		}
		r := slabRun{T: t, script: s, slab: table, want: model.NewTable[slab.Handle](), states: states}
		r.foreign, _ = other.Insert(bulky{})
		for s.More() {
			r.step(0)
		}
		for _, h := range r.want.Issued {
			r.compare(h)
		}
		r.loop(0, true, 0)
	})
}

// handle is mostly a recent one, and now and then one with a bit flipped.
func (r *slabRun) handle() slab.Handle {
	issued := r.want.Issued
	if len(issued) == 0 {
		return slab.Handle(r.script.Byte())
	}
	h := issued[len(issued)-1-int(r.script.Byte())%len(issued)]
	if b := r.script.Byte(); b >= 224 {
		h ^= 1 << (b % 16)
	} else if b >= 220 {
		h = r.foreign
	}
	return h
}

// state is out of range now and then. Of many states it takes a few, so that they meet.
func (r *slabRun) state() slab.State {
	b := r.script.Byte()
	if b >= 248 {
		return slab.State(r.states) + slab.State(b%2)
	}
	return slab.State((int(b)%5 + 3*r.states - 2) % r.states)
}

func (r *slabRun) insert() {
	number := len(r.want.Issued)
	h, err := r.slab.Insert(bulky{number: number})
	if full := r.want.Len() == r.slab.Cap(); full != errors.Is(err, slab.ErrFull) {
		r.Fatalf("Insert with %d of %d values: %v", r.want.Len(), r.slab.Cap(), err)
	}
	if err == nil {
		if err := r.want.Insert(h, number); err != nil {
			r.Fatal(err)
		}
	}
}

func (r *slabRun) remove(h slab.Handle) {
	got, ok := r.slab.Remove(h)
	if want, live := r.want.Remove(h); ok != live || got.number != want.Value {
		r.Fatalf("Remove(%#x) = %d, %t, want %d, %t", h, got.number, ok, want.Value, live)
	}
}

// change calls Transition if the old state is to be checked, and else SetState.
func (r *slabRun) change(h slab.Handle, checked bool) {
	from, to := slab.State(0), r.state()
	var got, want error
	if checked {
		from = r.state()
		got = r.slab.Transition(h, from, to)
	} else {
		got = r.slab.SetState(h, to)
	}
	switch e, live := r.want.Get(h); {
	case int(max(from, to)) >= r.states:
		want = slab.ErrBadState
	case !live:
		want = slab.ErrStale
	case checked && e.State != uint8(from):
		want = slab.ErrWrongState
	default:
		r.want.Set(h, model.Entry{Value: e.Value, State: uint8(to)})
	}
	if !errors.Is(got, want) {
		r.Fatalf("moving %#x from state %d to %d: %v, want %v", h, from, to, got, want)
	}
}

func (r *slabRun) claim(from, to slab.State) {
	h, ok := r.slab.Claim(from, to)
	e, live := r.want.Get(h)
	if ok != (int(to) < r.states && r.want.Count(uint8(from)) > 0) || ok != live || ok && e.State != uint8(from) {
		r.Fatalf("Claim(%d, %d) = %#x, %t, which was %+v", from, to, h, ok, e)
	}
	if ok {
		r.want.Set(h, model.Entry{Value: e.Value, State: uint8(to)})
		r.compare(h)
	}
}

func (r *slabRun) moveAll(from, to slab.State) {
	want := 0
	if int(to) < r.states {
		want = r.want.MoveAll(uint8(from), uint8(to))
	}
	if got := r.slab.MoveAll(from, to); got != want {
		r.Fatalf("MoveAll(%d, %d) = %d, want %d", from, to, got, want)
	}
}

func (r *slabRun) compare(h slab.Handle) {
	want, live := r.want.Get(h)
	v, ok := r.slab.Get(h)
	state, hasState := r.slab.State(h)
	if ok != live || hasState != live || live && (v.number != want.Value || uint8(state) != want.State) {
		r.Fatalf("handle %#x: Get %t, state %d, %t; want %+v, %t", h, ok, state, hasState, want, live)
	}
}

func (r *slabRun) step(depth int) {
	s := r.script
	op, h, in := s.Byte(), r.handle(), r.state()
	switch {
	case op < 60:
		r.insert()
	case op < 70:
		for range s.Below(100) {
			r.insert()
		}
	case op < 120:
		r.remove(h)
	case op < 130:
		recent := r.want.Issued[max(0, len(r.want.Issued)-int(s.Byte())):]
		for _, h := range recent[:s.Below(uint64(len(recent)+1))] {
			r.remove(h)
		}
	case op < 150:
		r.claim(in, r.state())
	case op < 162:
		r.moveAll(in, r.state())
	case op < 220:
		r.change(h, op%2 == 0)
	case op < 235 && depth < 2:
		r.loop(in, op%2 == 0, depth+1)
	case op < 252:
		r.slab.Shrink()
	default:
		r.slab.Clear()
		r.want.Clear()
	}
	r.compare(h)
	count := r.want.Count(uint8(in))
	if r.slab.Len() != r.want.Len() || r.slab.Count(in) != count {
		r.Fatalf("Len = %d, want %d; Count(%d) = %d, want %d", r.slab.Len(), r.want.Len(), in, r.slab.Count(in), count)
	}
	if op%4 != 0 {
		return // Pick may tidy up, and so hide a fault from the next step
	}
	picked, ok := r.slab.Pick(in)
	if e, live := r.want.Get(picked); ok != (count > 0) || ok && (!live || e.State != uint8(in)) {
		r.Fatalf("Pick(%d) = %#x, %t, with %d values there", in, picked, ok, count)
	}
}

// loop runs the script's next operations inside All or InState.
func (r *slabRun) loop(in slab.State, all bool, depth int) {
	values := r.slab.InState(in)
	if all {
		values = r.slab.All()
	}
	judge := r.want.Loop(func(e model.Entry) bool { return all || e.State == uint8(in) })
	for h, v := range values {
		if err := judge.Yield(h, v.number); err != nil {
			r.Fatal(err)
		}
		switch op := r.script.Byte(); {
		case op >= 252:
			judge.Break()
			return
		case op >= 220:
			r.step(depth)
		case op >= 190:
			r.remove(h)
		case op >= 160:
			r.change(h, false)
		}
	}
	if err := judge.Finish(); err != nil {
		r.Fatal(err)
	}
}
