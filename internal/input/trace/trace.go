// Package trace reads and generates allocation traces: the calls to malloc and
// free that a program made, in order.
//
// In the text form, a line "Alloc(n)," asks for n bytes and a line "Free(k),"
// frees the k-th allocation, counting from 0.
package trace

import (
	"fmt"
	"math/bits"
)

const (
	// MaxOps is the greatest length of a trace, which is held in memory at 16
	// bytes an operation: 2^27 on 64-bit platforms and 2^24 on others.
	MaxOps = 1 << (24 + 3*(bits.UintSize/64))

	// MaxBytes is the greatest size of one allocation.
	MaxBytes = 1 << 36 // times MaxOps, it still fits a uint64
)

// An Op is one call. A free repeats the Index and Bytes of its allocation.
type Op struct {
	Bytes uint64
	Index uint32 // which allocation, counting from 0
	Free  bool
}

// A Trace is a consistent sequence of calls: each free names an allocation
// that is live at that point.
type Trace struct {
	Ops      []Op
	Allocs   int    // allocations made
	Live     int    // allocations never freed
	PeakLive int    // most allocations live at once
	Largest  uint64 // bytes of the largest allocation
}

// A recorder builds a Trace and keeps it consistent.
type recorder struct {
	Trace
	madeBy []uint32 // for each allocation, its place in Ops, or freed
}

const freed = ^uint32(0)

func (r *recorder) alloc(bytes uint64) {
	r.madeBy = append(r.madeBy, uint32(len(r.Ops)))
	r.Ops = append(r.Ops, Op{Bytes: bytes, Index: uint32(r.Allocs)})
	r.Allocs++
	r.Live++
	r.PeakLive = max(r.PeakLive, r.Live)
	r.Largest = max(r.Largest, bytes)
}

// checkLive says why the allocation cannot be freed, if it cannot.
func (r *recorder) checkLive(index uint64) error {
	if index >= uint64(r.Allocs) {
		return fmt.Errorf("allocation %d has not been made (%d so far, counting from 0)", index, r.Allocs)
	}
	if r.madeBy[index] == freed {
		return fmt.Errorf("allocation %d is already freed", index)
	}
	return nil
}

func (r *recorder) free(index uint32) {
	r.Ops = append(r.Ops, Op{Bytes: r.Ops[r.madeBy[index]].Bytes, Index: index, Free: true})
	r.madeBy[index] = freed
	r.Live--
}

// finish returns the trace alone, so that madeBy can be collected.
func (r *recorder) finish() *Trace {
	t := r.Trace
	return &t
}
