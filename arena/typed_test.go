package arena_test

import (
	"math"
	"reflect"
	"testing"

	"github.com/choicepool/choicepool/arena"
)

func makeIn[T any](a anyArena, n int) ([]T, error) {
	if c, ok := a.(*arena.Concurrent); ok {
		return arena.MakeConcurrent[T](c, n)
	}
	return arena.Make[T](a.(*arena.Arena), n)
}

func release[T any](a anyArena, s []T) error {
	if c, ok := a.(*arena.Concurrent); ok {
		return arena.ReleaseConcurrent(c, s)
	}
	return arena.Release(a.(*arena.Arena), s)
}

func TestMakeRefusesPointers(t *testing.T) {
	forEachKind(t, func(t *testing.T, k kind) {
		type nested struct {
			N     int
			Inner [2]struct{ Names [1]string }
		}
		a := k.new(t, 1000)
		for _, n := range []int{0, 1} {
			for _, err := range []error{
				errOf(makeIn[*int](a, n)), errOf(makeIn[string](a, n)), errOf(makeIn[[]byte](a, n)),
				errOf(makeIn[map[int]int](a, n)), errOf(makeIn[error](a, n)), errOf(makeIn[func()](a, n)),
				errOf(makeIn[chan int](a, n)), errOf(makeIn[nested](a, n)), errOf(makeIn[[3]nested](a, n)),
			} {
				wantErr(t, err, arena.ErrPointers)
			}
		}
		if s := a.Stats(); s.PeakHeld != 0 {
			t.Errorf("refused types took memory: %+v", s)
		}
	})
}

// fill makes n values, checks that they are aligned zeros, and overwrites them.
func fill[T comparable](t *testing.T, a anyArena, n int, value T) []T {
	t.Helper()
	s, err := makeIn[T](a, n)
	check(t, err)
	if len(s) != n || cap(s) != n || reflect.ValueOf(s).Pointer()%8 != 0 {
		t.Fatalf("%d values: length %d, capacity %d, address %p", n, len(s), cap(s), s)
	}
	for i := range s {
		if s[i] != *new(T) {
			t.Fatalf("value %d starts as %v", i, s[i])
		}
		s[i] = value
	}
	return s
}

func TestMixedTypesUpToTheLastWord(t *testing.T) {
	forEachKind(t, func(t *testing.T, k kind) {
		a := k.new(t, 1+2+4+3)
		for range 3 {
			bytes := fill(t, a, 3, byte(1))
			triples := fill(t, a, 5, [3]byte{2, 3, 4})
			numbers := fill(t, a, 2, complex(5, 6))
			words := fill(t, a, 3, uint64(7))
			wantErr(t, errOf(makeIn[byte](a, 1)), arena.ErrExhausted)
			if bytes[2] != 1 || triples[4][2] != 4 || numbers[1] != complex(5, 6) || words[2] != 7 {
				t.Fatal(bytes, triples, numbers, words)
			}
			check(t, release(a, bytes))
			check(t, release(a, triples))
			check(t, release(a, numbers))
			check(t, a.Free(words))
		}
	})
}

func TestMakeSizes(t *testing.T) {
	forEachKind(t, func(t *testing.T, k kind) {
		a := k.new(t, 16)
		wantErr(t, errOf(makeIn[byte](a, -1)), arena.ErrBadSize)
		wantErr(t, errOf(makeIn[struct{}](a, -1)), arena.ErrBadSize)
		wantErr(t, errOf(makeIn[byte](a, math.MaxInt)), arena.ErrBadSize)
		wantErr(t, errOf(makeIn[[4]uint64](a, math.MaxInt/16+2)), arena.ErrBadSize) // wraps to 32 bytes
		wantErr(t, errOf(makeIn[byte](a, 129)), arena.ErrExhausted)

		none, err := makeIn[int32](a, 0)
		check(t, err)
		empties, err := makeIn[struct{}](a, math.MaxInt)
		check(t, err)
		if len(none) != 0 || len(empties) != math.MaxInt || a.Stats().PeakAsked != 0 {
			t.Errorf("lengths %d and %d, %+v", len(none), len(empties), a.Stats())
		}
		check(t, release(a, none))
		check(t, release(a, empties))
	})
}

func TestReleaseRefusesParts(t *testing.T) {
	forEachKind(t, func(t *testing.T, k kind) {
		a := k.new(t, 16)
		s := fill(t, a, 20, byte(1))
		for _, part := range [][]byte{make([]byte, 20), s[1:], s[8:], s[:19], s[:0], s[:16:16]} {
			wantErr(t, release(a, part), arena.ErrBadBlock)
		}
		check(t, release(a, s))
		wantErr(t, release(a, s), arena.ErrBadBlock)
	})
}
