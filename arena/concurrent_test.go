package arena_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/choicepool/choicepool/arena"
)

const workers = 8

// forEachSharing runs a test with lanes that goroutines find by contention, and with
// lanes that change every few calls.
func forEachSharing(t *testing.T, test func(*testing.T, kind)) {
	t.Helper()
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	for _, k := range kinds[1:] {
		t.Run(k.name, func(t *testing.T) { test(t, k) })
	}
}

func together(t *testing.T, work func(worker int) error) {
	t.Helper()
	var group sync.WaitGroup
	errs := make([]error, workers)
	for i := range workers {
		group.Go(func() { errs[i] = work(i) })
	}
	group.Wait()
	check(t, errors.Join(errs...))
}

// A parcel is a block on its way between goroutines, with the value of all its words.
type parcel struct {
	block []uint64
	mark  uint64
}

// remark checks that the first kept words have the mark and the others are zeros,
// and gives them all a new one.
func (p *parcel) remark(kept int, mark uint64) error {
	for i, word := range p.block {
		if i < kept && word != p.mark || i >= kept && word != 0 {
			return fmt.Errorf("word %d of %d is %#x; the first %d should be %#x", i, len(p.block), word, kept, p.mark)
		}
		p.block[i] = mark
	}
	p.mark = mark
	return nil
}

// exchange puts blocks on shelves that all goroutines share, and resizes or frees
// what it finds there.
func exchange(a anyArena, shelves []atomic.Pointer[parcel], rng *rand.Rand) error {
	size := func() int { return 1 + rng.IntN([]int{4, 20, 20, 100, 600, 6000}[rng.IntN(6)]) }
	shelf := &shelves[rng.IntN(len(shelves))]
	p, kept := shelf.Swap(nil), 0
	var block []uint64
	var err error
	switch op := rng.IntN(1000); {
	case p != nil && op < 800:
		return errors.Join(p.remark(len(p.block), 1), a.Free(p.block))
	case p != nil:
		if block, err = a.Realloc(p.block, size()); errors.Is(err, arena.ErrExhausted) {
			block, err = p.block, nil
		}
		kept = len(p.block)
	case op == 0:
		return a.Trim()
	case op < 10:
		if s := a.Stats(); s.Asked < 0 || s.Asked > min(s.Capacity, s.Held, s.PeakAsked) {
			return fmt.Errorf("impossible: %+v", s)
		}
		return nil
	case op < 100:
		p = new(parcel)
		block, err = a.AllocAligned(size(), 8<<rng.IntN(10))
	default:
		p = new(parcel)
		block, err = a.Alloc(size())
	}
	if errors.Is(err, arena.ErrExhausted) {
		return nil
	}
	p.block = block
	if err = errors.Join(err, p.remark(kept, rng.Uint64())); err == nil && !shelf.CompareAndSwap(nil, p) {
		return a.Free(block)
	}
	return err
}

func TestGoroutinesExchangeBlocks(t *testing.T) {
	forEachSharing(t, func(t *testing.T, k kind) {
		// The shelves ask for more than the smaller capacity.
		for _, capacity := range []int{100_000, 1 << 20} {
			a, shelves := k.new(t, capacity), make([]atomic.Pointer[parcel], 500)
			together(t, func(worker int) (err error) {
				rng := rand.New(rand.NewPCG(uint64(worker), 0))
				for i := 0; i < 4000 && err == nil; i++ {
					err = exchange(a, shelves, rng)
				}
				return err
			})
			together(t, func(int) (err error) {
				for i := range shelves {
					if p := shelves[i].Swap(nil); p != nil {
						err = errors.Join(err, p.remark(len(p.block), 1), a.Free(p.block))
					}
				}
				return err
			})
			alloc(t, a, capacity)
		}
	})
}

