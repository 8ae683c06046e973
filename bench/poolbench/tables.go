package poolbench

import (
	"fmt"

	"github.com/choicepool/choicepool/bench/harness"
	"github.com/choicepool/choicepool/pool"
)

// Tables returns the pool's benchmarks.
func Tables() []harness.Table {
	const perCall = "time per call for fill and drain, and per release and acquire for the rest."
	headlineAt := func(log int) harness.Table {
		return courseTable(fmt.Sprintf("pool-%d", log), fmt.Sprintf("2^%d IDs: %s", log, perCall), 1<<log, headline...)
	}
	return []harness.Table{
		scriptsTable(),
		optionsTable(),
		headlineAt(16),
		headlineAt(20),
		headlineAt(26),
		courseTable("pool-lowest", "The lowest free ID among 2^20: "+perCall, 1<<20, treeDesign, lowestOrder),
		courseTable("pool-cyclic", "The next free ID among 2^20: "+perCall, 1<<20, nextFitDesign, cyclicOrder, randomOrder),
		costTable(),
		denseTable(),
		wideTable("pool-wide", "200,000 IDs held in a wide range: time to release a random one and acquire another.", harness.Nanoseconds),
		wideTable("pool-wide-memory", "The same: bytes for each ID held.", harness.Number),
		hugeTable(),
		growthMemoryTable(),
		growthTimeTable(),
		longestCallTable(),
	}
}

// courseTable puts the designs through the seven workloads. The first is the
// baseline.
func courseTable(name, caption string, n int, designs ...design) harness.Table {
	c := newCourse(n)
	return harness.Table{
		Name: name, Caption: caption, N: uint64(n), Baseline: designs[0].name, Mean: true,
		Workloads:  sevenWorkloads,
		Contenders: contenders(designs, c.prepare),
		Close:      c.close,
	}
}

func contenders(designs []design, prepare func(d design, workload string) harness.Case) []harness.Contender {
	rows := make([]harness.Contender, len(designs))
	for i, d := range designs {
		rows[i] = harness.Contender{Name: d.name, Prepare: func(workload string) harness.Case { return prepare(d, workload) }}
	}
	return rows
}

func eachOrder(prepare func(order pool.Order, workload string) harness.Case) []harness.Contender {
	var rows []harness.Contender
	for order := range pool.Random + 1 {
		rows = append(rows, harness.Contender{
			Name:    "choicepool, " + order.String(),
			Prepare: func(workload string) harness.Case { return prepare(order, workload) },
		})
	}
	return rows
}
