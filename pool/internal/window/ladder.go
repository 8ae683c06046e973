package window

// A ladder is an ordered set of up to 64^3 blocks. A bit on each upper rung tells
// whether a word of the rung below has one.
type ladder struct {
	low, middle []uint64
	top         uint64
}

func newLadder(blocks uint64) ladder {
	low := ceilDiv(blocks, 64)
	rungs := make([]uint64, low+ceilDiv(low, 64))
	return ladder{low: rungs[:low], middle: rungs[low:]}
}

func (l *ladder) bytes() uint64 { return 8 * uint64(len(l.low)+len(l.middle)) }

func (l *ladder) clear() {
	clear(l.low)
	clear(l.middle)
	l.top = 0
}

func (l *ladder) has(block uint64) bool { return l.low[block/64]>>(block%64)&1 != 0 }

func (l *ladder) insert(block uint64) {
	l.low[block/64] |= 1 << (block % 64)
	l.middle[block>>12] |= 1 << (block / 64 % 64)
	l.top |= 1 << (block >> 12 % 64)
}

func (l *ladder) remove(block uint64) {
	if l.low[block/64] &^= 1 << (block % 64); l.low[block/64] == 0 {
		if l.middle[block>>12] &^= 1 << (block / 64 % 64); l.middle[block>>12] == 0 {
			l.top &^= 1 << (block >> 12 % 64)
		}
	}
}

// next returns the first member at or after a block.
func (l *ladder) next(block uint64) (uint64, bool) {
	low := block / 64
	if low >= uint64(len(l.low)) {
		return 0, false
	}
	if later := l.low[low] >> (block % 64); later != 0 {
		return block + lowestBit(later), true
	}
	if later := l.middle[low/64] >> (low % 64) >> 1; later != 0 {
		low += 1 + lowestBit(later)
	} else if later = l.top >> (low / 64) >> 1; later != 0 {
		middle := low/64 + 1 + lowestBit(later)
		low = middle*64 + lowestBit(l.middle[middle])
	} else {
		return 0, false
	}
	return low*64 + lowestBit(l.low[low]), true
}
