package main

import (
	"slices"

	"github.com/choicepool/choicepool/bench/arenabench"
	"github.com/choicepool/choicepool/bench/bfsbench"
	"github.com/choicepool/choicepool/bench/colorbench"
	"github.com/choicepool/choicepool/bench/concurrentbench"
	"github.com/choicepool/choicepool/bench/harness"
	"github.com/choicepool/choicepool/bench/ledgerbench"
	"github.com/choicepool/choicepool/bench/poolbench"
	"github.com/choicepool/choicepool/bench/setbench"
	"github.com/choicepool/choicepool/bench/slabbench"
	"github.com/choicepool/choicepool/bench/succinctbench"
	"github.com/choicepool/choicepool/bench/sweepbench"
)

// allTables returns the tables of every area, in the order they are printed.
func allTables() []harness.Table {
	return slices.Concat(
		poolbench.Tables(),
		concurrentbench.Tables(),
		ledgerbench.Tables(),
		setbench.Tables(),
		colorbench.Tables(),
		slabbench.Tables(),
		arenabench.Tables(),
		sweepbench.Tables(),
		succinctbench.Tables(),
		bfsbench.Tables(),
	)
}
