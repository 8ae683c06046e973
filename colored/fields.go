package colored

import "math/bits"

// A block is the stretch of fields that one bit of a color's index stands
// for. It fills one cache line.
type block [blockWords]uint64

const blockWords = 8

// A half is the first or the last four words of a block.
type half [blockWords / 2]uint64

// near returns the half with word at%blockWords, so near(^at) is the other.
func (b *block) near(at uint64) *half { return (*half)(b[at&(blockWords/2):]) }

// A packing divides a word into equal fields of 1, 2, 4 or 8 bits, the first
// field lowest, and works on all of them at once. A pattern is a word with the
// same code in every field.
//
// Shift counts are masked with 63 throughout, which changes none of them and
// spares the test for an oversized shift.
type packing struct {
	lows     uint64 // the lowest bit of every field
	highs    uint64 // the highest bit of every field
	mask     uint64 // all bits of the first field
	width    uint64 // bits in a field
	widthLog uint8  // width = 1<<widthLog
}

// packingFor returns the narrowest packing that tells the colors apart.
func packingFor(colors int) packing {
	needed := bits.Len(uint(colors - 1))
	widthLog := uint8(bits.Len(uint(needed - 1)))
	width := uint64(1) << widthLog
	mask := uint64(1)<<width - 1
	lows := ^uint64(0) / mask
	return packing{lows: lows, highs: lows << (width - 1), mask: mask, width: width, widthLog: widthLog}
}

// blocksFor returns the number of blocks that n fields take.
func (p *packing) blocksFor(n uint64) uint64 {
	return n/p.perBlock() + min(n%p.perBlock(), 1)
}

// perBlock returns the number of fields in a block.
func (p *packing) perBlock() uint64 { return blockWords * 64 >> p.widthLog }

// wordOf returns the index of the word that holds element x.
func (p *packing) wordOf(x uint64) uint64 { return x * p.width / 64 }

// shiftOf returns the position of element x's field in its word.
func (p *packing) shiftOf(x uint64) uint64 { return x * p.width % 64 }

// element returns the element of word i whose field holds the lowest bit of hits.
func (p *packing) element(i, hits uint64) uint64 {
	return (i*64 + uint64(bits.TrailingZeros64(hits))) >> (p.widthLog & 63)
}

// firstMatch is zero if no field of word equals the pattern's. Otherwise its
// lowest bit is the high bit of the first such field; the borrow may set false
// bits above that one.
func (p *packing) firstMatch(word, pattern uint64) uint64 {
	diff := word ^ pattern
	return (diff - p.lows) &^ diff & p.highs
}

// matches returns the high bits of exactly the fields that equal the pattern's.
func (p *packing) matches(word, pattern uint64) uint64 {
	diff := word ^ pattern
	return p.highs &^ (diff&^p.highs + ^p.highs | diff)
}

// replace returns word with the code of pattern to in every field that has
// the code of pattern from.
func (p *packing) replace(word, from, to uint64) uint64 {
	lows := p.matches(word, from) >> ((p.width - 1) & 63)
	return word ^ lows*p.mask&(from^to)
}

// occurs reports whether a field of b equals the pattern's. Where a match lies
// is unpredictable, so looking at all words costs less than stopping early.
func (p *packing) occurs(b *block, pattern uint64) bool {
	return (p.borrows(b.near(0), pattern)|p.borrows(b.near(blockWords-1), pattern))&p.highs != 0
}

// occursIn is occurs for half a block.
func (p *packing) occursIn(h *half, pattern uint64) bool { return p.borrows(h, pattern)&p.highs != 0 }

// borrows has some bit of highs set if and only if a field of h equals the pattern's.
func (p *packing) borrows(h *half, pattern uint64) uint64 {
	a, b, c, d := h[0]^pattern, h[1]^pattern, h[2]^pattern, h[3]^pattern
	return (a-p.lows)&^a | (b-p.lows)&^b | (c-p.lows)&^c | (d-p.lows)&^d
}

// firstWord returns the index in b of the first word with a field that equals
// the pattern's, or blockWords if there is none.
func (p *packing) firstWord(b *block, pattern uint64) uint64 {
	first := uint64(blockWords)
	for i := blockWords - 1; i >= 0; i-- {
		if p.firstMatch(b[i], pattern) != 0 { // compiles to a conditional move
			first = uint64(i)
		}
	}
	return first
}
