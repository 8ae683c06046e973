package choice

import (
	"fmt"
	"math/bits"

	"github.com/choicepool/choicepool/choice/internal/chain"
)

// A Packed is a subset of 0..n-1 whose whole state is n+1 bits of the caller's
// words; bit i is words[i/64]>>(i%64)&1. It changes no other bit and remembers
// nothing but n, so between calls those bits can be stored, moved and reopened.
//
// The bits are cells as in a [Dict], then the up to 127 elements that fill no
// cell as a plain bitmap, then a flag that says whether all cells are nonempty.
// If they are not, the last cell is in the back and has room for the barrier.
// The layout is a stored format; docs/formats.md specifies it.
//
// Contains, Choice and Universe may run side by side. A copy of a Packed is the
// same set, also after Expand and Contract.
type Packed struct {
	words  []uint64
	header uint64  // leading bits that hold n; element x stands for bit header+x
	n      *uint64 // the original's ownN, which its copies must share
	ownN   uint64
}

// InitPacked returns an empty subset of 0..n-1 in the first n+1 bits of words,
// which may hold anything.
func InitPacked(words []uint64, n uint64) (*Packed, error) {
	p, err := newPacked(words, n, 0)
	if err == nil {
		p.Clear()
	}
	return p, err
}

// OpenPacked returns the set that a Packed with the same n left in words. Other
// bits give [ErrCorrupt] or some set, but never an access outside the n+1 bits.
func OpenPacked(words []uint64, n uint64) (*Packed, error) {
	return openPacked(words, n, 0)
}

func newPacked(words []uint64, n, header uint64) (*Packed, error) {
	if err := checkRoom(n, packedWords(n, header), len(words)); err != nil {
		return nil, err
	}
	p := &Packed{words: words, header: header, ownN: n}
	p.n = &p.ownN
	return p, nil
}

func packedWords(n, header uint64) int { return int((header+n)/64 + 1) }

func openPacked(words []uint64, n, header uint64) (*Packed, error) {
	p, err := newPacked(words, n, header)
	if err != nil {
		return nil, err
	}
	start, end := p.cellBits()
	if count := (end - start) / chain.CellBits; count > 0 && !p.bit(p.flag()) && p.hiddenBarrier(end) >= count {
		return nil, fmt.Errorf("%w: barrier %d among %d cells", ErrCorrupt, p.hiddenBarrier(end), count)
	}
	return p, nil
}

// flag returns the position of the last bit of the state.
func (p *Packed) flag() uint64 { return p.header + *p.n }

// cellBits returns the bits that are cells. They start at a word, and the
// elements before and after them are plain bits.
func (p *Packed) cellBits() (start, end uint64) {
	start = min((p.header+63)&^63, p.flag())
	return start, start + (p.flag()-start)&^(chain.CellBits-1)
}

func (p *Packed) bit(i uint64) bool { return p.words[i/64]>>(i%64)&1 != 0 }

// setBit reports whether it changed the bit.
func (p *Packed) setBit(i uint64, on bool) bool {
	changed := p.bit(i) != on
	if changed {
		p.words[i/64] ^= 1 << (i % 64)
	}
	return changed
}

func (p *Packed) hiddenBarrier(end uint64) uint64 { return p.words[end/64-1] >> 32 }

// load brings the barrier out of hiding.
func (p *Packed) load(cells *chain.Array) {
	start, end := p.cellBits()
	barrier := (end - start) / chain.CellBits
	if barrier > 0 && !p.bit(p.flag()) {
		barrier = min(barrier, p.hiddenBarrier(end))
	}
	cells.Open(p.words[start/64:end/64], barrier)
}

// hide stores the barrier: in the flag, or beside the last cell's link.
func (p *Packed) hide(barrier uint64) {
	start, end := p.cellBits()
	full := barrier == (end-start)/chain.CellBits
	p.setBit(p.flag(), full)
	if !full {
		upper := &p.words[end/64-1]
		*upper = uint64(uint32(*upper)) | barrier<<32
	}
}

// Insert adds x and reports whether that changed the set. It panics if x is not
// in the universe.
func (p *Packed) Insert(x uint64) bool { return p.set(x, true) }

// Delete removes x and reports whether that changed the set. It panics if x is
// not in the universe.
func (p *Packed) Delete(x uint64) bool { return p.set(x, false) }

