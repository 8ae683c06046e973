// Package concurrentbench measures pools that many goroutines share.
package concurrentbench

import "github.com/choicepool/choicepool/bench/harness"

// Tables returns the benchmarks of pool.Concurrent.
func Tables() []harness.Table {
	return []harness.Table{largeTable(), smallTable(), batchTable(), procsTable(), waitTable(), latencyTable(), stallTable()}
}

// A column is a workload and how to make a design ready for it.
type column struct {
	name    string
	prepare func(design) harness.Case
}

// crossed fills a table with designs by columns. The first design is the baseline.
func crossed(table harness.Table, designs []design, columns []column) harness.Table {
	byName := map[string]column{}
	for _, c := range columns {
		byName[c.name] = c
		table.Workloads = append(table.Workloads, harness.Workload{Name: c.name})
	}
	for _, d := range designs {
		table.Contenders = append(table.Contenders, harness.Contender{
			Name: d.name, Prepare: func(workload string) harness.Case { return byName[workload].prepare(d) },
		})
	}
	table.Baseline = designs[0].name
	return table
}
