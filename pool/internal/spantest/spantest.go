// Package spantest holds the pool's sets of keys to one plain model.
package spantest

import (
	"iter"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/choicepool/choicepool/pool/internal/span"
)

// A Set is what the runs, a window and a store have in common.
type Set interface {
	Has(key uint64) bool
	Add(span.Span)
	Remove(span.Span)
	NextSet(span.Span) uint64
	NextClear(span.Span) uint64
	Count(span.Span) uint64
	Runs(span.Span) iter.Seq[span.Span]
}

// A Trial makes the same changes to a set and to a flag for each key.
type Trial struct {
	*testing.T
	Keys   span.Span
	Random *rand.Rand
	flags  []bool
}

// New returns a trial for an empty set within some keys.
func New(t *testing.T, keys span.Span, seed uint64) *Trial {
	return &Trial{t, keys, rand.New(rand.NewPCG(seed, 0)), make([]bool, keys.Len())}
}

// Span returns a random span of up to 2^log keys.
func (r *Trial) Span(log int) span.Span {
	from := r.Keys.From + r.Random.Uint64N(r.Keys.Len())
	return span.Span{From: from, To: r.Keys.To}.First(1 + r.Random.Uint64N(1<<r.Random.IntN(log+1)))
}

func (r *Trial) within(in span.Span) []bool { return r.flags[in.From-r.Keys.From : in.To-r.Keys.From] }

// Change adds or removes a span.
func (r *Trial) Change(set Set, in span.Span, add bool) {
	flags := r.within(in)
	for i := range flags {
		flags[i] = add
	}
	if add {
		set.Add(in)
	} else {
		set.Remove(in)
	}
}

// Nth returns the key of a span with a flag that has n such before it, or the span's end.
func (r *Trial) Nth(in span.Span, flag bool, n uint64) uint64 {
	for i, f := range r.within(in) {
		if f == flag {
			if n == 0 {
				return in.From + uint64(i)
			}
			n--
		}
	}
	return in.To
}

// Gap returns the first key from one on that starts n clear ones, where all past the
// trial's keys are clear.
func (r *Trial) Gap(from, n uint64) uint64 {
	for key := from; key < r.Keys.To && key-from < n; key++ {
		if r.flags[key-r.Keys.From] {
			from = key + 1
		}
	}
	return from
}

// Want fails the test on a wrong answer.
func (r *Trial) Want(call string, in span.Span, got, want uint64) {
	r.Helper()
	if got != want {
		r.Fatalf("%s in %v of %v: got %d, want %d", call, in, r.Keys, got, want)
	}
}

// Compare asks the set all about a span, and returns how many of its keys are clear.
func (r *Trial) Compare(set Set, in span.Span) (missing uint64) {
	r.Helper()
	var want []span.Span
	for i, flag := range r.within(in) {
		if flag {
			want = append(want, span.One(in.From+uint64(i)))
		}
	}
	r.Want("Count", in, set.Count(in), uint64(len(want)))
	r.Want("NextSet", in, set.NextSet(in), r.Nth(in, true, 0))
	r.Want("NextClear", in, set.NextClear(in), r.Nth(in, false, 0))
	got := slices.Collect(span.Joined(set.Runs(in)))
	if !slices.Equal(got, slices.Collect(span.Joined(slices.Values(want)))) || set.Has(in.From) != r.within(in)[0] {
		r.Fatalf("in %v, the runs %v or Has are wrong", in, got)
	}
	return in.Len() - uint64(len(want))
}
