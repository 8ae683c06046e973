package window

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/choicepool/choicepool/pool/internal/span"
	"github.com/choicepool/choicepool/pool/internal/spantest"
)

// The window grows in steps, and the second round is on what the first left.
func TestAgainstFlags(t *testing.T) {
	const size = 6*BlockKeys + 70
	for index := Plain; index <= Counted; index++ {
		w := New(0, index)
		for _, base := range []uint64{5, span.End - size} {
			w.Reopen(base)
			r, limit := spantest.New(t, span.Span{From: base, To: base + size}, uint64(index)), base+size
			for r.Keys.To = base; r.Keys.To < limit; {
				r.Keys.To += min(limit-r.Keys.To, 1+r.Keys.Len())
				w.Grow(limit-(limit-r.Keys.To)/2, limit)
				w.Shrink(r.Keys.To)
				exercise(r, w, 20+int(r.Keys.Len()/8))
			}
			if !w.Watched() {
				t.Error("no search for a gap was long")
			}
		}
	}
}

func exercise(r *spantest.Trial, w *Window, steps int) {
	for step := range steps {
		longest := 3
		if step%64 == 0 {
			longest = 13
		}
		if r.Change(w, r.Span(longest), r.Random.IntN(4) > 0); step%4 != 0 {
			continue
		}
		in, n := r.Span(12), r.Span(13).Len()
		if missing := r.Compare(w, in); missing > 0 && w.index == Counted {
			r.Want("NthClear", in, w.NthClear(in.From, n%missing), r.Nth(in, false, n%missing))
		}
		r.Want("FirstGap", in, w.FirstGap(in.From, n), r.Gap(in.From, n))
		if w.index == Choice {
			if word, ok := w.AnyWord(0); ok != (w.Recount() < w.size) || ok && w.words[word] == Full {
				r.Fatalf("AnyWord() = %d, %v", word, ok)
			}
		}
		if err := w.Check(nil); err != nil {
			r.Fatal(err)
		}
	}
}

// A gap that starts in one block is cut, so that it starts in the next.
func TestGapAcrossBlocks(t *testing.T) {
	w := New(0, Plain)
	w.Grow(3*BlockKeys, 3*BlockKeys)
	w.Add(w.Span())
	for key := uint64(0); key < 2*BlockKeys; key += 16 {
		w.TryRemove(key)
	}
	w.Remove(span.Span{From: BlockKeys - 2, To: BlockKeys + 10})
	first := w.FirstGap(0, 13)
	w.TryAdd(BlockKeys - 1)
	if second := w.FirstGap(0, 10); first != 3*BlockKeys || second != BlockKeys {
		t.Errorf("the gaps are at %d and %d", first, second)
	}
}

func TestAnyWordGoesHigherLast(t *testing.T) {
	w := New(0, Choice)
	w.Grow(9*BlockKeys, 9*BlockKeys)
	w.Add(span.Span{To: 5*BlockKeys + 1})
	high, _ := w.AnyWord(0)
	w.TryRemove(BlockKeys)
	if low, _ := w.AnyWord(high); high != 5*BlockWords || low != BlockWords || w.open.Len() != 1 {
		t.Errorf("got the words %d and %d", high, low)
	}
}

func TestLadderOfFullHeight(t *testing.T) {
	const blocks = 1 << 18
	l, random := newLadder(blocks), rand.New(rand.NewPCG(1, 2))
	var members []uint64
	for range 5000 {
		block := random.Uint64N(blocks) >> random.IntN(12)
		i, found := slices.BinarySearch(members, block)
		if got, ok := l.next(block); ok != (i < len(members)) || ok && got != members[i] {
			t.Fatalf("next(%d) = %d, %v among %v", block, got, ok, members)
		}
		if !found && len(members) < 20 {
			l.insert(block)
			members = slices.Insert(members, i, block)
		} else {
			i = random.IntN(len(members))
			l.remove(members[i])
			members = slices.Delete(members, i, i+1)
		}
	}
}

// Each number of blocks is just short of another level, or just has it.
func TestTallyOfManyLevels(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, blocks := range []uint64{1, 16, 17, 256, 257, 4096, 4097, 1 << 18} {
		tally, counts := newTally(blocks), make([]uint64, blocks)
		for range 2 * blocks {
			block, count := random.Uint64N(blocks), random.Uint64N(3)*BlockKeys/2
			tally.add(block, count-counts[block])
			counts[block] = count
		}
		var sum uint64
		for block := range blocks {
			if got := tally.below(block); got != sum {
				t.Fatalf("%d blocks: %d keys below %d, want %d", blocks, got, block, sum)
			}
			if counts[block] > 0 {
				want := random.Uint64N(2) * (counts[block] - 1)
				if got, rank := tally.find(sum + want); got != block || rank != want {
					t.Fatalf("%d blocks: found %d in %d, want %d in %d", blocks, rank, got, want, block)
				}
			}
			sum += counts[block]
		}
		if got := tally.below(blocks); got != sum {
			t.Errorf("%d blocks: %d keys in all, want %d", blocks, got, sum)
		}
	}
}
