package succinctbench

import (
	"fmt"
	"math/rand/v2"

	"github.com/choicepool/choicepool/bench/harness"
	"github.com/choicepool/choicepool/colored"
)

// The timed changes are a stretch apart, which is more than the largest container.
// As many blank stretches lie before them, for the barrier to pass.
const (
	stretch   = 10 << 10
	stretches = 3
	worstN    = (2*stretches + 2) * stretch
)

type colorSetter interface {
	SetColor(uint64, colored.Color) colored.Color
}

// worstTable times the changes that cost most, for each number of colors.
func worstTable() harness.Table {
	t := harness.Table{
		Name: "succinct-worst",
		Caption: "One SetColor that recodes a container. first: the container was never written. fills: it gains its last " +
			"missing color, and the barrier passes one that was never written. drains: it loses a color, which is first searched for.",
		N:         worstN,
		Workloads: harness.Timed("first", "fills", "drains"),
	}
	add := func(kind string, colors int, start func(words []uint64) colorSetter) {
		t.Contenders = append(t.Contenders, harness.Contender{
			Name: fmt.Sprintf("%s, %d colors", kind, colors),
			Prepare: func(workload string) harness.Case {
				words := make([]uint64, colored.SuccinctWords(worstN, colors))
				return harness.Case{Run: func(t *harness.Timer) { timeWorst(t, start(words), colors, workload) }}
			},
		})
	}
	for colors := 2; colors <= 16; colors++ {
		add("Succinct", colors, func(words []uint64) colorSetter { return harness.Must(colored.SuccinctOver(words, worstN, colors)) })
	}
	for colors := 2; colors <= 16; colors *= 2 {
		add("Packed", colors, func(words []uint64) colorSetter { return harness.Must(colored.InitPacked(words, worstN, colors)) })
	}
	return t
}

func timeWorst(t *harness.Timer, d colorSetter, colors int, workload string) {
	setEach := func(c colored.Color) {
		for i := range uint64(stretches) {
			d.SetColor((stretches+1+i)*stretch, c)
		}
	}
	if workload != "first" {
		random := rand.New(rand.NewPCG(3, 0))
		for x := uint64(stretches * stretch); x < worstN; x++ {
			d.SetColor(x, colored.Color(random.IntN(colors-1)))
		}
	}
	c := colored.Color(colors - 1)
	if workload == "drains" {
		setEach(c)
		c = 0
	}
	t.Start()
	setEach(c)
	t.Stop(stretches)
}
