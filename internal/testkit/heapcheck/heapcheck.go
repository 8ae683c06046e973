// Package heapcheck drives a mark-and-sweep heap beside a plain object graph,
// and a tracker beside a plain set. The property tests and the fuzz targets
// differ only in who makes the decisions.
package heapcheck

import (
	"errors"
	"fmt"
	"slices"
)

// A Heap is the collector under test. An R names an object, and 0 none.
type Heap[R ~uint64] interface {
	Alloc(refs, words int) (R, error)
	Alive(r R) bool
	Data(r R) ([]uint64, error)
	Field(r R, i int) (R, error)
	SetField(r R, i int, to R) error
	AddRoot(r R) error
	RemoveRoot(r R) error
	Step(work int) (done bool)
	Collect() (freed int)
	Len() int
	Close() error
}

// HeapErrors are the sentinels that a Heap's refusals must wrap.
type HeapErrors struct{ Full, OutOfRange, NotRoot, Stale error }

// A Checker mutates a heap between the collector's steps. It holds the heap to
// two bounds: nothing dies that is reachable or was born in the running cycle,
// and nothing outlives a cycle that had no claim to at any time during it.
type Checker[R ~uint64] struct {
	heap                 Heap[R]
	maxObjects, maxWords int
	errs                 HeapErrors
	pick                 func(n int) int

	objects     map[R]*object[R] // the dead ones too
	alive, dead []R
	words       int

	running bool
	born    refSet[R] // during the running cycle
	claimed refSet[R] // reachable at its start, born, or reachable from what was linked or rooted since
}

type object[R ~uint64] struct {
	fields []R
	data   []uint64
	roots  int
}

type refSet[R ~uint64] map[R]bool

// New returns a checker of a fresh heap with the given limits. pick(n) decides among 0..n-1.
func New[R ~uint64](heap Heap[R], maxObjects, maxWords int, errs HeapErrors, pick func(n int) int) *Checker[R] {
	return &Checker[R]{
		heap: heap, maxObjects: maxObjects, maxWords: maxWords, errs: errs, pick: pick,
		objects: map[R]*object[R]{}, born: refSet[R]{}, claimed: refSet[R]{},
	}
}

// Step makes a call on the heap and checks the outcome.
func (c *Checker[R]) Step() error {
	switch op := c.pick(64); {
	case op < 13 || len(c.alive) == 0:
		return c.alloc()
	case op < 14:
		return c.grow(c.pick(128))
	case op < 36:
		return c.link(c.someAlive(), c.someAlive())
	case op < 40:
		return c.addRoot(c.someAlive())
	case op < 47:
		return c.removeRoot()
	case op < 60:
		return c.step()
	case op < 63:
		return c.useDead()
	}
	return c.collect()
}

// Finish collects once more and closes the heap.
func (c *Checker[R]) Finish() error { return errors.Join(c.collect(), c.heap.Close()) }

func (c *Checker[R]) someAlive() R { return c.alive[c.pick(len(c.alive))] }

func (c *Checker[R]) alloc() error {
	fields, words := c.pick(5), c.pick(4)
	r, err := c.heap.Alloc(fields, words)
	if len(c.alive) == c.maxObjects || c.words+fields+words > c.maxWords {
		return want("Alloc in a full heap", err, c.errs.Full)
	}
	if err != nil || r == 0 || c.objects[r] != nil {
		return fmt.Errorf("the new Ref %#x is nil or not new: %w", r, err)
	}
	o := &object[R]{fields: make([]R, fields), data: make([]uint64, words)}
	c.objects[r], c.alive, c.words = o, append(c.alive, r), c.words+fields+words
	c.born[r], c.claimed[r] = true, true
	if err := c.compare(r); err != nil {
		return err
	}
	data, err := c.heap.Data(r)
	for i := range data {
		o.data[i] = uint64(c.someAlive()) // data that looks like a field must keep nothing alive
		data[i] = o.data[i]
	}
	return err
}

// grow adds many objects, each linked from an older one, so that the graph
// spreads over slots that lie far apart.
func (c *Checker[R]) grow(objects int) (err error) {
	for ; objects > 0 && err == nil; objects-- {
		if err = c.alloc(); err == nil {
			err = c.link(c.someAlive(), c.alive[len(c.alive)-1])
		}
	}
	return err
}

