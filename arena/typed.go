package arena

import (
	"reflect"

	"github.com/choicepool/choicepool/internal/refusal"
	"github.com/choicepool/choicepool/unsafewords"
)

// Make returns n zero values of type T in a block of their own, which starts on
// a word boundary and so suits every type. The slice's length and capacity are n.
//
// Go's collector would not see a pointer in the arena, so T must hold no
// pointer, string, slice, map, channel, function or interface, however deeply
// nested. Such a type is [ErrPointers]; other errors are as for [Arena.Alloc].
func Make[T any](a *Arena, n int) ([]T, error) { return makeIn[T](a, n) }

// Release frees a slice that [Make] returned, under the rules of [Arena.Free].
// Sizes are kept in words, so a slice whose length and capacity were both cut
// within its last word still counts as the whole block.
func Release[T any](a *Arena, s []T) error { return releaseIn(a, s) }

// MakeConcurrent is [Make] for a [Concurrent].
func MakeConcurrent[T any](c *Concurrent, n int) ([]T, error) { return makeIn[T](c, n) }

// ReleaseConcurrent is [Release] for a [Concurrent].
func ReleaseConcurrent[T any](c *Concurrent, s []T) error { return releaseIn(c, s) }

// An allocator is an Arena or a Concurrent.
type allocator interface {
	Alloc(words int) ([]uint64, error)
	Free(block []uint64) error
	Stats() Stats
	words() []uint64 // nil once closed
}

func makeIn[T any](a allocator, n int) ([]T, error) {
	t := reflect.TypeFor[T]()
	switch size := uint64(t.Size()); {
	case a.words() == nil:
		return nil, ErrClosed
	case unsafewords.HasPointers[T]():
		return nil, refusal.New[int](ErrPointers, "%[4]v").About(t)
	case n < 0:
		return nil, refusal.New(ErrBadSize, "%[1]d values of %[4]v, the least is 0", n).About(t)
	case size > 0 && uint64(n) > uint64(MaxWords)*8/size:
		return nil, refusal.New(ErrBadSize, "%[1]d values of %[4]v, the capacity is %[2]d words", n, a.Stats().Capacity).About(t).And(ErrExhausted)
	}
	block, err := a.Alloc(int(wordsFor[T](n)))
	if err != nil {
		return nil, err
	}
	return unsafewords.View[T](block, n)
}

func releaseIn[T any](a allocator, s []T) error {
	all, words := a.words(), wordsFor[T](cap(s))
	if words == 0 || all == nil {
		return a.Free(nil)
	}
	offset, ok := unsafewords.Offset(all, s)
	switch {
	case !ok || words > uint64(len(all)-offset):
		return refusal.New(ErrBadBlock, "a slice of %[1]d values starts on no word of this arena", len(s))
	case len(s) != cap(s):
		return refusal.New(ErrBadBlock, "the slice at offset %[1]d was cut to %[2]d of its %[3]d values", offset, len(s), cap(s))
	}
	return a.Free(cut(all, offset, int(words)))
}

func wordsFor[T any](n int) uint64 { return (uint64(n)*uint64(reflect.TypeFor[T]().Size()) + 7) / 8 }
