package colored

import (
	"math"
	"runtime"

	"github.com/choicepool/choicepool/choice"
	"github.com/choicepool/choicepool/internal/invariants"
)

// A class is what a Dict knows about the elements of one color.
//
// Its index is aside and listed together: each written block in which the
// color occurs is in exactly one of them, and no other block is in either. A
// block never passes from one to the other, which is what lets a loop visit
// them in turn. Only Swap, which ends the loops, hands an index to another color.
type class struct {
	pattern uint64 // the color's code, in every field
	count   uint64
	// cursor is the word that a search tries first. It need not hold the
	// color, but it is written and holds an element.
	cursor uint64
	// aside is a block or noBlock. A work list, whose few elements come and
	// go, lives here and never pays for the dictionary.
	aside  uint64
	listed *choice.Dict
}

const noBlock = math.MaxUint64

// add enters a block that is not in the index.
func (c *class) add(b uint64) {
	if c.aside == noBlock {
		c.aside = b
		return
	}
	c.listed.Insert(b)
}

// remove takes out a block that is in the index.
func (c *class) remove(b uint64) {
	if c.aside == b {
		c.aside = noBlock
		return
	}
	c.listed.Delete(b)
}

// anyBlock returns a block of the index, or false if it is empty.
func (c *class) anyBlock() (uint64, bool) {
	if c.aside != noBlock {
		return c.aside, true
	}
	return c.listed.Choice()
}

// has reports whether block b is in the index.
func (c *class) has(b uint64) bool { return c.aside == b || c.listed.Contains(b) }

// eachBlock is a loop over the index, with the promises of one over a choice.Dict.
func (c *class) eachBlock(yield func(uint64) bool) {
	first := c.aside
	if first != noBlock && !yield(first) {
		return
	}
	for b := range c.listed.All() {
		if b != first && !yield(b) {
			return
		}
	}
}

// indexed returns the number of blocks in the index.
func (c *class) indexed() uint64 {
	if c.aside != noBlock {
		return c.listed.Len() + 1
	}
	return c.listed.Len()
}

func (d *Dict) block(b uint64) *block {
	first := b * blockWords
	return (*block)(d.fields[first : first+blockWords : first+blockWords])
}

// seek returns a word that holds an element of a class that is not empty. The
// frontier's lead sees to it that even the blank code has an indexed block.
func (d *Dict) seek(of *class) uint64 {
	b, _ := of.anyBlock()
	return b*blockWords + d.firstWord(d.block(b), of.pattern)
}

// repaint moves x, whose block is written, between two classes.
func (d *Dict) repaint(x uint64, from, to *class) {
	i := d.wordOf(x)
	if x < d.n-1 {
		d.store(i, d.fields[i]^(from.pattern^to.pattern)&(d.mask<<d.shiftOf(x)), from, to)
		return
	}
	// The padding changes with the last element.
	b, words := i/blockWords, d.block(i/blockWords)
	enters := !d.occurs(words, to.pattern)
	words[i%blockWords] ^= (from.pattern ^ to.pattern) & (math.MaxUint64 << d.shiftOf(x))
	for padding := i%blockWords + 1; padding < blockWords; padding++ {
		words[padding] = to.pattern
	}
	to.cursor = i
	d.account(b, 1, from, to, enters)
	runtime.KeepAlive(d)
}

// store gives word i a value in which one element has changed class, and keeps
// the indexes exact. A count of 0, or else the word's own half of the block,
// usually spares it the rest of the search.
func (d *Dict) store(i, word uint64, from, to *class) {
	b := i / blockWords
	words, at := d.block(b), i%blockWords
	if to.count == 0 {
		to.aside = b
	} else if !d.occursIn(words.near(at), to.pattern) && !d.occursIn(words.near(^at), to.pattern) {
		to.add(b)
	}
	words[at] = word
	from.count--
	to.count++
	to.cursor = i
	if from.count == 0 || !d.occursIn(words.near(at), from.pattern) && !d.occursIn(words.near(^at), from.pattern) {
		from.remove(b)
		if from.pattern == blankCode {
			d.keepLead()
		}
	}
	if invariants.Enabled {
		d.checkInvariants()
	}
	runtime.KeepAlive(d)
}

// Swap exchanges the colors a and b everywhere, and ends the running loops.
// It panics if a color is out of range or the dictionary is closed.
func (d *Dict) Swap(a, b Color) {
	d.mustBeOriginal()
	if !d.accepts(a) || !d.accepts(b) {
		panic(usedAfterClose("Swap"))
	}
	d.epoch++
	d.classes[a], d.classes[b] = d.classes[b], d.classes[a]
	d.enterCodes(a, b)
}

// enterCodes brings the table up to date after two colors have traded codes.
func (d *Dict) enterCodes(a, b Color) {
	d.colorOf[d.classes[a].pattern&d.mask] = a
	d.colorOf[d.classes[b].pattern&d.mask] = b
}

// Recolor gives the color to to every element of color from, and returns how
// many those were. It rewrites a word at a time, and only the blocks in which
// one of the two colors occurs. It panics if a color is out of range.
func (d *Dict) Recolor(from, to Color) uint64 {
	d.mustBeOriginal()
	if !d.accepts(from) || !d.accepts(to) {
		return 0
	}
	count := d.classes[from].count
	if from == to {
		return count
	}
	source, target := &d.classes[from], &d.classes[to]
	if d.hasBlanks(from) {
		d.mergeBlanks(source, target)
		d.enterCodes(from, to)
	} else {
		d.merge(source, target)
	}
	target.count += count
	source.count = 0
	if invariants.Enabled {
		d.checkInvariants()
	}
	runtime.KeepAlive(d)
	return count
}

// merge empties a class, all of whose blocks are written, into another.
func (d *Dict) merge(from, to *class) {
	for b, ok := from.anyBlock(); ok; b, ok = from.anyBlock() {
		from.remove(b)
		if !d.occurs(d.block(b), to.pattern) {
			to.add(b)
		}
		d.recode(b, from.pattern, to.pattern)
	}
}

// mergeBlanks is merge for the class of the blank blocks. Rewriting those would
// touch all the memory, so the other class takes over their code. It keeps its
// own index, which a loop may be following.
func (d *Dict) mergeBlanks(from, to *class) {
	for b := range to.eachBlock {
		d.recode(b, to.pattern, blankCode)
	}
	for b, ok := from.anyBlock(); ok; b, ok = from.anyBlock() {
		if from.remove(b); !to.has(b) {
			to.add(b)
		}
	}
	from.pattern, to.pattern = to.pattern, blankCode
}

func (d *Dict) recode(b, from, to uint64) {
	words := d.block(b)
	for i, word := range words {
		words[i] = d.replace(word, from, to)
	}
}
