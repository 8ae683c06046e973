package slab

import (
	"cmp"
	"context"
	"errors"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/anishathalye/porcupine"
	"go.uber.org/atomic"
)

const modelSlots, modelStates = 3, 3

type entry struct {
	handle Handle
	value  int
	state  State
}

// A table is the model's state: the entries by falling handle, then zeros.
type table [modelSlots]entry

func (m *table) find(h Handle) *entry {
	if i := slices.IndexFunc(m[:], func(e entry) bool { return e.handle == h }); i >= 0 && h != 0 {
		return &m[i]
	}
	return nil
}

func (m *table) count(in func(State) bool) (n int) {
	for _, e := range m {
		if e.handle != 0 && in(e.state) {
			n++
		}
	}
	return n
}

// An outcome is a call with its results. It applies itself to a table, and reports
// whether that table would have given them.
type outcome func(m *table) bool

var tableModel = porcupine.Model{
	Init: func() any { return table{} },
	Step: func(before, input, _ any) (bool, any) {
		m := before.(table)
		ok := input.(outcome)(&m)
		slices.SortFunc(m[:], func(a, b entry) int { return cmp.Compare(b.handle, a.handle) })
		return ok, m
	},
}

// claimed is the outcome of a call that takes some value from one state to another.
func claimed(h Handle, ok bool, from, to State) outcome {
	return func(m *table) bool {
		if !ok {
			return m.count(func(s State) bool { return s == from }) == 0
		}
		e := m.find(h)
		if e == nil || e.state != from {
			return false
		}
		e.state = to
		return true
	}
}

// changed is the outcome of a call that changes h's entry, or gives the error it wants.
func changed(h Handle, err error, change func(*entry) error) outcome {
	return func(m *table) bool {
		if e := m.find(h); e != nil {
			return errors.Is(err, change(e))
		}
		return errors.Is(err, ErrStale)
	}
}

// observed is the outcome of a call that finds h's entry, or reports false.
func observed(h Handle, ok bool, agrees func(*entry) bool) outcome {
	return func(m *table) bool {
		e := m.find(h)
		return ok == (e != nil) && (!ok || agrees(e))
	}
}

func randomCall(c *Concurrent[int], known *[modelSlots]atomic.Uint64, random *rand.Rand) outcome {
	place := &known[random.IntN(modelSlots)]
	h, value := Handle(place.Load()), random.Int()
	from, to := State(random.IntN(modelStates)), State(random.IntN(modelStates))
	switch op := random.IntN(40); {
	case op < 6:
		h, err := c.Insert(value)
		if err == nil {
			place.Store(uint64(h))
		}
		return func(m *table) bool {
			if last := &m[modelSlots-1]; last.handle == 0 {
				fresh := m.find(h) == nil
				*last = entry{handle: h, value: value}
				return fresh && err == nil
			}
			return errors.Is(err, ErrFull)
		}
	case op < 10:
		v, ok := c.Remove(h)
		return observed(h, ok, func(e *entry) bool {
			agrees := e.value == v
			*e = entry{}
			return agrees
		})
	case op < 14:
		v, ok := c.Get(h)
		return observed(h, ok, func(e *entry) bool { return e.value == v })
	case op < 17:
		state, ok := c.State(h)
		return observed(h, ok, func(e *entry) bool { return e.state == state })
	case op < 19:
		return changed(h, c.Update(h, func(v *int) { *v = value }), func(e *entry) error { e.value = value; return nil })
	case op < 21:
		return changed(h, c.SetState(h, to), func(e *entry) error { e.state = to; return nil })
	case op < 24:
		return changed(h, c.Transition(h, from, to), func(e *entry) error {
			if e.state != from {
				return ErrWrongState
			}
			e.state = to
			return nil
		})
	case op < 26:
		h, ok := c.Pick(from)
		if ok {
			place.Store(uint64(h))
		}
		return claimed(h, ok, from, from)
	case op < 29:
		h, ok := c.Claim(from, to)
		return claimed(h, ok, from, to)
	case op < 32:
		ctx, cancel := context.WithCancel(context.Background())
		go func() { runtime.Gosched(); cancel() }()
		h, err := c.ClaimWait(ctx, from, to)
		if err != nil {
			return func(*table) bool { return errors.Is(err, context.Canceled) }
		}
		return claimed(h, true, from, to)
	case op < 34:
		moved := c.MoveAll(from, to)
		return func(m *table) bool {
			want := 0
			for i := range m {
				if m[i].handle != 0 && m[i].state == from {
					m[i].state = to
					want++
				}
			}
			return moved == want
		}
	case op < 36:
		count := c.Count(from)
		return func(m *table) bool { return count == m.count(func(s State) bool { return s == from }) }
	case op < 38:
		size := c.Len()
		return func(m *table) bool { return size == m.count(func(State) bool { return true }) }
	case op < 39:
		c.Shrink()
		return func(*table) bool { return true }
	}
	c.Clear()
	return func(m *table) bool { *m = table{}; return true }
}

func TestConcurrentIsLinearizable(t *testing.T) {
	const goroutines, calls = 4, 60
	for seed := range uint64(150) {
		c, err := NewConcurrent[int](modelSlots, WithStates(modelStates))
		must(t, err)
		var known [modelSlots]atomic.Uint64
		var clock atomic.Int64
		history := make([]porcupine.Operation, goroutines*calls)
		inParallel(goroutines, func(id int) {
			random := rand.New(rand.NewPCG(seed, uint64(id)))
			for i := range calls {
				if seed%2 == 0 && i%4 == 0 {
					openLanes(&c.shared.gate)
				}
				began := clock.Inc()
				if random.IntN(3) == 0 {
					runtime.Gosched() // so that calls overlap on any number of cores
				}
				result := randomCall(c, &known, random)
				history[id*calls+i] = porcupine.Operation{ClientId: id, Call: began, Input: result, Return: clock.Inc()}
			}
		})
		if porcupine.CheckOperationsTimeout(tableModel, history, time.Minute) != porcupine.Ok {
			t.Fatalf("seed %d: no order of the calls explains their results", seed)
		}
	}
}
