package fuzz

import (
	"cmp"
	"errors"
	"iter"
	"math"
	"slices"
	"testing"

	"github.com/choicepool/choicepool/internal/testkit/model"
	"github.com/choicepool/choicepool/pool"
)

// An idPool is either pool type.
type idPool interface {
	Acquire() (int64, error)
	AcquireN([]int64) error
	AcquireIn(lo, hi int64) (int64, error)
	AcquireRun(uint64) (int64, error)
	Reserve(int64) error
	ReserveRange(lo, hi int64) error
	Release(int64) error
	ReleaseN([]int64) error
	ReleaseRange(lo, hi int64) error
	InUse(int64) bool
	Len() uint64
	All() iter.Seq[int64]
	Reset()
	Resize(int64) error
	Stats() pool.Stats
	MarshalBinary() ([]byte, error)
	UnmarshalBinary([]byte) error
	MarshalKubernetes() ([]byte, error)
	UnmarshalKubernetes([]byte) error
	Close() error
}

// A poolRun applies a script to a pool and to its model. It speaks in offsets.
type poolRun struct {
	*testing.T
	script *model.Script
	pool   idPool
	want   *model.Pool
	first  int64
	order  pool.Order
	cursor int
	failed uint64
}

func (r *poolRun) id(offset int) int64 { return r.first + int64(offset) }

// offset favors the ends of words and blocks, and may be just outside the pool.
func (r *poolRun) offset() int {
	op := int(r.script.Byte())
	unit := [...]int{1, 64, 4096, 64 * 4096}[op%4]
	return min(int(r.script.Below(uint64(r.want.Size()/unit+2)))*unit+op/4%3-1, r.want.Size())
}

// stretch returns a range that is mostly all in use, or all free.
func (r *poolRun) stretch(inUse bool) (lo, hi int) {
	lo, hi = r.offset(), r.offset()
	if r.script.Byte() < 32 {
		return lo, hi
	}
	lo = max(r.want.Next(inUse, max(lo, 0)), 0)
	if hi < lo || hi == r.want.Size() {
		hi = r.want.Size() - 1
	}
	if other := r.want.First(!inUse, lo, hi+1); other >= 0 {
		hi = other - 1
	}
	return lo, hi
}

func (r *poolRun) outside(lo, hi int) bool { return lo < 0 || hi < lo || hi >= r.want.Size() }

// expect compares a call's error, and reports whether the call succeeded.
func (r *poolRun) expect(call string, got, want error) bool {
	r.Helper()
	if !errors.Is(got, want) {
		r.Fatalf("%s under %v: got %v, want %v", call, r.order, got, want)
	}
	if errors.Is(got, pool.ErrExhausted) {
		r.failed++
	}
	return got == nil
}

func when(cond bool, err error) error {
	if cond {
		return err
	}
	return nil
}

// acquired checks an ID from a call. A negative want lets it be any free one.
func (r *poolRun) acquired(id int64, want int) {
	r.Helper()
	offset := int(id - r.first)
	if r.outside(offset, offset) || r.want.InUse(offset) || want >= 0 && offset != want {
		r.Fatalf("under %v got offset %d of %d (in use: %v), want %d", r.order, offset, r.want.Size(), r.want.InUse(offset), want)
	}
	r.want.Set(true, offset, offset+1)
}

func (r *poolRun) acquire(n int) {
	ids := make([]int64, n)
	var err error
	if n == 1 {
		ids[0], err = r.pool.Acquire()
	} else {
		err = r.pool.AcquireN(ids)
	}
	if !r.expect("Acquire", err, when(r.want.Len+n > r.want.Size(), pool.ErrExhausted)) {
		return
	}
	for _, id := range ids {
		want := -1
		if r.order == pool.Lowest || r.order == pool.Cyclic {
			want = r.want.Next(false, r.cursor)
		}
		if r.acquired(id, want); r.order == pool.Cyclic {
			r.cursor = want + 1
		}
	}
}

func (r *poolRun) acquireIn(lo, hi int) {
	id, err := r.pool.AcquireIn(r.id(lo), r.id(hi))
	if r.outside(lo, hi) {
		r.expect("AcquireIn", err, pool.ErrOutOfRange)
		return
	}
	want := r.want.First(false, lo, hi+1)
	if r.expect("AcquireIn", err, when(want < 0, pool.ErrExhausted)) {
		if r.order == pool.Random {
			want = min(max(int(id-r.first), lo), hi)
		}
		r.acquired(id, want)
	}
}

func (r *poolRun) acquireRun(n int) {
	id, err := r.pool.AcquireRun(uint64(n))
	want := r.want.FirstRun(n)
	if r.expect("AcquireRun", err, cmp.Or(when(n == 0, pool.ErrOutOfRange), when(want < 0, pool.ErrExhausted))) {
		r.acquired(id, want)
		r.want.Set(true, want, want+n)
	}
}

// set reserves or releases a range, a single ID by the call for one.
func (r *poolRun) set(inUse bool, lo, hi int) {
	one, many, conflict := r.pool.Release, r.pool.ReleaseRange, pool.ErrNotInUse
	if inUse {
		one, many, conflict = r.pool.Reserve, r.pool.ReserveRange, pool.ErrInUse
	}
	want := pool.ErrOutOfRange
	if !r.outside(lo, hi) {
		want = when(r.want.First(inUse, lo, hi+1) >= 0, conflict)
	}
	if lo == hi {
		many = func(id, _ int64) error { return one(id) }
	}
	if r.expect("Reserve or Release", many(r.id(lo), r.id(hi)), want) {
		r.want.Set(inUse, lo, hi+1)
	}
}

