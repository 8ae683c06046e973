package colored_test

import (
	"fmt"
	"log"

	"github.com/choicepool/choicepool/colored"
)

func ExampleSuccinct() {
	const (
		unknown colored.Color = iota
		won
		lost
	)
	const positions = 10_000_000
	table, err := colored.NewSuccinct(positions, 3)
	if err != nil {
		log.Fatal(err)
	}
	defer table.Close()

	table.SetColor(1_234_567, won)
	table.SetColor(42, lost)
	fmt.Println(table.Choice(won))
	fmt.Println(table.Count(unknown))
	fmt.Printf("%.4f bits a position\n", 64*float64(colored.SuccinctWords(positions, 3))/positions)
	// Output:
	// 1234567 true
	// 9999998
	// 1.5850 bits a position
}
