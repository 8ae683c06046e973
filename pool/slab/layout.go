package slab

import (
	"math/bits"
	"reflect"
)

// A full chunk holds up to maxChunkSlots slots in up to maxChunkBytes, but always one.
const (
	maxChunkSlots = 1024
	maxChunkBytes = 64 << 10
)

// A layout divides the indexes among the chunks. Each chunk has 1<<chunkLog of
// them, so that a shift finds it. The first few have 4, 16, 64... slots and leave
// their other indexes unused, so that a slab starts small and no value ever moves.
type layout struct {
	indexMask tag
	chunkMask uint64 // no wider than indexMask
	chunkLog  uint8
	short     int // chunks that are kept small
	capacity  int
	indexes   uint64 // capacity + the unused ones
}

func chunkLogFor[T any]() uint8 {
	slots := maxChunkBytes / reflect.TypeFor[slot[T]]().Size()
	return uint8(bits.Len(uint(min(max(slots, 1), maxChunkSlots))) - 1)
}

func layoutFor(capacity int, chunkLog uint8) layout {
	l := layout{capacity: capacity, indexes: uint64(capacity)}
	l.chunkLog = min(chunkLog, uint8(bits.Len64(uint64(indexMaskFor(l.indexes)))))
	l.chunkMask = 1<<l.chunkLog - 1
	for left := capacity; ; l.short++ {
		size := shortChunkSlots(l.short)
		unused := 1<<l.chunkLog - size
		if unused <= 0 || size >= left || l.indexes+uint64(unused) > maxCapacity {
			break
		}
		left -= size
		l.indexes += uint64(unused)
	}
	l.indexMask = indexMaskFor(l.indexes)
	return l
}

func shortChunkSlots(i int) int { return 4 << (2 * i) }

// slotsOf returns the size of chunk i, given that of all chunks before it.
func (l *layout) slotsOf(i, before int) int {
	if i < l.short {
		return shortChunkSlots(i)
	}
	return min(1<<l.chunkLog, l.capacity-before)
}
