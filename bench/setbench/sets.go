package setbench

import (
	"github.com/choicepool/choicepool/bench/harness"
	"github.com/choicepool/choicepool/choice"
)

// A set holds a subset of 0..n-1. The methods are whole loops, written out for
// each set: only then can the compiler inline the calls in them, as it would in
// a user's code.
type set interface {
	insertEach(keys []uint32)
	deleteEach(keys []uint32)
	count(keys []uint32) (members int)
	// takeEach moves members to dst, which they must be able to fill. A set
	// that has to scan for them goes on from where it found the last.
	takeEach(dst []uint32)
	clear()
	close()
}

// A walker is a set that can iterate.
type walker interface {
	sum() uint64 // of the members
}

// The first is the baseline.
var designs = []struct {
	name  string
	build func(n uint32) set
}{
	{"plain bitmap", newBitmap},
	{"choice.Dict", newDict},
	{"choice.Packed", newPacked},
	{"bitset", newBitset},
	{"Roaring", newRoaring},
	{"sparse set", newSparseSet},
}

// onHeap marks a set that the garbage collector frees.
type onHeap struct{}

func (onHeap) close() {}

// oneIf compiles to no branch, so random answers cost no mispredictions.
func oneIf(b bool) int {
	if b {
		return 1
	}
	return 0
}

type dict struct{ *choice.Dict }

func newDict(n uint32) set { return dict{harness.Must(choice.New(uint64(n)))} }

func (d dict) insertEach(keys []uint32) {
	for _, x := range keys {
		d.Insert(uint64(x))
	}
}

func (d dict) deleteEach(keys []uint32) {
	for _, x := range keys {
		d.Delete(uint64(x))
	}
}

func (d dict) count(keys []uint32) (members int) {
	for _, x := range keys {
		members += oneIf(d.Contains(uint64(x)))
	}
	return members
}

func (d dict) takeEach(dst []uint32) {
	for i := range dst {
		x, _ := d.Take()
		dst[i] = uint32(x)
	}
}

func (d dict) sum() (total uint64) {
	for x := range d.All() {
		total += x
	}
	return total
}

func (d dict) clear() { d.Clear() }
func (d dict) close() { harness.Check(d.Close()) }

type packed struct {
	onHeap
	*choice.Packed
}

func newPacked(n uint32) set {
	return packed{Packed: harness.Must(choice.InitPacked(make([]uint64, n/64+1), uint64(n)))}
}

func (p packed) insertEach(keys []uint32) {
	for _, x := range keys {
		p.Insert(uint64(x))
	}
}

func (p packed) deleteEach(keys []uint32) {
	for _, x := range keys {
		p.Delete(uint64(x))
	}
}

func (p packed) count(keys []uint32) (members int) {
	for _, x := range keys {
		members += oneIf(p.Contains(uint64(x)))
	}
	return members
}

func (p packed) takeEach(dst []uint32) {
	for i := range dst {
		x, _ := p.Choice()
		p.Delete(x)
		dst[i] = uint32(x)
	}
}

func (p packed) clear() { p.Clear() }
