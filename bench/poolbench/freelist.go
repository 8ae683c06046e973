package poolbench

// A freeList is the fastest design there is, at 33 bits an ID: a stack of the
// released IDs, a counter for those never used, and a bitmap that stops a bad
// release from putting an ID on the stack twice.
type freeList struct {
	onHeap
	stack       []uint32
	top         int
	fresh, size uint32
	inUse       []uint64
}

func newFreeList(n int) *freeList {
	return &freeList{stack: make([]uint32, n), size: uint32(n), inUse: make([]uint64, (n+63)/64)}
}

func (f *freeList) acquire() (id uint32) {
	if top := f.top - 1; uint(top) < uint(len(f.stack)) {
		id, f.top = f.stack[top], top
	} else {
		if id = f.fresh; id == f.size {
			panic(errExhausted)
		}
		f.fresh++
	}
	f.inUse[id/64] |= 1 << (id % 64)
	return id
}

func (f *freeList) release(id uint32) {
	word, bit := int(id/64), uint64(1)<<(id%64)
	if word >= len(f.inUse) || f.inUse[word]&bit == 0 {
		panic(errRefused)
	}
	f.inUse[word] ^= bit
	top := f.top
	f.stack[top], f.top = id, top+1
}

func (f *freeList) acquireEach(dst []uint32) {
	for i := range dst {
		dst[i] = f.acquire()
	}
}

func (f *freeList) releaseEach(ids []uint32) {
	for _, id := range ids {
		f.release(id)
	}
}

func (f *freeList) replaceEach(dst, ids []uint32) {
	for i := range dst[:len(ids)] {
		f.release(ids[i])
		dst[i] = f.acquire()
	}
}

func (f *freeList) play(calls []call, slots []uint32) {
	for _, c := range calls {
		if c.releases() {
			f.release(slots[c.slot()])
		} else {
			slots[c.slot()] = f.acquire()
		}
	}
}
