// Package loopcheck holds the dictionaries' loops to their one contract, which the
// doc of package choice states. A Judge watches a single loop, and Run is the
// suite of loop bodies that every dictionary has to pass.
//
// To a loop over a color, the members are the elements of that color.
package loopcheck

import (
	"fmt"
	"iter"
)

// A Judge keeps the accounts of one loop, and must be told of each new member.
type Judge struct {
	times map[uint64]uint8
	added map[uint64]bool
	ended bool
}

// NewJudge starts the accounts of a loop.
func NewJudge() *Judge { return &Judge{times: map[uint64]uint8{}, added: map[uint64]bool{}} }

// Added records that x has become a member.
func (j *Judge) Added(x uint64) { j.added[x] = true }

// Ended records a call that ends the running loops.
func (j *Judge) Ended() { j.ended = true }

// Yield records that x came, and returns an error if it should not have.
func (j *Judge) Yield(x uint64, member bool) error {
	times := j.times[x] + 1
	j.times[x] = times
	switch {
	case j.ended:
		return fmt.Errorf("the loop gave %d after a call that ends it", x)
	case !member:
		return fmt.Errorf("the loop gave %d, which is no member", x)
	case times > 2:
		return fmt.Errorf("the loop gave %d three times", x)
	case times > 1 && len(j.added) == 0:
		return fmt.Errorf("the loop gave %d twice, though nothing was added", x)
	}
	return nil
}

// Finish returns an error if the loop, which ran to its end, missed one of the
// present members that was there all along.
func (j *Judge) Finish(members iter.Seq[uint64]) error {
	for x := range members {
		if !j.ended && j.times[x] == 0 && !j.added[x] {
			return fmt.Errorf("the loop missed %d", x)
		}
	}
	return nil
}
