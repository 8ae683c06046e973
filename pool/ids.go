package pool

import (
	"fmt"
	"strconv"

	"github.com/choicepool/choicepool/unsafewords"
)

// ID is the constraint for a pool's IDs: any integer type.
type ID interface {
	~int | ~int8 | ~int16 | ~int32 | ~int64 | ~uint | ~uint8 | ~uint16 | ~uint32 | ~uint64 | ~uintptr
}

// maxIDs leaves room in the platform's largest region for the bookkeeping.
const maxIDs = min(1<<40, unsafewords.MaxWords*32)

// An idRange is a pool's IDs without their type. Inside the package an id is
// uint64(T), and its offset is id - first. That subtraction wraps, so one
// comparison with size checks both ends for every T.
type idRange struct {
	first, size uint64
	signed      bool
}

func rangeOf[T ID](first, last T) (idRange, error) {
	if last < first {
		return idRange{}, fmt.Errorf("%w: last ID %d is below first ID %d", ErrOutOfRange, last, first)
	}
	if uint64(last)-uint64(first) >= maxIDs {
		return idRange{}, fmt.Errorf("%w: IDs %d..%d, the limit is %d IDs", ErrTooLarge, first, last, maxIDs)
	}
	return idRange{first: uint64(first), size: uint64(last) - uint64(first) + 1, signed: ^T(0) < 0}, nil
}

func (r idRange) last() uint64 { return r.first + r.size - 1 }

// ends returns the first and last ID, or zeros for the range of a closed pool.
func ends[T ID](r idRange) (first, last T) {
	if r.size == 0 {
		return 0, 0
	}
	return T(r.first), T(r.last())
}

func (r idRange) format(id uint64) string {
	if r.signed {
		return strconv.FormatInt(int64(id), 10)
	}
	return strconv.FormatUint(id, 10)
}

func (r idRange) String() string { return r.format(r.first) + ".." + r.format(r.last()) }

// refuse returns a sentinel with the ID that caused it.
func (r idRange) refuse(sentinel error, id uint64) error {
	return fmt.Errorf("%w: %s", sentinel, r.format(id))
}

func (r idRange) offset(id uint64) (uint64, error) {
	switch {
	case id-r.first < r.size:
		return id - r.first, nil
	case r.size == 0:
		return 0, ErrClosed
	default:
		return 0, fmt.Errorf("%w: ID %s is not in %v", ErrOutOfRange, r.format(id), r)
	}
}

// refuseRelease says why an ID that is not in use cannot be released.
func (r idRange) refuseRelease(id uint64) error {
	if _, err := r.offset(id); err != nil {
		return err
	}
	return r.refuse(ErrNotInUse, id)
}

// A span is the offsets from..to-1.
type span struct{ from, to uint64 }

// span returns the offsets of the IDs lo..hi.
func (r idRange) span(lo, hi uint64) (span, error) {
	from, last := lo-r.first, hi-r.first
	switch {
	case from <= last && last < r.size:
		return span{from, last + 1}, nil
	case r.size == 0:
		return span{}, ErrClosed
	default:
		return span{}, fmt.Errorf("%w: %s..%s is not a range within %v", ErrOutOfRange, r.format(lo), r.format(hi), r)
	}
}

// mask returns the bits of a word that stand for offsets of the span.
func (s span) mask(word uint64) uint64 {
	base := word * wordIDs
	return (1<<(max(s.to, base)-base) - 1) &^ (1<<(max(s.from, base)-base) - 1)
}
