// Package arenacheck drives an arena beside a plain list of its blocks. The
// property test and the fuzz target differ only in who makes the decisions.
package arenacheck

import (
	"errors"
	"fmt"
	"slices"

	"github.com/choicepool/choicepool/arena"
)

// A Checker gives every word it is lent a value of its own, so blocks that
// overlap, or that the arena writes to, show when they are read back.
type Checker struct {
	arena    *arena.Arena
	capacity int
	pick     func(n int) int
	live     []block
	freed    [][]uint64 // slices that were blocks once
	asked    int
	serial   uint64
	reused   bool // whether anything was freed since the arena was last empty
}

type block struct {
	words  []uint64
	serial uint64
}

// New returns a checker of a fresh arena. pick(n) decides among 0..n-1.
func New(capacity int, pick func(n int) int) (*Checker, error) {
	a, err := arena.New(capacity)
	return &Checker{arena: a, capacity: capacity, pick: pick}, err
}

// Step makes a call on the arena and checks the outcome.
func (c *Checker) Step() (err error) {
	switch op := c.pick(64); {
	case op < 26:
		err = c.alloc(c.size(), op%2 == 0)
	case op < 29:
		// A burst of one size fills spans.
		words := c.size()
		for n := min(c.pick(150), 4096/(words+1)); n > 0 && err == nil; n-- {
			err = c.alloc(words, true)
		}
	case op < 49:
		err = c.free(1)
	case op < 52:
		err = c.free(c.pick(150))
	case op < 62:
		err = c.misuse()
	case op == 62:
		err = c.arena.Trim()
	default:
		err = c.reset()
	}
	if s := c.arena.Stats(); err == nil && (s.Asked != c.asked || s.Held < s.Asked || s.PeakAsked < s.Asked || s.Extent < s.PeakHeld) {
		return fmt.Errorf("%d words are in use, and Stats says %+v", c.asked, s)
	}
	return err
}

// Finish frees what is left, checks that the arena is whole again, and closes it.
func (c *Checker) Finish() error {
	err := c.free(len(c.live))
	if err == nil {
		err = c.alloc(c.capacity, true)
	}
	return errors.Join(err, c.arena.Close())
}

func (c *Checker) size() int {
	limits := [...]int{4, 20, 70, 600, 3000}
	return c.pick(limits[c.pick(len(limits))])
}

func (c *Checker) alloc(words int, zeroed bool) error {
	alloc := c.arena.AllocDirty
	if zeroed {
		alloc = c.arena.Alloc
	}
	got, err := alloc(words)
	fits := c.asked+words <= c.capacity
	if errors.Is(err, arena.ErrExhausted) && (!fits || c.reused) {
		return nil
	}
	if err != nil || !fits || len(got) != words || cap(got) != words {
		return fmt.Errorf("%d words with %d of %d in use: length %d, capacity %d, error %w", words, c.asked, c.capacity, len(got), cap(got), err)
	}
	c.serial++
	for i, word := range got {
		if zeroed && word != 0 {
			return fmt.Errorf("word %d of a new block of %d is %#x", i, words, word)
		}
		got[i] = c.serial<<32 | uint64(i)
	}
	if words > 0 {
		c.live = append(c.live, block{got, c.serial})
		c.asked += words
	}
	return nil
}

func (c *Checker) free(blocks int) error {
	for range min(blocks, len(c.live)) {
		b, err := c.drop(c.pick(len(c.live)))
		if err == nil {
			err = c.arena.Free(b)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (c *Checker) reset() error {
	for len(c.live) > 0 {
		if _, err := c.drop(0); err != nil {
			return err
		}
	}
	c.arena.Reset()
	c.reused = false
	return nil
}

// drop reads a block back and takes it off the list.
func (c *Checker) drop(i int) ([]uint64, error) {
	b := c.live[i]
	for j, word := range b.words {
		if word != b.serial<<32|uint64(j) {
			return nil, fmt.Errorf("word %d of block %#x changed to %#x", j, b.serial, word)
		}
	}
	c.live[i] = c.live[len(c.live)-1]
	c.live = c.live[:len(c.live)-1]
	c.freed = append(c.freed, b.words)
	c.asked -= len(b.words)
	c.reused = len(c.live) > 0
	return b.words, nil
}

// misuse frees a former block, or a part of a former or present one.
func (c *Checker) misuse() error {
	var s []uint64
	switch {
	case len(c.freed) > 0 && c.pick(2) == 0:
		s = c.freed[c.pick(len(c.freed))]
	case len(c.live) > 0:
		s = c.live[c.pick(len(c.live))].words
	default:
		s = make([]uint64, 1+c.size())
	}
	cut := c.pick(len(s))
	parts := [...][]uint64{s, s[cut:], s[:cut], s[: cut+1 : cut+1]}
	s = parts[c.pick(len(parts))]
	isBlock := func(b block) bool { return len(s) == len(b.words) && len(s) == cap(s) && &s[0] == &b.words[0] }
	if slices.ContainsFunc(c.live, isBlock) {
		return nil
	}
	before := c.arena.Stats()
	if err := c.arena.Free(s); !errors.Is(err, arena.ErrBadBlock) || c.arena.Stats() != before {
		return fmt.Errorf("freeing a stray slice of length %d and capacity %d: %w", len(s), cap(s), err)
	}
	return nil
}
