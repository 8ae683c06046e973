package poolbench

import "github.com/bits-and-blooms/bitset"

// A nextFit scans a bitset of the IDs in use from where it last stopped.
type nextFit struct {
	onHeap
	inUse  *bitset.BitSet
	cursor uint
}

func newNextFit(n int) *nextFit {
	return &nextFit{inUse: bitset.New(uint(n))}
}

func (f *nextFit) wrap() uint {
	id, ok := f.inUse.NextClear(0)
	if !ok {
		panic(errExhausted)
	}
	return id
}

func (f *nextFit) release(id uint32) {
	if !f.inUse.Test(uint(id)) {
		panic(errRefused)
	}
	f.inUse.Clear(uint(id))
}

// As a method of its own, the body of this loop would be too large to inline.
func (f *nextFit) acquireEach(dst []uint32) {
	for i := range dst {
		id, ok := f.inUse.NextClear(f.cursor)
		if !ok {
			id = f.wrap()
		}
		f.inUse.Set(id)
		dst[i], f.cursor = uint32(id), id+1
	}
}

func (f *nextFit) releaseEach(ids []uint32) {
	for _, id := range ids {
		f.release(id)
	}
}

func (f *nextFit) replaceEach(dst, ids []uint32) {
	for i := range dst[:len(ids)] {
		f.release(ids[i])
		id, ok := f.inUse.NextClear(f.cursor)
		if !ok {
			id = f.wrap()
		}
		f.inUse.Set(id)
		dst[i], f.cursor = uint32(id), id+1
	}
}

func (f *nextFit) play(calls []call, slots []uint32) {
	for _, c := range calls {
		if c.releases() {
			f.release(slots[c.slot()])
			continue
		}
		id, ok := f.inUse.NextClear(f.cursor)
		if !ok {
			id = f.wrap()
		}
		f.inUse.Set(id)
		slots[c.slot()], f.cursor = uint32(id), id+1
	}
}
