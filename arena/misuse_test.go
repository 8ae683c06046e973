package arena_test

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"sync"
	"testing"

	"github.com/choicepool/choicepool/arena"
	"github.com/choicepool/choicepool/internal/invariants"
	"github.com/choicepool/choicepool/internal/testkit/misuse"
)

func TestCopyIsTheSameArena(t *testing.T) {
	forEachKind(t, func(t *testing.T, k kind) {
		a := k.new(t, 1<<16)
		twin := misuse.CopyOf(a)
		for _, words := range []int{3, 3000} {
			mine, yours := alloc(t, a, words), alloc(t, twin, words)
			if &mine[0] == &yours[0] || a.Stats() != twin.Stats() {
				t.Fatalf("%d words: the copy has a life of its own", words)
			}
			check(t, errors.Join(twin.Free(mine), a.Free(yours)))
		}
		check(t, a.Close())
		wantErr(t, errOf(twin.Alloc(3)), arena.ErrClosed)
		check(t, twin.Close())
	})
}

// Vet objects to the copy of a struct that has a field whose pointer is a lock.
func TestVetSeesALock(t *testing.T) {
	for _, typ := range []reflect.Type{reflect.TypeFor[arena.Arena](), reflect.TypeFor[arena.Concurrent]()} {
		if !reflect.PointerTo(typ.Field(0).Type).Implements(reflect.TypeFor[sync.Locker]()) {
			t.Errorf("%v can be copied unnoticed", typ)
		}
	}
}

func TestZeroValuesAreClosed(t *testing.T) {
	for _, a := range []anyArena{new(arena.Arena), new(arena.Concurrent)} {
		block := make([]uint64, 3)
		reset, _ := panicOf(a.Reset).(error)
		for _, err := range []error{
			errOf(a.Alloc(3)), errOf(a.AllocDirty(0)), errOf(a.AllocAligned(3, 64)), errOf(a.Realloc(block, 4)),
			a.Free(block), a.Trim(), reset, errOf(makeIn[byte](a, 1)), release(a, block),
		} {
			wantErr(t, err, arena.ErrClosed)
		}
		if _, ok := a.Offset(block); ok || a.Stats() != (arena.Stats{}) || a.Close() != nil {
			t.Errorf("a zero %T is not closed", a)
		}
	}
}

func TestArenaPrintsAsOneShortLine(t *testing.T) {
	forEachKind(t, func(t *testing.T, k kind) {
		if text := fmt.Sprintf("%v %+[1]v", k.new(t, 1<<20)); len(text) > 80 {
			t.Errorf("%d bytes: %.80s", len(text), text)
		}
	})
}

func TestRefusalsSayWhyAndAllocateOnce(t *testing.T) {
	forEachKind(t, func(t *testing.T, k kind) {
		a := k.new(t, 10_000)
		block, foreign := alloc(t, a, 1000), make([]uint64, 700)
		for want, call := range map[string]func() error{
			"bad block: a slice of 700 words lies outside this arena":           func() error { return a.Free(foreign) },
			"bad block: the slice at offset 0 was cut to 300 of its 1000 words": func() error { return a.Free(block[:300]) },
			"bad block: no block of 700 words starts at offset 300: it is already free, or the slice is only part of one": func() error {
				return errOf(a.Realloc(block[300:], 5))
			},
			"bad block: a slice of 700 values starts on no word of this arena": func() error { return release(a, foreign) },
			"bad size: -300 words, the least is 0":                             func() error { return errOf(a.Alloc(-300)) },
			"bad size: -300 values of int32, the least is 0":                   func() error { return errOf(makeIn[int32](a, -300)) },
			"bad size: an alignment of 300 bytes is not a power of two up to 4096": func() error {
				return errOf(a.AllocAligned(1, 300))
			},
			fmt.Sprintf("bad size: %d words, the capacity is 10000: arena: no room for the block", math.MaxInt): func() error {
				return errOf(a.Alloc(math.MaxInt))
			},
		} {
			if got := fmt.Sprint(call()); got != "arena: "+want {
				t.Errorf("got %q, want %q", got, want)
			}
			// Wandering opens lanes.
			if n := testing.AllocsPerRun(10, func() { _ = call() }); n > 1 && k.name != "wandering" && !invariants.Enabled {
				t.Errorf("%v allocations for %q", n, want)
			}
		}
	})
}
