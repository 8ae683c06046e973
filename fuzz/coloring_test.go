package fuzz

import (
	"iter"
	"testing"

	"github.com/choicepool/choicepool/colored"
	"github.com/choicepool/choicepool/internal/testkit/model"
)

// A coloring is what the colored dictionaries have in common.
type coloring interface {
	Color(uint64) colored.Color
	SetColor(uint64, colored.Color) colored.Color
	Choice(colored.Color) (uint64, bool)
	Move(from, to colored.Color) (uint64, bool)
	Count(colored.Color) uint64
	All(colored.Color) iter.Seq[uint64]
	Universe() uint64
	Colors() int
	Reset()
}

// A coloringRun applies a script to a colored dictionary and to its model.
type coloringRun struct {
	*testing.T
	script *model.Script
	dict   coloring
	want   *model.Coloring[colored.Color]
	pulled pulled
}

// finish runs the rest of the script, and then compares every element.
func (r *coloringRun) finish() {
	for r.script.More() {
		r.step(0)
	}
	r.pulled.finish()
	for x := range r.dict.Universe() {
		if got, want := r.dict.Color(x), r.want.Color(x); got != want {
			r.Fatalf("Color(%d) = %d, want %d", x, got, want)
		}
	}
	for c := range min(r.dict.Colors(), 4) {
		r.loop(colored.Color(c), 0)
	}
}

// color favors the first three, so that they meet however many there are.
func (r *coloringRun) color() colored.Color {
	b := int(r.script.Byte())
	if b < 192 {
		b %= 3
	}
	return colored.Color(b % r.dict.Colors())
}

func (r *coloringRun) set(x uint64, c colored.Color) {
	if x >= r.dict.Universe() {
		return
	}
	if got, want := r.dict.SetColor(x, c), r.want.SetColor(x, c); got != want {
		r.Fatalf("SetColor(%d, %d) = %d, want %d", x, c, got, want)
	}
}

func (r *coloringRun) move(from, to colored.Color) {
	x, ok := r.dict.Move(from, to)
	if err := r.want.CheckChoice(from, x, ok); err != nil {
		r.Fatal(err)
	}
	if ok {
		r.want.SetColor(x, to)
	}
}

// moveAmong also tries the group past the last, and selections of every density.
func (r *coloringRun) moveAmong(dict *colored.Dict, from, to colored.Color) {
	s, n := r.script, dict.Universe()
	group, among := s.Below(n/64+2), ^uint64(0)
	for range s.Byte() % 4 {
		among &= uint64(s.Byte()) * 0x9e3779b97f4a7c15
	}
	var want uint64
	for i := range uint64(64) {
		if x := group*64 + i; among>>i&1 != 0 && x < n && r.want.Color(x) == from {
			r.want.SetColor(x, to)
			want |= 1 << i
		}
	}
	if got := dict.MoveAmong(group, among, from, to); got != want {
		r.Fatalf("MoveAmong(%d, %#x, %d, %d) = %#x, want %#x", group, among, from, to, got, want)
	}
}

func (r *coloringRun) step(depth int) {
	s, n := r.script, r.dict.Universe()
	op, a, b := s.Byte(), r.color(), r.color()
	dict, isDict := r.dict.(*colored.Dict)
	switch {
	case op < 30:
		r.pulled.advance(s.Byte(), r.all(a))
	case op >= 100 && op < 120 && isDict:
		r.moveAmong(dict, a, b)
	case op < 120:
		r.set(s.Below(n), a)
	case op < 130:
		r.set(n-1, a)
	case op < 140:
		first := s.Below(n)
		for i := range uint64(s.Byte()) * 3 {
			r.set(first+i, a)
		}
	case op < 215:
		r.move(a, b)
	case op < 225:
		for range s.Byte() {
			r.move(a, b)
		}
	case op < 238 && depth < 2:
		r.loop(a, depth+1)
	case op < 246 && isDict:
		if got, want := dict.Recolor(a, b), r.want.Recolor(a, b); got != want {
			r.Fatalf("Recolor(%d, %d) = %d, want %d", a, b, got, want)
		}
	case op < 253 && isDict:
		dict.Swap(a, b)
		r.want.Swap(a, b)
	case op >= 253:
		r.dict.Reset()
		r.want.Reset()
	}
	x, ok := r.dict.Choice(a)
	if err := r.want.CheckChoice(a, x, ok); err != nil || r.dict.Count(a) != r.want.Count(a) {
		r.Fatalf("color %d: Count = %d, want %d; %v", a, r.dict.Count(a), r.want.Count(a), err)
	}
}

// all is All under the model's eye.
func (r *coloringRun) all(c colored.Color) iter.Seq[uint64] {
	return func(yield func(uint64) bool) {
		judge := r.want.Loop(c)
		for x := range r.dict.All(c) {
			if err := judge.Yield(x); err != nil {
				r.Fatal(err)
			}
			if !yield(x) {
				judge.Break()
				return
			}
		}
		if err := judge.Finish(); err != nil {
			r.Fatal(err)
		}
	}
}

// loop runs the script's next operations inside a loop, at every stride-th element.
func (r *coloringRun) loop(c colored.Color, depth int) {
	stride, steps := 1+r.want.Count(c)/8, uint64(0)
	for x := range r.all(c) {
		if steps++; steps%stride != 0 {
			continue
		}
		op := r.script.Byte()
		if op >= 250 {
			return
		}
		if op&4 != 0 {
			r.set(x, r.color())
		}
		for range op % 4 {
			r.step(depth)
		}
	}
}
