package pool

import "iter"

// ID is the constraint for a pool's IDs: any integer type.
type ID interface {
	~int | ~int8 | ~int16 | ~int32 | ~int64 | ~uint | ~uint8 | ~uint16 | ~uint32 | ~uint64 | ~uintptr
}

// A finder returns the first run of some kind, of the IDs from the given one up. The
// loops ask it anew for each run, so their bodies may change the pool.
type finder func(from uint64) (lo, hi uint64, ok bool)

// least returns the lowest value of a type.
func least[T ID]() T {
	if ^T(0) > 0 {
		return 0
	}
	id := T(1)
	for id > 0 {
		id <<= 1
	}
	return id
}

func eachRun[T ID](find finder) iter.Seq2[T, T] {
	return func(yield func(lo, hi T) bool) {
		for from := least[T](); ; {
			lo, hi, ok := find(uint64(from))
			if from = T(hi) + 1; !ok || !yield(T(lo), T(hi)) || from < T(hi) {
				return
			}
		}
	}
}

// eachID yields the IDs of the runs that are still in use when their turn comes.
func eachID[T ID](find finder, inUse func(T) bool) iter.Seq[T] {
	return func(yield func(T) bool) {
		for id := least[T](); ; {
			first, last, ok := find(uint64(id))
			if !ok {
				return
			}
			// A run can be long, so once an ID of it has gone the rest is looked up anew.
			for id = T(first); inUse(id); id++ {
				if !yield(id) {
					return
				}
				if id == T(last) {
					break
				}
			}
			if id++; id < id-1 {
				return
			}
		}
	}
}