func (c *Checker[R]) link(from, to R) error {
	if c.pick(6) == 0 {
		to = 0
	}
	fields := c.objects[from].fields
	i := c.pick(len(fields) + 1)
	err := c.heap.SetField(from, i, to)
	if i == len(fields) {
		return want("SetField past the end", err, c.errs.OutOfRange)
	}
	fields[i] = to
	c.reach(c.claimed, to)
	return err
}

func (c *Checker[R]) addRoot(r R) error {
	c.objects[r].roots++
	c.reach(c.claimed, r)
	return c.heap.AddRoot(r)
}

func (c *Checker[R]) removeRoot() error {
	r := c.someAlive()
	if c.objects[r].roots == 0 {
		return want("RemoveRoot of no root", c.heap.RemoveRoot(r), c.errs.NotRoot)
	}
	c.objects[r].roots--
	return c.heap.RemoveRoot(r)
}

func (c *Checker[R]) useDead() error {
	if len(c.dead) == 0 {
		return nil
	}
	r, other := c.dead[len(c.dead)-1-c.pick(len(c.dead))], c.someAlive()
	_, dataErr := c.heap.Data(r)
	_, fieldErr := c.heap.Field(r, 0)
	errs := []error{dataErr, fieldErr, c.heap.SetField(r, 0, other), c.heap.AddRoot(r), c.heap.RemoveRoot(r)}
	if len(c.objects[other].fields) > 0 {
		errs = append(errs, c.heap.SetField(other, 0, r))
	}
	for i, err := range errs {
		if !errors.Is(err, c.errs.Stale) {
			return fmt.Errorf("use %d of the dead %#x: %w", i, r, err)
		}
	}
	return nil
}

func (c *Checker[R]) step() error {
	if !c.running {
		c.born, c.claimed = refSet[R]{}, c.reachable()
	}
	c.running = !c.heap.Step(c.pick(8) << c.pick(4))
	needed := c.reachable()
	return c.bury(func(r R, alive bool) bool {
		if alive {
			return c.running || c.claimed[r]
		}
		return !needed[r] && !c.born[r]
	})
}

func (c *Checker[R]) collect() error {
	needed := c.reachable()
	if freed := c.heap.Collect(); freed != len(c.alive)-len(needed) {
		return fmt.Errorf("the collection freed %d of %d objects, with %d reachable", freed, len(c.alive), len(needed))
	}
	c.running = false
	return c.bury(func(r R, alive bool) bool { return alive == needed[r] })
}

// bury judges each object's fate, drops the dead and compares the others.
func (c *Checker[R]) bury(allowed func(r R, alive bool) bool) error {
	survivors := c.alive[:0]
	for _, r := range c.alive {
		alive := c.heap.Alive(r)
		if !allowed(r, alive) {
			return fmt.Errorf("Alive(%#x) must not be %t", r, alive)
		}
		if !alive {
			c.dead = append(c.dead, r)
			c.words -= len(c.objects[r].fields) + len(c.objects[r].data)
			continue
		}
		survivors = append(survivors, r)
		if err := c.compare(r); err != nil {
			return err
		}
	}
	if c.alive = survivors; c.heap.Len() != len(c.alive) {
		return fmt.Errorf("the length is %d with %d objects alive", c.heap.Len(), len(c.alive))
	}
	return nil
}

func (c *Checker[R]) compare(r R) error {
	o := c.objects[r]
	for i, to := range o.fields {
		if got, err := c.heap.Field(r, i); got != to || err != nil || to != 0 && !c.heap.Alive(to) {
			return fmt.Errorf("field %d of %#x is %#x, want the live %#x: %w", i, r, got, to, err)
		}
	}
	if data, err := c.heap.Data(r); !slices.Equal(data, o.data) || cap(data) != len(data) || err != nil {
		return fmt.Errorf("the data of %#x is %x, want %x: %w", r, data, o.data, err)
	}
	return nil
}

func (c *Checker[R]) reachable() refSet[R] {
	set := refSet[R]{}
	for _, r := range c.alive {
		if c.objects[r].roots > 0 {
			c.reach(set, r)
		}
	}
	return set
}

func (c *Checker[R]) reach(set refSet[R], r R) {
	if r == 0 || set[r] {
		return
	}
	set[r] = true
	for _, to := range c.objects[r].fields {
		c.reach(set, to)
	}
}

func want(call string, got, sentinel error) error {
	if errors.Is(got, sentinel) {
		return nil
	}
	return fmt.Errorf("%s: got %w, want %w", call, got, sentinel)
}
