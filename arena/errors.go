package arena

import (
	"errors"
	"fmt"
	"reflect"
)

var (
	// ErrExhausted reports that there is no room for a block.
	ErrExhausted = errors.New("arena: no room for the block")
	// ErrBadSize reports a size that is negative, above MaxWords, or refused by the
	// system, and an alignment that is no power of two up to 4,096.
	ErrBadSize = errors.New("arena: bad size")
	// ErrTooLarge reports a capacity above MaxWords, or one that the system
	// refused. An error that wraps it wraps ErrBadSize too.
	ErrTooLarge = errors.New("arena: too large")
	// ErrBadBlock reports an attempt to free or resize what is not a block in use.
	ErrBadBlock = errors.New("arena: bad block")
	// ErrPointers reports a type that cannot live where Go's collector does not look.
	ErrPointers = errors.New("arena: type holds Go pointers")
	// ErrClosed reports a call on a closed arena.
	ErrClosed = errors.New("arena: closed")
)

// A refusal is an error whose text is made only if someone reads it, so that a
// refused call costs one allocation.
type refusal struct {
	cause   error
	also    error  // a second sentinel, or nil
	format  string // [1] to [3] are the numbers, and [4] is of
	numbers [3]int
	of      reflect.Type
}

func refuse(cause error, format string, numbers ...int) *refusal {
	r := &refusal{cause: cause, format: format}
	copy(r.numbers[:], numbers)
	return r
}

func (r *refusal) and(also error) *refusal        { r.also = also; return r }
func (r *refusal) about(of reflect.Type) *refusal { r.of = of; return r }

func (r *refusal) Unwrap() error        { return r.cause }
func (r *refusal) Is(target error) bool { return r.also != nil && target == r.also }

func (r *refusal) Error() string {
	text := r.cause.Error() + ": " + fmt.Sprintf(r.format, r.numbers[0], r.numbers[1], r.numbers[2], r.of)
	if r.also != nil {
		text += ": " + r.also.Error()
	}
	return text
}