func TestOneOfManyFreesSucceeds(t *testing.T) {
	forEachSharing(t, func(t *testing.T, k kind) {
		a := k.new(t, 1<<20)
		for range 5 {
			blocks := make([][]uint64, 1000)
			for i := range blocks {
				blocks[i] = alloc(t, a, 1+i*i%900)
			}
			freed := make([]atomic.Int32, len(blocks))
			together(t, func(int) error {
				for i, block := range blocks {
					if err := a.Free(block); err == nil {
						freed[i].Add(1)
					} else if !errors.Is(err, arena.ErrBadBlock) {
						return err
					}
				}
				return nil
			})
			for i := range freed {
				if n := freed[i].Load(); n != 1 {
					t.Fatalf("a block of %d words was freed %d times", len(blocks[i]), n)
				}
			}
		}
	})
}

func TestGoroutinesGetExactlyTheCapacity(t *testing.T) {
	const capacity = 200_000
	forEachSharing(t, func(t *testing.T, k kind) {
		a := k.new(t, capacity)
		var got atomic.Int64
		together(t, func(worker int) error {
			for words := 1 + worker; ; words = words*7%701 + 1 {
				block, err := a.Alloc(words)
				if errors.Is(err, arena.ErrExhausted) {
					block, err = a.Alloc(1)
				}
				if got.Add(int64(len(block))); errors.Is(err, arena.ErrExhausted) {
					return nil
				} else if err != nil {
					return err
				}
			}
		})
		if s := a.Stats(); got.Load() != capacity || s.Asked != capacity || s.PeakAsked != capacity {
			t.Errorf("the goroutines got %d words, and Stats says %+v", got.Load(), s)
		}
	})
}

// The goroutines never ask for more than the capacity, but often for all of it.
func TestNoRefusalWhileThereIsRoom(t *testing.T) {
	forEachSharing(t, func(t *testing.T, k kind) {
		for _, words := range []int{1, 40, 20_000} {
			a := k.new(t, workers*words)
			together(t, func(int) error {
				for range 1000 {
					block, err := a.AllocDirty(words)
					if runtime.Gosched(); errors.Join(err, a.Free(block)) != nil {
						return fmt.Errorf("%d words: %w", words, err)
					}
				}
				return nil
			})
		}
	})
}

// Every lane is left with idle spans all over the arena. Were they to stay, small
// blocks would settle in them, and leave no long gap.
func TestEmptiedConcurrentIsWholeAgain(t *testing.T) {
	const capacity, rounds = 1 << 23, 16
	for _, smallFirst := range []bool{true, false} {
		a := kinds[2].new(t, capacity)
		var first, last [][]uint64
		for round := range rounds {
			first = append(first, allocAll(t, a, capacity/rounds-500)...)
			last = append(last, allocAll(t, a, slices.Repeat([]int{1 + round}, 30)...)...)
		}
		if smallFirst {
			first, last = last, first
		}
		for _, block := range slices.Concat(first, last) {
			check(t, a.Free(block))
		}
		for i := range 30 * rounds {
			alloc(t, a, 1+i/30)
		}
		allocAll(t, a, capacity-a.Stats().Asked)
		check(t, a.Close())
	}
}

// Each lane in turn is left with thinly used spans, and gets no further call.
func TestLanesShareTheirFreeSlots(t *testing.T) {
	const words, perLane = 24, 10_000
	a, err := arena.NewWandering(1<<22, 3)
	check(t, err)
	defer a.Close()
	for lane := range 6 {
		a.StayIn(lane)
		blocks := make([][]uint64, perLane)
		for i := range blocks {
			blocks[i] = alloc(t, a, words)
		}
		for i, block := range blocks {
			if i%16 != 0 {
				check(t, a.Free(block))
			}
		}
	}
	if s := a.Stats(); s.PeakHeld > s.PeakAsked*3/2 {
		t.Errorf("%+v", s)
	}
}

func TestCloseAmidCalls(t *testing.T) {
	forEachSharing(t, func(t *testing.T, k kind) {
		for range 20 {
			a := k.new(t, 1<<24)
			var calls atomic.Int32
			together(t, func(worker int) error {
				for {
					if calls.Add(1) == 200 {
						return a.Close()
					}
					block, err := a.Alloc(1 + worker*worker*100)
					if err == nil {
						block, err = a.Realloc(block, 2*len(block))
					}
					if a.Offset(block); err == nil {
						err = a.Free(block)
					}
					if errors.Is(err, arena.ErrClosed) {
						return nil
					} else if err != nil {
						return err
					}
				}
			})
		}
	})
}
