package colored_test

import (
	"fmt"
	"log"
	"slices"

	"github.com/choicepool/choicepool/colored"
)

// A million workers, each in one of three states, take 246 KiB.
func ExampleDict() {
	const (
		stopped colored.Color = iota
		idle
		busy
	)
	workers, err := colored.New(1_000_000, 3)
	if err != nil {
		log.Fatal(err)
	}
	defer workers.Close()

	workers.SetColor(765_432, idle)
	fmt.Println(workers.Move(idle, busy))
	fmt.Println(workers.Move(idle, busy))
	fmt.Println(workers.Count(stopped), workers.Count(busy))
	// Output:
	// 765432 true
	// 0 false
	// 999999 1
}

// Sessions expire after a round without use, and no round visits the ones that stay.
func ExampleDict_Swap() {
	const (
		absent colored.Color = iota
		unused
		used
	)
	sessions, err := colored.New(1000, 3)
	if err != nil {
		log.Fatal(err)
	}
	defer sessions.Close()

	for _, round := range [][]uint64{{1, 2, 3}, {2, 4}, {4}} {
		for _, session := range round {
			sessions.SetColor(session, used)
		}
		expired := sessions.Recolor(unused, absent)
		sessions.Swap(used, unused)
		fmt.Println(expired, "expired, left:", slices.Sorted(sessions.All(unused)))
	}
	// Output:
	// 0 expired, left: [1 2 3]
	// 2 expired, left: [2 4]
	// 1 expired, left: [4]
}

func ExampleOver() {
	words := slices.Repeat([]uint64{0xDEADBEEF}, colored.Words(500, 4))
	d, err := colored.Over(words, 500, 4)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(d.Color(321), d.Count(0))
	// Output: 0 500
}
