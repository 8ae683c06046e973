package stock

import (
	"maps"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"pgregory.net/rapid"

	"github.com/choicepool/choicepool/internal/testkit/property"
)

func TestAgainstAModel(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		size := rapid.SampledFrom([]uint64{1, 2, 3, 8, 33, 130, 300}).Draw(t, "size")
		s, blocks, used, tokens := New(size), map[uint64]Block{}, map[uint64]bool{}, int64(0)
		free := func() (n uint64) {
			for _, b := range blocks {
				n += b.IDs
			}
			return n - uint64(len(used))
		}
		put := func(id uint64) {
			if token, ok := s.Token(id); ok != used[id] || ok && token != blocks[id/size].Token {
				t.Fatalf("Token(%d) = %d, %t", id, token, ok)
			}
			if s.Put(id) != used[id] {
				t.Fatalf("Put(%d) is not %t", id, used[id])
			}
			delete(used, id)
		}
		shed := func() {
			for _, b := range s.Shed() {
				for id := range used {
					if id/size == b.Index {
						t.Fatalf("shed %v with %d in use", b, id)
					}
				}
				if delete(blocks, b.Index); size > 1 && free() <= size/2 {
					t.Fatalf("shed %v and left %d free", b, free())
				}
			}
		}
		t.Repeat(map[string]func(*rapid.T){
			"add": func(t *rapid.T) {
				if index := rapid.Uint64Range(0, 5).Draw(t, "index"); blocks[index].IDs == 0 {
					tokens++
					blocks[index] = Block{index, size - index/5*(size/3), tokens} // the last is short
					s.Add(blocks[index])
				}
			},
			"take": func(t *rapid.T) {
				for range rapid.IntRange(1, 200).Draw(t, "n") {
					id, ok := s.Take()
					if ok != (free() > 0) || ok && (used[id] || id%size >= blocks[id/size].IDs) {
						t.Fatalf("Take = %d, %t with %d free", id, ok, free())
					}
					if ok {
						used[id] = true
					}
				}
			},
			"put": func(t *rapid.T) {
				first := rapid.Uint64Range(0, 6*size).Draw(t, "first")
				for i := range rapid.Uint64Range(1, 2*size).Draw(t, "n") {
					put(first + i)
				}
			},
			"shed": func(*rapid.T) { shed() },
			"": func(t *rapid.T) {
				if low, out := s.Level(); low && free() > size/2 || out && free() > 0 {
					t.Fatalf("Level = %t, %t with %d free", low, out, free())
				}
			},
		})
		for _, id := range slices.Sorted(maps.Keys(used)) {
			put(id)
		}
		shed()
		shed()
		if len(blocks) > int(min(size-1, 2)) {
			t.Fatalf("an idle stock keeps %v", blocks)
		}
	})
}

func TestABlockUsedSinceTheLastLookStays(t *testing.T) {
	s := New(1)
	s.Add(Block{Index: 3, IDs: 1, Token: 1})
	id, _ := s.Take()
	s.Put(id)
	if first, second := s.Shed(), s.Shed(); len(first) != 0 || len(second) != 1 {
		t.Errorf("shed %v and then %v", first, second)
	}
}

// Shed and a Take that needs no mutex can meet in either order.
func TestATakeThatRacesWithShed(t *testing.T) {
	s := New(8)
	s.Add(Block{Index: 0, IDs: 8, Token: 1})
	b := (*s.blocks.Load())[0]
	s.addShelf()
	s.addShelf()
	first, second := (*b.shelves.Load())[0], (*b.shelves.Load())[1]
	takeFrom := func(sh *shelf) (uint64, bool) {
		for i := range s.hints {
			s.hints[i].Store(sh)
		}
		return s.Take()
	}

	id, _ := takeFrom(second)
	if b.retire() || first.state.Load() != listed || !s.Put(id) {
		t.Fatalf("a block with %d in use was retired, or left half so", id)
	}
	second.state.And(^uint64(touched))
	if !b.retire() {
		t.Fatal("an idle block was not retired")
	}
	s.remove([]Block{b.Block})
	if id, ok := takeFrom(first); ok {
		t.Errorf("took %d from a retired block", id)
	}
}

func TestYoungBlocksDrainUnderChurn(t *testing.T) {
	const size, blocks = 256, 20
	s := New(size)
	var held []uint64
	for i := range uint64(blocks) {
		s.Add(Block{i, size, int64(i + 1)})
	}
	for range blocks * size {
		id, _ := s.Take()
		held = append(held, id)
	}
	held = slices.DeleteFunc(held, func(id uint64) bool { return id%10 != 0 && s.Put(id) })
	left := blocks
	for range 3 {
		left -= len(s.Shed())
		for i, id := range held {
			s.Put(id)
			held[i], _ = s.Take()
		}
	}
	if left > 4 {
		t.Errorf("%d IDs keep %d blocks", len(held), left)
	}
}

// One goroutine sheds blocks and adds them again while the others take and put.
func TestNoIDIsTakenTwiceOrFromAShedBlock(t *testing.T) {
	const size, blocks, workers, rounds = 16, 8, 8, 20_000
	s := New(size)
	var holders [blocks * size]atomic.Int32
	token := int64(0)
	add := func(index uint64) {
		token++
		s.Add(Block{index, size, token})
	}
	for i := range uint64(blocks) {
		add(i)
	}
	hold := func(id uint64) {
		if holders[id].Add(1) != 1 {
			t.Errorf("ID %d has two holders", id)
		}
	}
	var running atomic.Int32
	var all sync.WaitGroup
	running.Store(workers)
	for range workers {
		all.Go(func() {
			defer running.Add(-1)
			for round := range rounds {
				var ids []uint64
				for range 1 + round%7 {
					if id, ok := s.Take(); ok {
						hold(id)
						ids = append(ids, id)
					}
				}
				for _, id := range ids {
					if holders[id].Add(-1); !s.Put(id) {
						t.Errorf("ID %d was not in use", id)
					}
				}
				if round%16 == 0 {
					runtime.Gosched()
				}
			}
		})
	}
	for running.Load() > 0 {
		shed := s.Shed()
		for _, b := range shed {
			for i := range b.IDs {
				hold(b.Index*size + i)
			}
		}
		runtime.Gosched()
		for _, b := range shed {
			for i := range b.IDs {
				holders[b.Index*size+i].Add(-1)
			}
			add(b.Index)
		}
	}
	all.Wait()
	for i := range len(holders) + 1 {
		if _, ok := s.Take(); ok != (i < len(holders)) {
			t.Fatalf("Take number %d returned %t", i, ok)
		}
	}
}
