// Package refusal has an error whose text is made only if someone reads it, so that
// a refused call costs one allocation.
package refusal

import (
	"fmt"
	"reflect"
)

// An Error is a sentinel, and the numbers that say why it applies.
type Error[N int | uint64] struct {
	cause   error
	also    error // a second sentinel, or nil
	format  string
	numbers [3]N
	of      reflect.Type
}

// New returns an error that wraps cause. Each verb of format names its operand: [1] to
// [3] are the numbers, and [4] is the type given to About.
func New[N int | uint64](cause error, format string, numbers ...N) *Error[N] {
	e := &Error[N]{cause: cause, format: format}
	copy(e.numbers[:], numbers)
	return e
}

// And adds a second sentinel, which is named last.
func (e *Error[N]) And(also error) *Error[N] { e.also = also; return e }

// About adds a type for the format to name.
func (e *Error[N]) About(of reflect.Type) *Error[N] { e.of = of; return e }

func (e *Error[N]) Unwrap() error { return e.cause }

// Is knows the second sentinel.
func (e *Error[N]) Is(target error) bool { return e.also != nil && target == e.also }

func (e *Error[N]) Error() string {
	text := e.cause.Error() + ": " + fmt.Sprintf(e.format, e.numbers[0], e.numbers[1], e.numbers[2], e.of)
	if e.also != nil {
		text += ": " + e.also.Error()
	}
	return text
}
