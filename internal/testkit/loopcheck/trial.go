package loopcheck

import (
	"iter"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
)

// A Subject is a dictionary with no members yet, seen as a set.
type Subject struct {
	Add, Remove func(x uint64)
	// Stir changes the neighborhood of x, which is no member, in some way that
	// neither adds nor removes one. The number picks the way. It may be nil.
	Stir  func(x uint64, way int)
	Clear func() // removes all members, and ends the running loops
	All   func() iter.Seq[uint64]
}

// A Kind is one way to see one type of dictionary as a set.
type Kind struct {
	// Span is the number of neighbors that share an entry of the structure that
	// the loop follows. The suite puts members that far apart.
	Span uint64
	Open func(t *testing.T, n uint64) Subject
}

// A trial applies changes to a Subject, and has each running loop judged.
type trial struct {
	*testing.T
	subject     Subject
	span, spans uint64
	random      *rand.Rand
	members     map[uint64]bool
	judges      []*Judge
}

func (k Kind) trial(t *testing.T, spans, seed uint64) *trial {
	return &trial{
		T: t, subject: k.Open(t, spans*k.Span), span: k.Span, spans: spans,
		random: rand.New(rand.NewPCG(seed, spans)), members: map[uint64]bool{},
	}
}

func (t *trial) add(x uint64) {
	if t.subject.Add(x); !t.members[x] {
		t.members[x] = true
		for _, j := range t.judges {
			j.Added(x)
		}
	}
}

func (t *trial) remove(x uint64) {
	t.subject.Remove(x)
	delete(t.members, x)
}

func (t *trial) stir(x uint64, way int) {
	if t.subject.Stir != nil && !t.members[x] {
		t.subject.Stir(x, way)
	}
}

func (t *trial) clear() {
	t.subject.Clear()
	clear(t.members)
	for _, j := range t.judges {
		j.Ended()
	}
}

// anywhere returns the first or the last element of some span.
func (t *trial) anywhere() uint64 {
	return t.random.Uint64N(t.spans)*t.span + t.random.Uint64N(4)/3*(t.span-1)
}

func (t *trial) scatter(count int) {
	for range count {
		t.add(t.anywhere())
	}
}

func (t *trial) sorted() []uint64 { return slices.Sorted(maps.Keys(t.members)) }

// all is the Subject's loop under a Judge.
func (t *trial) all(yield func(uint64) bool) {
	j := NewJudge()
	t.judges = append(t.judges, j)
	defer func() { t.judges = slices.DeleteFunc(t.judges, func(o *Judge) bool { return o == j }) }()
	for x := range t.subject.All() {
		if err := j.Yield(x, t.members[x]); err != nil {
			t.Fatal(err)
		}
		if !yield(x) {
			return
		}
	}
	if err := j.Finish(maps.Keys(t.members)); err != nil {
		t.Fatal(err)
	}
}

// loop runs body at each member, and returns how many came.
func (t *trial) loop(body func(x uint64)) (yields int) {
	for x := range t.all {
		yields++
		body(x)
	}
	return yields
}
