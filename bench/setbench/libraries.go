package setbench

import (
	"github.com/RoaringBitmap/roaring/v2"
	"github.com/bits-and-blooms/bitset"
)

type bitsetSet struct {
	onHeap
	*bitset.BitSet
}

func newBitset(n uint32) set { return bitsetSet{BitSet: bitset.New(uint(n))} }

func (b bitsetSet) insertEach(keys []uint32) {
	for _, x := range keys {
		b.Set(uint(x))
	}
}

func (b bitsetSet) deleteEach(keys []uint32) {
	for _, x := range keys {
		b.Clear(uint(x))
	}
}

func (b bitsetSet) count(keys []uint32) (members int) {
	for _, x := range keys {
		members += oneIf(b.Test(uint(x)))
	}
	return members
}

func (b bitsetSet) takeEach(dst []uint32) {
	var x uint
	for i := range dst {
		x, _ = b.NextSet(x)
		b.Clear(x)
		dst[i] = uint32(x)
	}
}

func (b bitsetSet) sum() (total uint64) {
	for x := range b.EachSet() {
		total += uint64(x)
	}
	return total
}

func (b bitsetSet) clear() { b.ClearAll() }

type roaringSet struct {
	onHeap
	*roaring.Bitmap
}

func newRoaring(uint32) set { return roaringSet{Bitmap: roaring.New()} }

func (r roaringSet) insertEach(keys []uint32) {
	for _, x := range keys {
		r.Add(x)
	}
}

func (r roaringSet) deleteEach(keys []uint32) {
	for _, x := range keys {
		r.Remove(x)
	}
}

func (r roaringSet) count(keys []uint32) (members int) {
	for _, x := range keys {
		members += oneIf(r.Contains(x))
	}
	return members
}

func (r roaringSet) takeEach(dst []uint32) {
	var x uint32
	for i := range dst {
		x = uint32(r.NextValue(x))
		r.Remove(x)
		dst[i] = x
	}
}

func (r roaringSet) sum() (total uint64) {
	r.Iterate(func(x uint32) bool {
		total += uint64(x)
		return true
	})
	return total
}

func (r roaringSet) clear() { r.Clear() }
