package order

import (
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/choicepool/choicepool/pool/internal/span"
	"github.com/choicepool/choicepool/pool/internal/store"
)

// A bench is a policy on a store that is all one window, with IDs equal to keys.
type bench struct {
	Policy
	taken              store.Store
	keys               span.Span
	searches, refusals int
}

func newBench(kind Kind, size uint64) *bench {
	b := &bench{Policy: New(kind, 0), taken: store.New(kind.Index()), keys: span.Span{To: size}}
	b.taken.Cover(b.keys, size)
	return b
}

func (b *bench) acquire() uint64 {
	return b.Acquire(func() Result {
		b.Settle()
		defer b.Stock()
		if id, ok := b.Next(); ok {
			return Result{ID: id}
		}
		b.searches++
		b.Detach()
		b.Budget(b.keys.To, b.keys.To)
		return Result{ID: b.Start(Site{Window: b.taken.Windows()[0]}, b.Pick(&b.taken, b.keys))}
	}).ID
}

func (b *bench) reserve(id uint64) {
	b.Settle()
	b.taken.TryAdd(id)
	b.Took(1)
}

func (b *bench) release(id uint64) error {
	return b.Release(id, func(id uint64) error {
		b.refusals++
		b.Settle()
		offset, ok := b.Holds(id)
		if !ok {
			return errors.New("not in use")
		}
		b.Free(offset)
		return nil
	})
}

// Bursts overflow the stack, and keys are taken behind the policy's back.
func TestOrderCountAndPeak(t *testing.T) {
	const size = 9000
	for kind := Any; kind <= Cyclic; kind++ {
		b, random, used := newBench(kind, size), rand.New(rand.NewPCG(uint64(kind), 0)), make([]bool, size)
		var held []uint64
		var peak, position uint64
		for range 300 {
			for range min(random.IntN(2<<random.IntN(11)), size-len(held)) {
				id := random.Uint64N(size)
				if len(held) > 0 && random.IntN(8) == 0 && !used[id] {
					b.reserve(id)
				} else {
					want := slices.Index(used[position:], false) + int(position)
					if want < int(position) {
						want = slices.Index(used, false)
					}
					if id = b.acquire(); used[id] || kind != Any && id != uint64(want) {
						t.Fatalf("%v: got %d, want %d", kind, id, want)
					}
					if kind == Cyclic {
						position = id + 1
					}
				}
				used[id], held = true, append(held, id)
				peak = max(peak, uint64(len(held)))
			}
			for range min(random.IntN(2<<random.IntN(10)), len(held)) {
				i := random.IntN(len(held))
				if b.release(held[i]) != nil || b.release(held[i]) == nil {
					t.Fatalf("%v: %d cannot be released just once", kind, held[i])
				}
				used[held[i]], held[i], held = false, held[0], held[1:]
			}
			for id, used := range used {
				if got := b.taken.Has(uint64(id)) && !b.Pocketed(uint64(id)); got != used {
					t.Fatalf("%v: %d is in use: %v", kind, id, got)
				}
			}
			if random.IntN(2) == 0 {
				b.Settle()
			}
			err := errors.Join(b.Check(), b.taken.Check(b.Unlisted()))
			if err != nil || b.Len() != uint64(len(held)) || b.Peak() != peak || b.Position() != position {
				t.Fatalf("%v: %d in use, peak %d, position %d, want %d, %d, %d; %v", kind, b.Len(), b.Peak(), b.Position(), len(held), peak, position, err)
			}
		}
	}
}

func TestAReserveLeavesTheStackAlone(t *testing.T) {
	b := newBench(Any, 1<<16)
	for range 1000 {
		b.acquire()
	}
	for id := range uint64(400) {
		if err := b.release(id); err != nil {
			t.Fatal(err)
		}
	}
	for id := range uint64(100) {
		b.reserve(id + 2000)
		b.acquire()
	}
	if b.Stacked() != 200 || b.searches != 1 || b.refusals > 8 {
		t.Errorf("%d are stacked, after %d searches and %d slow releases", b.Stacked(), b.searches, b.refusals)
	}
}

// A burst fills the stack to its budget, and a smaller budget takes the memory away.
func TestBudgetBoundsTheStack(t *testing.T) {
	const size = 1 << 17
	b := newBench(Any, size)
	for _, c := range []struct{ keys, covered, depth uint64 }{
		{1 << 40, size, greatestDepth},
		{8 * size, size, 4 * 8 * size / keysPerEntry},
		{8*size - 1, size, 8*size/keysPerEntry - 1},
		{100, 100, leastDepth},
	} {
		b.Detach()
		b.Budget(c.keys, c.covered)
		b.Start(Site{Window: b.taken.Windows()[0]}, 0)
		for range size - 1 {
			b.acquire()
		}
		for id := range uint64(size) {
			if err := b.release(id); err != nil {
				t.Fatal(err)
			}
		}
		if b.Stacked() != c.depth || b.Bytes() != 4*c.depth || b.Len() != 0 {
			t.Errorf("%+v: %d are stacked in %d bytes, and %d in use", c, b.Stacked(), b.Bytes(), b.Len())
		}
	}
}

// The pocket is settled after each number of fresh keys, with and without a parked one.
func TestSettleAtEveryPlace(t *testing.T) {
	const size = (freshWords+2)*wordKeys + 5
	for kind := Any; kind <= Lowest; kind++ {
		for held := uint64(1); held < size; held++ {
			b, parked := newBench(kind, size), held%3 == 0
			for range held {
				b.acquire()
			}
			inUse, next := held, held
			if parked && b.release(held/2) == nil {
				inUse, next = held-1, held/2
			}
			if b.release(held) == nil { // the refusal settles
				t.Fatalf("%v: %d was released before it came", kind, held)
			}
			err := errors.Join(b.Check(), b.taken.Check(b.Unlisted()))
			if err != nil || b.taken.Recount() != inUse || b.Len() != inUse || b.Peak() != held || b.acquire() != next {
				t.Fatalf("%v after %d: %d bits, %d in use, peak %d; %v", kind, held, b.taken.Recount(), b.Len(), b.Peak(), err)
			}
		}
	}
}
