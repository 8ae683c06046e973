package unsafewords_test

import (
	"errors"
	"fmt"
	"math"
	"testing"
	"unsafe"

	"github.com/choicepool/choicepool/unsafewords"
)

func TestViewBounds(t *testing.T) {
	words := make([]uint64, 3)
	for n, want := range map[int]error{
		0: nil, 8: nil, 9: unsafewords.ErrOutOfRange, -1: unsafewords.ErrOutOfRange, math.MaxInt: unsafewords.ErrOutOfRange,
	} {
		if view, err := unsafewords.View[[3]byte](words, n); !errors.Is(err, want) || err == nil && (len(view) != n || cap(view) != n) {
			t.Errorf("%d values: got %d, %v; want %v", n, len(view), err, want)
		}
	}
	if _, err := unsafewords.View[*int](words, 1); !errors.Is(err, unsafewords.ErrPointers) {
		t.Errorf("a view of pointers: %v", err)
	}
	if pairs := unsafewords.Pairs(words); len(pairs) != 1 || &pairs[0][1] != &words[1] || unsafewords.Pairs(words[:1]) != nil {
		t.Errorf("Pairs gave %v", pairs)
	}
}

func TestHasPointers(t *testing.T) {
	type plain struct {
		A [2]complex128
		B uintptr
		C [0]*int
	}
	type nested struct{ A [2]struct{ S string } }
	for range 2 { // the second answer is a remembered one
		if unsafewords.HasPointers[plain]() || unsafewords.HasPointers[bool]() {
			t.Error("a plain type has pointers")
		}
		for i, has := range []bool{
			unsafewords.HasPointers[nested](), unsafewords.HasPointers[[]int](), unsafewords.HasPointers[map[int]int](),
			unsafewords.HasPointers[error](), unsafewords.HasPointers[func()](), unsafewords.HasPointers[chan int](),
			unsafewords.HasPointers[unsafe.Pointer](),
		} {
			if !has {
				t.Errorf("type %d has no pointers", i)
			}
		}
	}
}

func TestOffset(t *testing.T) {
	all := make([]uint64, 8)
	words := all[2:6]
	octets, err := unsafewords.View[byte](words, 32)
	if err != nil {
		t.Fatal(err)
	}
	if got, ok := unsafewords.Offset(words, octets[24:]); got != 3 || !ok {
		t.Errorf("the last word is at %d, %v", got, ok)
	}
	if _, ok := unsafewords.Offset(words, octets[25:]); ok {
		t.Error("a slice that starts inside a word has an offset")
	}
	for i, foreign := range [][]uint64{nil, all[1:], all[6:], words[:0:0]} {
		if got, ok := unsafewords.Offset(words, foreign); ok {
			t.Errorf("foreign slice %d is at %d", i, got)
		}
	}
}

func ExampleNew() {
	region, err := unsafewords.New(1 << 20) // 8 MiB, of which one page gets used
	if err != nil {
		panic(err)
	}
	counters, _ := unsafewords.View[uint16](region.Words(), 1000)
	counters[7]++
	fmt.Println(counters[7])
	fmt.Println(region.Close())
	// Output:
	// 1
	// <nil>
}
