package choice_test

import (
	"fmt"
	"slices"

	"github.com/choicepool/choicepool/choice"
)

// A work list that holds each item at most once.
func ExampleDict() {
	pending, err := choice.New(1 << 28)
	if err != nil {
		panic(err)
	}
	defer pending.Close()

	pending.Insert(7)
	pending.Insert(200_000_000)
	pending.Insert(7)
	var sum uint64
	for x, ok := pending.Take(); ok; x, ok = pending.Take() {
		sum += x
	}
	fmt.Println(sum)
	// Output: 200000007
}

// The words need no zeroing.
func ExampleOver() {
	words := slices.Repeat([]uint64{0xdeadbeef}, choice.Words(1000))
	d, _ := choice.Over(words, 1000)
	fmt.Println(d.Len(), d.Contains(0))
	// Output: 0 false
}

func ExampleDict_All() {
	d, _ := choice.New(1000)
	for x := range uint64(6) {
		d.Insert(x * 111)
	}
	for x := range d.All() {
		if x%2 == 1 {
			d.Delete(x)
		}
	}
	fmt.Println(slices.Sorted(d.All()))
	// Output: [0 222 444]
}

func ExampleOpenPacked() {
	words := make([]uint64, 16) // 1,023 elements and one bit
	p, _ := choice.InitPacked(words, 1023)
	p.Insert(600)

	q, _ := choice.OpenPacked(slices.Clone(words), 1023)
	fmt.Println(q.Choice())
	// Output: 600 true
}
