package main

import (
	"slices"
	"testing"

	"github.com/choicepool/choicepool/bench/command"
	"github.com/choicepool/choicepool/bench/harness"
)

func TestTablesAreWellDescribed(t *testing.T) {
	if err := harness.Validate(allTables()); err != nil {
		t.Error(err)
	}
}

func TestEachChartsTableExists(t *testing.T) {
	featured := func(c harness.Contender) bool { return c.Name == command.ChartFeatured }
	for name := range command.Charts {
		if !slices.ContainsFunc(allTables(), func(table harness.Table) bool {
			return table.Name == name && table.Baseline != "" && slices.ContainsFunc(table.Contenders, featured)
		}) {
			t.Errorf("no table %s has a baseline and the row %s", name, command.ChartFeatured)
		}
	}
}

// BenchmarkTables runs the command's cases one by one. Select some with, for
// example, -bench 'Tables/pool-20/churn-64'.
func BenchmarkTables(b *testing.B) {
	for _, table := range allTables() {
		harness.Benchmark(b, table)
	}
}
