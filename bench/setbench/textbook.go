package setbench

import "math/bits"

// A bitmap is bare words: the least that an insert or a delete can cost.
type bitmap struct {
	onHeap
	words []uint64
}

func newBitmap(n uint32) set { return bitmap{words: make([]uint64, (n+63)/64)} }

func (b bitmap) insertEach(keys []uint32) {
	for _, x := range keys {
		b.words[x/64] |= 1 << (x % 64)
	}
}

func (b bitmap) deleteEach(keys []uint32) {
	for _, x := range keys {
		b.words[x/64] &^= 1 << (x % 64)
	}
}

func (b bitmap) count(keys []uint32) (members int) {
	for _, x := range keys {
		members += oneIf(b.words[x/64]&(1<<(x%64)) != 0)
	}
	return members
}

func (b bitmap) takeEach(dst []uint32) {
	at := 0
	for i := range dst {
		for b.words[at] == 0 {
			at++
		}
		word := b.words[at]
		b.words[at] = word & (word - 1)
		dst[i] = uint32(at*64 + bits.TrailingZeros64(word))
	}
}

func (b bitmap) sum() (total uint64) {
	for at, word := range b.words {
		for ; word != 0; word &= word - 1 {
			total += uint64(at*64 + bits.TrailingZeros64(word))
		}
	}
	return total
}

func (b bitmap) clear() { clear(b.words) }

// A sparseSet is Briggs and Torczon's: a list of the members, and for each
// element its place in the list, which counts only if the list agrees. It too
// clears and chooses in constant time, but takes 32 to 64 bits an element.
type sparseSet struct {
	onHeap
	list, place []uint32
}

func newSparseSet(n uint32) set {
	return &sparseSet{list: make([]uint32, 0, n/denseStride+batch), place: make([]uint32, n)}
}

func (s *sparseSet) contains(x uint32) bool {
	i := uint(s.place[x])
	return i < uint(len(s.list)) && s.list[i] == x
}

func (s *sparseSet) insertEach(keys []uint32) {
	for _, x := range keys {
		if !s.contains(x) {
			s.place[x] = uint32(len(s.list))
			s.list = append(s.list, x)
		}
	}
}

func (s *sparseSet) deleteEach(keys []uint32) {
	for _, x := range keys {
		if s.contains(x) {
			i, last := s.place[x], s.list[len(s.list)-1]
			s.list[i], s.place[last] = last, i
			s.list = s.list[:len(s.list)-1]
		}
	}
}

func (s *sparseSet) count(keys []uint32) (members int) {
	for _, x := range keys {
		members += oneIf(s.contains(x))
	}
	return members
}

func (s *sparseSet) takeEach(dst []uint32) {
	for i := range dst {
		last := len(s.list) - 1
		dst[i], s.list = s.list[last], s.list[:last]
	}
}

func (s *sparseSet) sum() (total uint64) {
	for _, x := range s.list {
		total += uint64(x)
	}
	return total
}

func (s *sparseSet) clear() { s.list = s.list[:0] }
