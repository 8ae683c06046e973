package arena

import (
	"fmt"
	"reflect"

	"github.com/choicepool/choicepool/unsafewords"
)

// Make returns n zero values of type T in a block of their own, which starts on
// a word boundary and so suits every type. The slice's length and capacity are n.
//
// Go's collector would not see a pointer in the arena, so T must hold no
// pointer, string, slice, map, channel, function or interface, however deeply
// nested. Such a type is [ErrPointers]; other errors are as for [Arena.Alloc].
func Make[T any](a *Arena, n int) ([]T, error) {
	t := reflect.TypeFor[T]()
	switch size := uint64(t.Size()); {
	case a.closed():
		return nil, ErrClosed
	case unsafewords.HasPointers[T]():
		return nil, fmt.Errorf("%w: %v", ErrPointers, t)
	case n < 0:
		return nil, fmt.Errorf("%w: %d values of %v, the least is 0", ErrBadSize, n, t)
	case size > 0 && uint64(n) > uint64(MaxWords)*8/size:
		return nil, fmt.Errorf("%w: %d values of %v, the capacity is %d words: %w", ErrBadSize, n, t, a.capacity, ErrExhausted)
	}
	block, err := a.Alloc(int(wordsFor[T](n)))
	if err != nil {
		return nil, err
	}
	return unsafewords.View[T](block, n)
}

// Release frees a slice that [Make] returned, under the rules of [Arena.Free].
// Sizes are kept in words, so a slice whose length and capacity were both cut
// within its last word still counts as the whole block.
func Release[T any](a *Arena, s []T) error {
	words := wordsFor[T](cap(s))
	if words == 0 || a.closed() {
		return a.Free(nil)
	}
	offset, ok := unsafewords.Offset(a.words, s)
	switch {
	case !ok || words > uint64(len(a.words)-offset):
		return fmt.Errorf("%w: a slice of %d values starts on no word of this arena", ErrBadBlock, len(s))
	case len(s) != cap(s):
		return fmt.Errorf("%w: the slice at offset %d was cut to %d of its %d values", ErrBadBlock, offset, len(s), cap(s))
	}
	return a.Free(a.At(offset, int(words)))
}

func wordsFor[T any](n int) uint64 { return (uint64(n)*uint64(reflect.TypeFor[T]().Size()) + 7) / 8 }
