package main

import (
	"testing"

	"github.com/choicepool/choicepool/bench/harness"
)

func TestTablesAreWellDescribed(t *testing.T) {
	if err := harness.Validate(allTables()); err != nil {
		t.Error(err)
	}
}

// BenchmarkTables runs the command's cases one by one. Select some with, for
// example, -bench 'Tables/pool-20/churn-64'.
func BenchmarkTables(b *testing.B) {
	for _, table := range allTables() {
		harness.Benchmark(b, table)
	}
}
