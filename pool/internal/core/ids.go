package core

import (
	"fmt"
	"math"
	"strconv"

	"github.com/choicepool/choicepool/pool/internal/fault"
	"github.com/choicepool/choicepool/pool/internal/span"
)

// A Range is IDs without their type. An ID is uint64(T), so a negative one is in
// two's complement.
type Range struct {
	First, Last uint64
	Signed      bool
}

// rank orders the IDs as their type does.
func (r Range) rank(id uint64) uint64 {
	if r.Signed {
		return id ^ 1<<63
	}
	return id
}

// check refuses what cannot be a pool's range.
func (r Range) check() error {
	switch {
	case r.rank(r.Last) < r.rank(r.First):
		return fmt.Errorf("%w: last ID %s is below first ID %s", fault.ErrOutOfRange, r.format(r.Last), r.format(r.First))
	case r.Last-r.First == math.MaxUint64:
		return fmt.Errorf("%w: IDs %v, the limit is %d IDs", fault.ErrTooLarge, r, uint64(math.MaxUint64))
	}
	return nil
}

// origin returns what to subtract from an ID to get its key. It is the least value of
// the type, unless the range has the greatest: no key may be span.End.
func (r Range) origin() uint64 {
	if r.rank(r.Last) == span.End {
		return r.rank(0) + 1
	}
	return r.rank(0)
}

func (r Range) format(id uint64) string {
	if r.Signed {
		return strconv.FormatInt(int64(id), 10)
	}
	return strconv.FormatUint(id, 10)
}

func (r Range) String() string { return r.format(r.First) + ".." + r.format(r.Last) }

// A refusalError costs one allocation, and makes its text only if it is asked for.
type refusalError struct {
	reason reason
	lo, hi uint64
	pool   Range
}

type reason uint8

const (
	inUse reason = iota
	notInUse
	excluded
	outside
	notWithin
)

func (e *refusalError) Unwrap() error {
	switch e.reason {
	case inUse:
		return fault.ErrInUse
	case notInUse:
		return fault.ErrNotInUse
	default:
		return fault.ErrOutOfRange
	}
}

func (e *refusalError) Error() string {
	switch id := e.pool.format(e.lo); e.reason {
	case excluded:
		return fmt.Sprintf("%v: ID %s is excluded", e.Unwrap(), id)
	case outside:
		return fmt.Sprintf("%v: ID %s is not in %v", e.Unwrap(), id, e.pool)
	case notWithin:
		return fmt.Sprintf("%v: %s..%s is not a range within %v", e.Unwrap(), id, e.pool.format(e.hi), e.pool)
	default:
		return fmt.Sprintf("%v: %s", e.Unwrap(), id)
	}
}

// refuse returns the error for a key, which need not be the pool's.
func (p *Pool) refuse(why reason, key uint64) error {
	switch {
	case !p.Open():
		return fault.ErrClosed
	case !p.layout.Keys.Has(key):
		why = outside
	case p.excluded.Has(key):
		why = excluded
	}
	return &refusalError{reason: why, lo: key + p.origin, pool: p.Range()}
}

// span returns the keys of the IDs lo..hi, if they lie within the range.
func (p *Pool) span(lo, hi uint64) (span.Span, error) {
	switch from, last := lo-p.origin, hi-p.origin; {
	case from <= last && p.layout.Keys.Has(from) && p.layout.Keys.Has(last):
		return span.Span{From: from, To: last + 1}, nil
	case !p.Open():
		return span.Span{}, fault.ErrClosed
	default:
		return span.Span{}, &refusalError{notWithin, lo, hi, p.Range()}
	}
}

// keysFrom returns the pool's keys for the IDs from the given one up.
func (p *Pool) keysFrom(id uint64) span.Span {
	if r := p.Range(); r.rank(id) <= r.rank(r.First) {
		return p.layout.Keys
	}
	return span.Span{From: id - p.origin, To: p.layout.Keys.To}
}

// RangeOf returns the IDs first..last without their type.
func RangeOf[T ID](first, last T) Range { return Range{uint64(first), uint64(last), ^T(0) < 0} }
