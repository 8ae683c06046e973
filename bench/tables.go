package main

import (
	"slices"

	"github.com/choicepool/choicepool/bench/harness"
)

// allTables returns the tables of every area, in the order they are printed.
func allTables() []harness.Table {
	return slices.Concat[[]harness.Table](
	// One line for each area: its package's Tables().
	)
}
