package chain

import (
	"fmt"
	"math/bits"
)

// Check verifies the list and the sweep's marks, and returns the number of set
// bits. It takes time per nonzero cell.
func (a *Array) Check() (ones uint64, err error) {
	if a.barrier > uint64(len(a.cells)) {
		return 0, fmt.Errorf("barrier %d is past %d cells", a.barrier, len(a.cells))
	}
	var marks uint64
	for position := range a.barrier {
		cell := a.mate(position)
		lower, upper := a.Read(cell)
		if lower|upper == 0 {
			return 0, fmt.Errorf("position %d of %d lists cell %d, which is zero", position, a.barrier, cell)
		}
		ones += uint64(bits.OnesCount64(lower) + bits.OnesCount64(upper))
		if !a.marked(position) {
			continue
		}
		marks++
		front, _ := a.uppers(position)
		after := pointer(*front)
		if after >= a.barrier || !a.marked(after) {
			return 0, fmt.Errorf("the mark at position %d leads to %d, which has none", position, after)
		}
		if _, back := a.uppers(after); pointer(*back) != position {
			return 0, fmt.Errorf("the mark at position %d leads to %d, but back to %d", position, after, pointer(*back))
		}
	}
	s := a.sweep
	if marks != s.rings[skipped].size+s.rings[rescued].size || marks > 0 && !s.running {
		return 0, fmt.Errorf("%d marks under sweep %+v", marks, s)
	}
	if s.running && (s.next > s.end || s.end > a.barrier) {
		return 0, fmt.Errorf("sweep %+v does not fit barrier %d", s, a.barrier)
	}
	return ones, nil
}
