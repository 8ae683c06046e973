package colorchain

import (
	"fmt"
	"strings"
	"testing"
)

// picture shows each container as the worked example in docs/algorithms.md does.
func picture(m *matching) string {
	var cells []string
	for k := range m.boxes.Count() {
		h := m.view(k).Header
		cell := fmt.Sprintf("%03b", h.Colors())
		if h.Blank() {
			cell = "blank"
		} else if h.Full() {
			cell = "full"
		}
		if h.Full() == (k >= m.barrier) {
			cell += fmt.Sprint("->", h.Mate())
		}
		if k == m.barrier {
			cell = "| " + cell
		}
		cells = append(cells, cell)
	}
	return strings.Join(cells, " ")
}

func TestWorkedExample(t *testing.T) {
	r := newRig(t, 3, 4)
	for _, step := range []struct {
		x      uint64
		color  uint8
		want   string
		choice uint64
	}{
		{710, 1, "| blank blank 011 blank", 710},
		{711, 2, "001->2 | blank full->0 blank", 710},
		{5, 1, "011->2 | blank full->0 blank", 710},
		{6, 2, "full 001->2 | full->1 blank", 710},
		{711, 0, "full | 001 011 blank", 5},
	} {
		r.set(step.x, step.color)
		if choice, _ := r.chain.Choice(1); picture(&r.chain.matching) != step.want || choice != step.choice {
			t.Fatalf("after SetColor(%d, %d): %s, and Choice(1) is %d", step.x, step.color, picture(&r.chain.matching), choice)
		}
	}
}