// releaseN names IDs in use at a stride, and goes round if there are too few.
func (r *poolRun) releaseN(n, stride int) {
	var ids []int64
	var want error
	for offset := max(r.offset(), 0); len(ids) < n; offset = (offset + stride) % r.want.Size() {
		offset = r.want.Next(true, offset)
		want = cmp.Or(want, when(offset < 0, pool.ErrOutOfRange), when(slices.Contains(ids, r.id(offset)), pool.ErrNotInUse))
		ids = append(ids, r.id(offset))
	}
	if r.expect("ReleaseN", r.pool.ReleaseN(ids), want) {
		for _, id := range ids {
			r.want.Set(false, int(id-r.first), int(id-r.first)+1)
		}
	}
}

func (r *poolRun) resize(last int) {
	if r.id(last) < r.first && last >= 0 || last < 0 && r.first == math.MinInt64 {
		return // not an int64
	}
	size := r.want.Size()
	cutsOff := r.want.First(true, min(last+1, size), size) >= 0
	if r.expect("Resize", r.pool.Resize(r.id(last)), cmp.Or(when(last < 0, pool.ErrOutOfRange), when(cutsOff, pool.ErrInUse))) {
		r.want.Resize(last + 1)
		r.cursor = min(r.cursor, last+1)
	}
}

func (r *poolRun) reload(save func() ([]byte, error), load func([]byte) error) {
	data, err := save()
	r.expect("saving", err, nil)
	r.pool.Reset()
	r.expect("loading", load(data), nil)
}

// loop compares the first IDs of All, and releases or skips ahead as it goes.
func (r *poolRun) loop(limit int) {
	next := 0
	for id := range r.pool.All() {
		if want := r.want.First(true, next, r.want.Size()); id != r.id(want) {
			r.Fatalf("All gave offset %d, want %d", id-r.first, want)
		}
		next = int(id-r.first) + 1
		if op := int(r.script.Byte()); op%4 == 1 {
			r.set(false, next-1+op/4%3, next-1+op/4%3)
		}
		if limit--; limit == 0 {
			return
		}
	}
	if missed := r.want.First(true, next, r.want.Size()); missed >= 0 {
		r.Fatalf("All missed offset %d", missed)
	}
}

func (r *poolRun) step() {
	s := r.script
	switch op := int(s.Byte()); {
	case op < 60:
		r.acquire(1)
	case op < 150:
		lo, _ := r.stretch(op < 130)
		r.set(op >= 130, lo, lo)
	case op < 190:
		lo, hi := r.stretch(op < 164)
		r.set(op >= 164, lo, hi)
	case op < 204:
		r.acquire(int(s.Byte()))
	case op < 216:
		r.releaseN(int(s.Byte()), 1<<(op%12))
	case op < 228:
		r.acquireIn(r.offset(), r.offset())
	case op < 238:
		r.acquireRun(max(r.offset(), 0))
	case op < 243:
		r.loop(1 + int(s.Byte())%64)
	case op < 248:
		r.resize(r.offset() + op%2*int(s.Below(5000)))
	case op < 250:
		r.reload(r.pool.MarshalBinary, r.pool.UnmarshalBinary)
	case op < 251:
		r.reload(r.pool.MarshalKubernetes, r.pool.UnmarshalKubernetes)
		r.cursor = 0
	default: // what the script has done so far is the next stretch's dirty memory
		r.pool.Reset()
		r.want.Set(false, 0, r.want.Size())
		r.cursor = 0
	}
	got, probe := r.pool.Stats(), r.offset()
	want := pool.Stats{Capacity: uint64(r.want.Size()), InUse: uint64(r.want.Len), Peak: uint64(r.want.Peak), Failed: r.failed, Bytes: got.Bytes}
	if got != want || r.pool.Len() != want.InUse || r.pool.InUse(r.id(probe)) != r.want.InUse(probe) {
		r.Fatalf("got %v, want %v; InUse of offset %d is %v", got, want, probe, r.pool.InUse(r.id(probe)))
	}
}

// FuzzPool runs every operation, under every order, on both pool types.
func FuzzPool(f *testing.F) {
	fuzzScripts(f, func(t *testing.T, s *model.Script) {
		size := 1 + int(s.Below([...]uint64{130, 130, 4200, 4200, 40000, 40000, 40000, 530000}[s.Byte()%8]))
		r := poolRun{T: t, script: s, want: model.NewPool(size), order: pool.Order(s.Byte() % 4)}
		r.first = [...]int64{0, -77, math.MinInt64, math.MaxInt64 - int64(size) + 1}[s.Byte()%4]
		var err error
		if s.Bool() {
			r.pool, err = pool.New(r.first, r.id(size-1), pool.WithOrder(r.order))
		} else {
			r.pool, err = pool.NewConcurrent(r.first, r.id(size-1), pool.WithOrder(r.order))
		}
		r.expect("New", err, nil)
		for steps := 0; s.More() && steps < 200; steps++ {
			r.step()
		}
		r.loop(5000)
		r.expect("Close", r.pool.Close(), nil)
	})
}