func (p *Packed) set(x uint64, member bool) (changed bool) {
	if x >= p.Universe() {
		panic(outOfRange(x, p.Universe()))
	}
	i := p.header + x
	start, end := p.cellBits()
	if i < start || i >= end {
		return p.setBit(i, member)
	}
	var cells chain.Array
	p.load(&cells)
	if member {
		changed = cells.Set(i - start)
	} else {
		changed = cells.Unset(i - start)
	}
	p.hide(cells.Barrier()) // even if it stood still: breaking a false link may overwrite it
	return changed
}

// Contains reports whether x is a member. Outside the universe it is false.
func (p *Packed) Contains(x uint64) bool {
	if x >= p.Universe() {
		return false
	}
	i := p.header + x
	start, end := p.cellBits()
	if i < start || i >= end {
		return p.bit(i)
	}
	var cells chain.Array
	p.load(&cells)
	return cells.Has(i - start)
}

// Choice returns some member, or false if the set is empty.
func (p *Packed) Choice() (uint64, bool) {
	start, _ := p.cellBits()
	var cells chain.Array
	if p.load(&cells); cells.Barrier() > 0 {
		// Only words that no Packed left can list an empty cell.
		if cell, lower, upper := cells.Last(); lower|upper != 0 {
			return start + chain.Lowest(cell, lower, upper) - p.header, true
		}
	}
	for _, part := range p.plainParts() {
		if part.mask != 0 && p.words[part.word]&part.mask != 0 {
			return part.word*64 + uint64(bits.TrailingZeros64(p.words[part.word]&part.mask)) - p.header, true
		}
	}
	return 0, false
}

// A wordPart is some bits of one word. With an empty mask the word may not exist.
type wordPart struct{ word, mask uint64 }

// plainParts returns the bits of the elements that are in no cell.
func (p *Packed) plainParts() [3]wordPart {
	part := func(from, to uint64) wordPart { // up to the end of from's word
		return wordPart{from / 64, (1<<(max(from, to)-from) - 1) << (from % 64)}
	}
	start, end := p.cellBits()
	return [3]wordPart{part(p.header, start), part(end, p.flag()), part(end+64, p.flag())}
}

// Clear empties the set in constant time.
func (p *Packed) Clear() {
	for _, part := range p.plainParts() {
		if part.mask != 0 {
			p.words[part.word] &^= part.mask
		}
	}
	p.hide(0)
}

// Universe returns n, the number of possible members.
func (p *Packed) Universe() uint64 {
	if p.n == nil {
		return 0
	}
	return *p.n
}

// String describes the set in one line, without its members.
func (p Packed) String() string { return fmt.Sprintf("choice.Packed(universe %d)", p.Universe()) }

// Expand adds the element n to the universe, as a member or not, and takes one
// more bit of the words. It returns [ErrTooFewWords] if there is none.
func (p *Packed) Expand(member bool) error {
	x := p.Universe()
	if p.header > 0 {
		return fmt.Errorf("%w: Expand at %d", ErrSelfContained, x)
	}
	if err := checkRoom(x+1, packedWords(x+1, 0), len(p.words)); err != nil {
		return err
	}
	var cells chain.Array
	p.load(&cells)
	p.setBit(x, member)
	*p.n++
	if p.Universe()%chain.CellBits == 0 { // the plain bits have become a cell
		words := p.words[:p.Universe()/64]
		lower, upper := words[len(words)-2], words[len(words)-1]
		cells.Resize(words)
		cells.Write(x/chain.CellBits, lower, upper)
	}
	p.hide(cells.Barrier())
	return nil
}

// Contract removes the last element from the universe and the set, and gives up
// one bit of the words. It panics if the universe is empty or self-contained.
func (p *Packed) Contract() {
	if p.header > 0 {
		panic(fmt.Errorf("%w: Contract at %d", ErrSelfContained, p.Universe()))
	}
	if p.Universe() == 0 {
		panic(contractAtZero)
	}
	var cells chain.Array
	p.load(&cells)
	if p.Universe()%chain.CellBits == 0 { // the last cell becomes plain bits
		cell := p.Universe()/chain.CellBits - 1
		lower, upper := cells.Read(cell)
		cells.Write(cell, 0, 0)
		p.words[2*cell], p.words[2*cell+1] = lower, upper
	}
	*p.n--
	p.hide(cells.Barrier())
}
