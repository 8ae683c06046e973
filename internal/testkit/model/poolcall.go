package model

import (
	"fmt"
	"iter"
	"math"
)

// An ID is a type that spans all keys.
type ID interface{ int64 | uint64 }

// Key returns the model's name for an ID.
func Key[T ID](id T) uint64 {
	if T(0)-1 < 0 {
		return uint64(id) ^ (math.MaxInt64 + 1)
	}
	return uint64(id)
}

// IDOf undoes [Key].
func IDOf[T ID](key uint64) T { return T(Key(T(key))) }

// An IDPool is either pool type.
type IDPool[T ID] interface {
	Acquire() (T, error)
	AcquireN([]T) error
	AcquireIn(lo, hi T) (T, error)
	AcquireNextIn(lo, hi T) (T, error)
	AcquireRun(uint64) (T, error)
	Reserve(T) error
	ReserveRange(lo, hi T) error
	Release(T) error
	ReleaseN([]T) error
	ReleaseRange(lo, hi T) error
	Exclude(lo, hi T) error
	Include(lo, hi T) error
	Resize(T) error
	SetNext(T) error
	Reset()
	Trim()
	InUse(T) bool
	CountIn(lo, hi T) (uint64, error)
	Len() uint64
	Cap() uint64
	Range() (first, last T)
	Runs() iter.Seq2[T, T]
	Ranges() iter.Seq2[T, T]
}

// A PoolOp names a method.
type PoolOp string

// The methods of an [IDPool], and Stats, which the caller must do itself.
const (
	Acquire       PoolOp = "Acquire"
	AcquireN      PoolOp = "AcquireN"
	AcquireIn     PoolOp = "AcquireIn"
	AcquireNextIn PoolOp = "AcquireNextIn"
	AcquireRun    PoolOp = "AcquireRun"
	Reserve       PoolOp = "Reserve"
	ReserveRange  PoolOp = "ReserveRange"
	Release       PoolOp = "Release"
	ReleaseN      PoolOp = "ReleaseN"
	ReleaseRange  PoolOp = "ReleaseRange"
	Exclude       PoolOp = "Exclude"
	Include       PoolOp = "Include"
	Resize        PoolOp = "Resize"
	SetNext       PoolOp = "SetNext"
	Reset         PoolOp = "Reset"
	Trim          PoolOp = "Trim"
	InUse         PoolOp = "InUse"
	CountIn       PoolOp = "CountIn"
	Len           PoolOp = "Len"
	Cap           PoolOp = "Cap"
	Range         PoolOp = "Range"
	Runs          PoolOp = "Runs"
	Ranges        PoolOp = "Ranges"
	Stats         PoolOp = "Stats" // Capacity, InUse, Peak and Failed
)

// A PoolCall is a method and its arguments. A single ID is both Lo and Hi.
type PoolCall struct {
	Op     PoolOp
	Lo, Hi uint64
	N      uint64   // of AcquireN and AcquireRun
	Keys   []uint64 // of ReleaseN
}

// String returns the call with its arguments as keys.
func (c PoolCall) String() string {
	switch c.Op {
	case AcquireN, AcquireRun:
		return fmt.Sprintf("%s(%d)", c.Op, c.N)
	case ReleaseN:
		return fmt.Sprintf("%s(%d)", c.Op, c.Keys)
	case Reserve, Release, Resize, SetNext, InUse:
		return fmt.Sprintf("%s(%d)", c.Op, c.Lo)
	case AcquireIn, AcquireNextIn, ReserveRange, ReleaseRange, Exclude, Include, CountIn:
		return fmt.Sprintf("%s(%d, %d)", c.Op, c.Lo, c.Hi)
	}
	return string(c.Op) + "()"
}

// A PoolResult is what a call returned: keys or counts, with 1 for true.
type PoolResult struct {
	Numbers []uint64
	Err     error
}

func resultOf[T ID](err error, ids ...T) PoolResult {
	r := PoolResult{Err: err}
	for _, id := range ids {
		r.Numbers = append(r.Numbers, Key(id))
	}
	return r
}

func oneID[T ID](id T, err error) PoolResult { return resultOf(err, id) }

func allPairs[T ID](pairs iter.Seq2[T, T]) (r PoolResult) {
	for lo, hi := range pairs {
		r.Numbers = append(r.Numbers, Key(lo), Key(hi))
	}
	return r
}

// Do makes a call on a real pool.
func Do[T ID](p IDPool[T], c PoolCall) (r PoolResult) {
	lo, hi := IDOf[T](c.Lo), IDOf[T](c.Hi)
	switch c.Op {
	case Acquire:
		return oneID(p.Acquire())
	case AcquireN:
		ids := make([]T, c.N)
		return resultOf(p.AcquireN(ids), ids...)
	case AcquireIn:
		return oneID(p.AcquireIn(lo, hi))
	case AcquireNextIn:
		return oneID(p.AcquireNextIn(lo, hi))
	case AcquireRun:
		return oneID(p.AcquireRun(c.N))
	case Reserve:
		r.Err = p.Reserve(lo)
	case ReserveRange:
		r.Err = p.ReserveRange(lo, hi)
	case Release:
		r.Err = p.Release(lo)
	case ReleaseN:
		var ids []T
		for _, key := range c.Keys {
			ids = append(ids, IDOf[T](key))
		}
		r.Err = p.ReleaseN(ids)
	case ReleaseRange:
		r.Err = p.ReleaseRange(lo, hi)
	case Exclude:
		r.Err = p.Exclude(lo, hi)
	case Include:
		r.Err = p.Include(lo, hi)
	case Resize:
		r.Err = p.Resize(lo)
	case SetNext:
		r.Err = p.SetNext(lo)
	case Reset:
		p.Reset()
	case Trim:
		p.Trim()
	case InUse:
		if r.Numbers = []uint64{0}; p.InUse(lo) {
			r.Numbers[0] = 1
		}
	case CountIn:
		n, err := p.CountIn(lo, hi)
		return PoolResult{[]uint64{n}, err}
	case Len:
		r.Numbers = []uint64{p.Len()}
	case Cap:
		r.Numbers = []uint64{p.Cap()}
	case Range:
		lo, hi = p.Range()
		return resultOf(nil, lo, hi)
	case Runs:
		return allPairs(p.Runs())
	case Ranges:
		return allPairs(p.Ranges())
	default:
		panic("model: the caller must do " + c.Op)
	}
	return r
}
