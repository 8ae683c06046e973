package slab

import (
	"errors"
	"fmt"
	"math"
	"math/bits"

	"github.com/choicepool/choicepool/colored"
	"github.com/choicepool/choicepool/unsafewords"
)

const (
	// groupSlots is how many neighbors a dictionary reads or changes in one step.
	groupSlots = 64

	// A coloring has room for leastRoom slots at first, and for four times as many
	// whenever they are used up. Past heapRoom it maps room for the whole capacity.
	leastRoom = 1 << 9
	heapRoom  = 1 << 17

	// mostRoom fits a dictionary of any number of colors, and the slots themselves
	// would all but fill the address space.
	mostRoom = unsafewords.MaxWords * 4

	vacant   colored.Color = 0
	topState State         = math.MaxUint8
)

// A coloring keeps the states of the slots in a dictionary, state s as color s+1.
// That wraps around for topState, so a second dictionary tells it from vacant.
type coloring struct {
	dict *colored.Dict
	top  *colored.Dict // nil unless there are maxStates

	plain   int // states, or 0 if there is a top: a state below it concerns only dict
	states  int
	indexes uint64 // all that there can be
	extent  uint64 // the slots from here on are vacant, and have not been used
}

func colorOf(s State) colored.Color { return colored.Color(s + 1) }
func stateOf(c colored.Color) State { return State(c - 1) }

func (c *coloring) open(states int, indexes uint64) error {
	c.states, c.indexes = states, indexes
	return c.rebuild(0)
}

// get returns the state of a slot that is not vacant.
func (c *coloring) get(x uint64) State { return State(c.dict.Color(x) - 1) }

// set gives a slot a state, and returns the one it had unless it was vacant.
func (c *coloring) set(x uint64, to State) State {
	if c.top != nil {
		c.markTop(x, to == topState)
	}
	return stateOf(c.dict.SetColor(x, colorOf(to)))
}

// erase makes slots vacant.
func (c *coloring) erase(slots ...uint32) {
	for _, d := range [...]*colored.Dict{c.dict, c.top} {
		for i := 0; d != nil && i < len(slots); i++ {
			d.SetColor(uint64(slots[i]), vacant)
		}
	}
}

func (c *coloring) markTop(x uint64, in bool) {
	if in {
		c.top.SetColor(x, 1)
	} else {
		c.top.SetColor(x, vacant)
	}
}

// class returns the dictionary and the color that just the slots of a state have.
func (c *coloring) class(s State) (*colored.Dict, colored.Color) {
	if s == topState {
		return c.top, 1
	}
	return c.dict, colorOf(s)
}

func (c *coloring) count(s State) int {
	d, color := c.class(s)
	return int(d.Count(color))
}

func (c *coloring) choice(s State) (uint64, bool) {
	d, color := c.class(s)
	return d.Choice(color)
}

// move takes some slot from one state to another.
func (c *coloring) move(from, to State) (x uint64, ok bool) {
	if max(from, to) != topState {
		return c.dict.Move(colorOf(from), colorOf(to))
	}
	if x, ok = c.choice(from); ok {
		c.set(x, to)
	}
	return x, ok
}

// moveAll takes all slots from one state to another.
func (c *coloring) moveAll(from, to State) {
	if max(from, to) != topState {
		c.dict.Recolor(colorOf(from), colorOf(to))
		return
	}
	for range c.count(from) {
		c.move(from, to)
	}
}

// members returns a bit for each slot of a group that passes the filter.
func (c *coloring) members(group uint64, f filter) uint64 {
	having := func(d *colored.Dict, color colored.Color) uint64 {
		return d.MoveAmong(group, math.MaxUint64, color, color)
	}
	switch {
	case group*groupSlots >= c.extent:
		return 0
	case f != anyState:
		return having(c.class(State(f)))
	case c.top != nil:
		return ^(having(c.dict, vacant) & having(c.top, vacant))
	}
	return ^having(c.dict, vacant)
}

// extend makes the slots below extent ready for use.
func (c *coloring) extend(extent uint64) error {
	if extent > c.dict.Universe() {
		return c.rebuild(extent)
	}
	c.prepare(extent)
	return nil
}

// prepare has the dictionaries write out the slots below extent. They are quickest
// within the stretch that is written from the start, and unused indexes would break it.
func (c *coloring) prepare(extent uint64) {
	for _, d := range [...]*colored.Dict{c.dict, c.top} {
		for x := c.extent; d != nil && x < extent; x += groupSlots {
			d.SetColor(x, d.SetColor(x, 1))
		}
	}
	c.extent = max(c.extent, extent)
}

// shorten may give up the slots from extent on, which must be vacant.
func (c *coloring) shorten(extent uint64) {
	// What is there still serves if the system has no memory for a smaller one.
	if c.dict.Universe() <= leastRoom || extent > c.extent/4 || c.rebuild(extent) != nil {
		c.prepare(extent)
	}
}

// reset makes all slots vacant. A call of shorten must follow.
func (c *coloring) reset() {
	c.dict.Reset()
	if c.top != nil {
		c.top.Reset()
	}
	c.extent = 0
}

// rebuild moves the slots below extent to dictionaries of a size that suits them.
func (c *coloring) rebuild(extent uint64) (err error) {
	room := uint64(leastRoom)
	for room < extent {
		room *= 4
	}
	if room > heapRoom && unsafewords.Lazy {
		room = mostRoom
	}
	room = min(room, mostRoom, (c.indexes/groupSlots+2)*groupSlots)
	if room < extent {
		return fmt.Errorf("%w: this platform has room for the states of %d values", ErrTooLarge, room)
	}
	next := coloring{states: c.states, indexes: c.indexes}
	if next.dict, err = newDict(room, min(c.states+1, maxStates)); err == nil && c.states == maxStates {
		next.top, err = newDict(room, 2)
	}
	if err != nil {
		return errors.Join(fmt.Errorf("%w: %w", ErrTooLarge, err), next.close())
	}
	if next.top == nil {
		next.plain = c.states
	}
	next.prepare(extent)
	copyColors(next.dict, c.dict, min(extent, c.extent))
	copyColors(next.top, c.top, min(extent, c.extent))
	_ = c.close() // a failure leaves memory mapped, and harms no state
	*c = next
	return nil
}

func newDict(room uint64, colors int) (*colored.Dict, error) {
	if room > heapRoom {
		return colored.New(room, colors)
	}
	return colored.Over(make([]uint64, colored.Words(room, colors)), room, colors)
}

// copyColors copies the groups that have a slot below extent to a vacant dictionary.
func copyColors(to, from *colored.Dict, extent uint64) {
	for group := uint64(0); from != nil && group*groupSlots < extent; group++ {
		for rest := uint64(math.MaxUint64); rest != 0; {
			color := from.Color(group*groupSlots + uint64(bits.TrailingZeros64(rest)))
			alike := from.MoveAmong(group, rest, color, color)
			to.MoveAmong(group, alike, vacant, color)
			rest &^= alike
		}
	}
}

func (c *coloring) close() (err error) {
	for _, d := range [...]*colored.Dict{c.dict, c.top} {
		if d != nil {
			err = errors.Join(err, d.Close())
		}
	}
	*c = coloring{}
	return err
}
