// Package arenacheck drives an arena beside a plain list of its blocks. The
// property test and the fuzz target differ only in who makes the decisions.
package arenacheck

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
)

// Stats has the fields of the arena package's type of that name.
type Stats = struct{ Capacity, Asked, Held, PeakAsked, PeakHeld, Extent int }

// Blocks is the methods that both types of arena have, apart from Stats.
type Blocks interface {
	Alloc(words int) ([]uint64, error)
	AllocDirty(words int) ([]uint64, error)
	AllocAligned(words, alignBytes int) ([]uint64, error)
	Realloc(block []uint64, words int) ([]uint64, error)
	Free(block []uint64) error
	Offset(block []uint64) (int, bool)
	At(offset, words int) []uint64
	Reset()
	Trim() error
	Close() error
}

// An Arena is either type of arena.
type Arena[S ~Stats] interface {
	Blocks
	Stats() S
}

// Rules is what a Checker has to be told about its arena.
type Rules struct {
	Exhausted, BadBlock error // the sentinels
	PeakSlack           int   // by how many words PeakAsked may be off
}

// A Checker gives every word it is lent a value of its own, so blocks that
// overlap, or that the arena writes to, show when they are read back.
type Checker struct {
	arena    Blocks
	stats    func() Stats
	rules    Rules
	capacity int
	pick     func(n int) int
	live     []block
	freed    [][]uint64 // slices that were blocks once
	asked    int
	peak     int
	serial   uint64
	gaps     bool // whether anything was freed, resized or aligned since the arena was last empty
}

type block struct {
	words  []uint64
	serial uint64
}

// New returns a checker of a fresh arena. pick(n) decides among 0..n-1.
func New[S ~Stats](a Arena[S], rules Rules, pick func(n int) int) *Checker {
	stats := func() Stats { return Stats(a.Stats()) }
	return &Checker{arena: a, stats: stats, rules: rules, capacity: stats().Capacity, pick: pick}
}

// Step makes a call on the arena and checks the outcome.
func (c *Checker) Step() (err error) {
	switch op := c.pick(64); {
	case op < 18:
		err = c.alloc(c.size(), op%2 == 0)
	case op < 21:
		err = c.allocAligned(c.size(), 1<<c.pick(13))
	case op < 26:
		err = c.realloc()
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
	// Stats takes back the credit of a Concurrent's lanes, so some steps go without.
	if err != nil || c.serial%4 == 1 {
		return err
	}
	s := c.stats()
	if s.Asked != c.asked || s.Held < s.Asked || s.PeakAsked < s.Asked || s.Extent < s.PeakHeld ||
		max(s.PeakAsked-c.peak, c.peak-s.PeakAsked) > c.rules.PeakSlack {
		return fmt.Errorf("%d words are in use, %d were at most, and Stats says %+v", c.asked, c.peak, s)
	}
	return nil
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
	if c.refused(words, err, c.gaps) {
		return nil
	}
	dirty := words
	if zeroed {
		dirty = 0
	}
	return c.admit(got, err, words, dirty)
}

func (c *Checker) allocAligned(words, alignBytes int) error {
	got, err := c.arena.AllocAligned(words, alignBytes)
	if c.refused(words, err, len(c.live) > 0) {
		return nil
	}
	if address := reflect.ValueOf(got).Pointer(); len(got) > 0 && address%uintptr(alignBytes) != 0 {
		return fmt.Errorf("%d words aligned to %d bytes are at %#x", words, alignBytes, address)
	}
	c.gaps = c.gaps || words > 0
	return c.admit(got, err, words, 0)
}

// realloc changes the length of a block to anything, by a little, or to all that is left.
func (c *Checker) realloc() error {
	if len(c.live) == 0 {
		words := c.size()
		got, err := c.arena.Realloc(nil, words)
		if c.refused(words, err, false) {
			return nil
		}
		return c.admit(got, err, words, 0)
	}
	i := c.pick(len(c.live))
	old := c.live[i]
	had := len(old.words)
	if err := old.holds(old.words); err != nil {
		return err
	}
	words := [...]int{c.size(), max(had+c.pick(9)-4, 0), had + c.size()}[c.pick(3)]
	if c.pick(32) == 1 {
		words = c.capacity - c.asked + had
	}
	got, err := c.arena.Realloc(old.words, words)
	// A large block can always shrink, and can grow over all the others' pages once they are gone.
	sure := words == had || had > 512 && (words < had || len(c.live) == 1)
	if c.refused(words-had, err, !sure) {
		return nil
	}
	kept := min(had, len(got))
	if err := old.holds(got[:kept]); err != nil {
		return fmt.Errorf("from %d words to %d: %w", had, words, err)
	}
	if err == nil && (words == had || 512 < words && words < had) && &got[0] != &old.words[0] {
		return fmt.Errorf("from %d words to %d, a block moved", had, words)
	}
	c.forget(i)
	c.gaps = c.gaps || words > 0
	return c.admit(got, err, words, kept)
}

// refused reports whether a call for so many more words failed, and had the right to.
func (c *Checker) refused(words int, err error, mayLackPages bool) bool {
	return errors.Is(err, c.rules.Exhausted) && (c.asked+words > c.capacity || mayLackPages)
}

// admit checks a new block, which must be zeros but for the first dirty words, and lists it.
func (c *Checker) admit(got []uint64, err error, words, dirty int) error {
	if err != nil || c.asked+words > c.capacity || len(got) != words || cap(got) != words {
		return fmt.Errorf("%d words with %d of %d in use: length %d, capacity %d, error %w", words, c.asked, c.capacity, len(got), cap(got), err)
	}
	c.serial++
	for i, word := range got {
		if i >= dirty && word != 0 {
			return fmt.Errorf("word %d of a new block of %d is %#x", i, words, word)
		}
		got[i] = c.serial<<32 | uint64(i)
	}
	if words == 0 {
		return nil
	}
	if offset, ok := c.arena.Offset(got); !ok || &c.arena.At(offset, words)[0] != &got[0] {
		return fmt.Errorf("a block of %d words is not at its offset, %d", words, offset)
	}
	c.live = append(c.live, block{got, c.serial})
	c.asked += words
	c.peak = max(c.peak, c.asked)
	return nil
}

// holds checks that words are the first of those that the block was given.
func (b block) holds(words []uint64) error {
	for i, word := range words {
		if word != b.serial<<32|uint64(i) {
			return fmt.Errorf("word %d of block %#x changed to %#x", i, b.serial, word)
		}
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
	c.gaps = false
	return nil
}

// drop reads a block back and takes it off the list.
func (c *Checker) drop(i int) ([]uint64, error) {
	b := c.live[i]
	c.forget(i)
	return b.words, b.holds(b.words)
}

func (c *Checker) forget(i int) {
	words := c.live[i].words
	c.live[i] = c.live[len(c.live)-1]
	c.live = c.live[:len(c.live)-1]
	c.freed = append(c.freed, words)
	c.asked -= len(words)
	c.gaps = len(c.live) > 0
}

// misuse frees and resizes a former block, or a part of a former or present one.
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
	before := c.stats()
	_, resizing := c.arena.Realloc(s, c.size())
	for _, err := range []error{resizing, c.arena.Free(s)} {
		if !errors.Is(err, c.rules.BadBlock) || c.stats() != before {
			return fmt.Errorf("a stray slice of length %d and capacity %d: %w", len(s), cap(s), err)
		}
	}
	return nil
}
