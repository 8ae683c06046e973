package colored

import (
	"math/bits"
	"runtime"

	"github.com/choicepool/choicepool/internal/invariants"
)

// MoveAmong changes up to 64 neighboring elements in one constant-time step. Bit
// i of among stands for element 64*group+i. Those of them that have the color
// from get the color to, and the result has their bits. With from equal to to,
// it only tells which have that color, and counts as a read.
//
// Bits past the end of the universe are ignored. It panics if a color is out of range.
func (d *Dict) MoveAmong(group, among uint64, from, to Color) (moved uint64) {
	d.mustBeOriginal()
	if !d.accepts(from) || !d.accepts(to) {
		return 0
	}
	if group >= d.direct/64 {
		return d.moveAmongWithCare(group, among, from, to)
	}
	// The group's fields are whole words of one written block.
	source, target := &d.classes[from], &d.classes[to]
	first, perWord := group*d.width, uint64(64)>>(d.widthLog&63)
	b := first / blockWords
	enters := from != to && !d.occurs(d.block(b), target.pattern)
	for i := range d.width {
		word, shift := &d.fields[first+i], i*perWord%64
		hits := d.matches(*word, source.pattern) >> ((d.width - 1) % 64) & d.spread(among>>shift)
		if hits != 0 && from != to {
			*word ^= hits * d.mask & (source.pattern ^ target.pattern)
			target.cursor = first + i
		}
		moved |= d.gather(hits) << shift
	}
	if moved != 0 && from != to {
		d.account(b, uint64(bits.OnesCount64(moved)), source, target, enters)
	}
	runtime.KeepAlive(d)
	return moved
}

// account records that count elements of block b have changed class.
func (d *Dict) account(b, count uint64, from, to *class, enters bool) {
	from.count -= count
	to.count += count
	if enters {
		to.add(b)
	}
	if !d.occurs(d.block(b), from.pattern) {
		from.remove(b)
		if from.pattern == blankCode {
			d.keepLead()
		}
	}
	if invariants.Enabled {
		d.checkInvariants()
	}
}

func (d *Dict) moveAmongWithCare(group, among uint64, from, to Color) (moved uint64) {
	if group > d.n/64 {
		return 0
	}
	for ; among != 0; among &= among - 1 {
		if x := group*64 + uint64(bits.TrailingZeros64(among)); x < d.n && d.Color(x) == from {
			if from != to {
				d.SetColor(x, to)
			}
			moved |= among & -among
		}
	}
	return moved
}

// spread puts bit i of x at the bottom of field i, for as many as a word has.
func (p *packing) spread(x uint64) uint64 {
	for range p.widthLog {
		x &= 0x00000000ffffffff
		x = (x | x<<16) & 0x0000ffff0000ffff
		x = (x | x<<8) & 0x00ff00ff00ff00ff
		x = (x | x<<4) & 0x0f0f0f0f0f0f0f0f
		x = (x | x<<2) & 0x3333333333333333
		x = (x | x<<1) & 0x5555555555555555
	}
	return x
}

// gather undoes spread.
func (p *packing) gather(x uint64) uint64 {
	for range p.widthLog {
		x = (x | x>>1) & 0x3333333333333333
		x = (x | x>>2) & 0x0f0f0f0f0f0f0f0f
		x = (x | x>>4) & 0x00ff00ff00ff00ff
		x = (x | x>>8) & 0x0000ffff0000ffff
		x = (x | x>>16) & 0x00000000ffffffff
	}
	return x
}
