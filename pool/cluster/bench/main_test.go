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
