package unsafewords

import (
	"errors"
	"fmt"
	"reflect"
	"sync"
	"unsafe"
)

// ErrPointers reports a type that holds Go pointers. The collector would not
// see them in raw words, and would free what they point to.
var ErrPointers = errors.New("unsafewords: type holds Go pointers")

// Pairs views words two at a time, without an odd last one.
func Pairs(words []uint64) [][2]uint64 {
	if len(words) < 2 {
		return nil
	}
	return unsafe.Slice((*[2]uint64)(words), len(words)/2)
}

// View returns the start of words as n values of type T, in the machine's byte
// order. T must be free of pointers.
func View[T any](words []uint64, n int) ([]T, error) {
	t := reflect.TypeFor[T]()
	if HasPointers[T]() {
		return nil, fmt.Errorf("%w: %v", ErrPointers, t)
	}
	size := uint64(t.Size())
	if n < 0 || size > 0 && uint64(n) > uint64(len(words))*8/size {
		return nil, fmt.Errorf("%w: %d values of %v in %d words", ErrOutOfRange, n, t, len(words))
	}
	if n == 0 || size == 0 {
		return make([]T, n), nil
	}
	return unsafe.Slice((*T)(unsafe.Pointer(&words[0])), n), nil
}

// structPointers remembers the answer for each struct type, because walking its
// fields allocates.
var structPointers sync.Map // reflect.Type to bool

// HasPointers reports whether a T holds a pointer, string, slice, map, channel,
// function or interface, at any depth.
func HasPointers[T any]() bool { return hasPointers(reflect.TypeFor[T]()) }

func hasPointers(t reflect.Type) bool {
	switch kind := t.Kind(); kind {
	case reflect.Array:
		return t.Len() > 0 && hasPointers(t.Elem())
	case reflect.Struct:
		if known, ok := structPointers.Load(t); ok {
			return known == true
		}
		found := false
		for i := 0; i < t.NumField() && !found; i++ {
			found = hasPointers(t.Field(i).Type)
		}
		structPointers.Store(t, found)
		return found
	default:
		return kind < reflect.Bool || kind > reflect.Complex128
	}
}
