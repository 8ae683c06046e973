package arenabench

import (
	"math/bits"
	"sync"
	"unsafe"

	"modernc.org/memory"

	"github.com/choicepool/choicepool/arena"
	"github.com/choicepool/choicepool/bench/harness"
)

// A heap is an allocator of zeroed blocks that goroutines share.
type heap interface {
	Alloc(words int) ([]uint64, error)
	Free(block []uint64) error
	Close() error
}

// sharedWords has room for 64 goroutines at the peak of any trace, where an int allows.
const sharedWords = min(64*arenaWords, arena.MaxWords)

func newConcurrent() *arena.Concurrent { return harness.Must(arena.NewConcurrent(sharedWords)) }

type goHeap struct{}

func (*goHeap) Alloc(words int) ([]uint64, error) { return make([]uint64, words), nil }
func (*goHeap) Free([]uint64) error               { return nil }
func (*goHeap) Close() error                      { return nil }

type lockedModernc struct {
	mu sync.Mutex
	memory.Allocator
}

func (m *lockedModernc) Alloc(words int) ([]uint64, error) {
	m.mu.Lock()
	p, err := m.UnsafeCalloc(words * 8)
	m.mu.Unlock()
	return unsafe.Slice((*uint64)(p), words), err
}

func (m *lockedModernc) Free(block []uint64) error {
	m.mu.Lock()
	err := m.UnsafeFree(unsafe.Pointer(unsafe.SliceData(block)))
	m.mu.Unlock()
	return err
}

// pooled has a sync.Pool for each power of two. They hold bare pointers, so that a
// Put allocates nothing.
type pooled struct{ classes [32]sync.Pool }

func (p *pooled) Alloc(words int) ([]uint64, error) {
	class := bits.Len(uint(words - 1))
	first, ok := p.classes[class].Get().(*uint64)
	if !ok {
		return make([]uint64, words, 1<<class), nil
	}
	block := unsafe.Slice(first, words)
	clear(block)
	return block, nil
}

func (p *pooled) Free(block []uint64) error {
	p.classes[bits.Len(uint(len(block)-1))].Put(&block[0])
	return nil
}

func (*pooled) Close() error { return nil }
