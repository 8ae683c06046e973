// Package succinctbench compares colored.Succinct and colored.Packed with colored.Dict.
package succinctbench

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/choicepool/choicepool/bench/harness"
	"github.com/choicepool/choicepool/colored"
)

// batch is the number of calls in a timed stretch.
const batch = 1 << 16

// Tables returns the comparison for three and four colors, at a size that fits
// the caches and at one that does not, and the slowest change for any number.
func Tables() []harness.Table {
	return []harness.Table{table(3, 20), table(4, 20), table(3, 26), table(4, 26), worstTable()}
}

func table(colors, logN int) harness.Table {
	n := uint64(1) << logN
	contender := func(name string, words int, build func() loops) harness.Contender {
		// Filling takes far longer than measuring, so the three operations on the
		// same contents share a dictionary, which the last of them closes.
		var filled loops
		return harness.Contender{Name: name, Prepare: func(workload string) harness.Case {
			if workload == "bits" {
				return harness.Case{Run: func(t *harness.Timer) { t.Report(64 * float64(words) / float64(n)) }}
			}
			operation, contents, _ := strings.Cut(workload, "-")
			used := colors
			if contents == "deficient" {
				used--
			}
			if filled == nil || has(filled, colored.Color(colors-1)) != (used == colors) {
				filled = build()
				fill(filled, n, used)
			}
			c := harness.Case{Run: runner(filled, operation, n, used)}
			if operation == "move" {
				c.Close = func() { harness.Check(filled.Close()); filled = nil }
			}
			return c
		}}
	}
	t := harness.Table{
		Name: fmt.Sprintf("succinct-%d-%d", colors, logN),
		Caption: fmt.Sprintf("2^%d elements in %d colors. Mixed contents have all colors at random, and deficient ones all but "+
			"the last. color and set go to random elements; move takes thousands in a row from each color to the next.", logN, colors),
		N:        n,
		Baseline: "colored.Dict",
		Mean:     true,
		Workloads: append(
			harness.Timed("color-mixed", "set-mixed", "move-mixed", "color-deficient", "set-deficient", "move-deficient"),
			harness.Workload{Name: "bits", Unit: harness.Number}),
		Contenders: []harness.Contender{
			contender("colored.Succinct", colored.SuccinctWords(n, colors), func() loops {
				return succinctLoops{harness.Must(colored.NewSuccinct(n, colors))}
			}),
			contender("colored.Dict", colored.Words(n, colors), func() loops {
				return dictLoops{harness.Must(colored.New(n, colors))}
			}),
		},
	}
	if words := colored.SuccinctWords(n, colors); colors == 4 && logN == 20 {
		t.Caption += " A Packed moves by Choice and SetColor."
		t.Contenders = slices.Insert(t.Contenders, 1, contender("colored.Packed", words, func() loops {
			return packedLoops{harness.Must(colored.InitPacked(make([]uint64, words), n, colors))}
		}))
	}
	return t
}

func has(l loops, c colored.Color) bool {
	_, ok := l.Choice(c)
	return ok
}

// A change gives an element a color.
type change struct {
	element uint32
	color   colored.Color
}

// fill gives every element one of the first used colors.
func fill(l loops, n uint64, used int) {
	random, changes := rand.New(rand.NewPCG(1, 0)), make([]change, batch)
	for first := uint32(0); uint64(first) < n; first += batch {
		for i := range changes {
			changes[i] = change{first + uint32(i), colored.Color(random.IntN(used))}
		}
		l.setEach(changes)
	}
}

func runner(l loops, operation string, n uint64, used int) func(*harness.Timer) {
	random, changes := rand.New(rand.NewPCG(2, 0)), make([]change, batch)
	return func(t *harness.Timer) {
		for i := range changes {
			changes[i] = change{random.Uint32N(uint32(n)), colored.Color(random.IntN(used))}
		}
		t.Start()
		switch operation {
		case "color":
			harness.Keep(l.readEach(changes))
		case "set":
			harness.Keep(l.setEach(changes))
		default:
			for c := range used {
				l.moveEach(changes[c*batch/used:(c+1)*batch/used], colored.Color(c), colored.Color((c+1)%used))
			}
		}
		t.Stop(batch)
		if operation == "move" {
			l.setEach(changes) // mixes the moved elements again
		}
	}
}
