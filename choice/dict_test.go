package choice_test

import (
	"errors"
	"fmt"
	"iter"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/choicepool/choicepool/choice"
	"github.com/choicepool/choicepool/choice/internal/chain"
	"github.com/choicepool/choicepool/internal/invariants"
	"github.com/choicepool/choicepool/internal/testkit/memtest"
	"github.com/choicepool/choicepool/internal/testkit/misuse"
	"github.com/choicepool/choicepool/internal/testkit/model"
	"github.com/choicepool/choicepool/internal/testkit/property"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func dirty(words int) []uint64 { return model.NewScript(model.RandomBytes(1, 256)).Garbage(words) }

// scattered returns a set of count random elements, and its model.
func scattered(seed, n, count uint64) (*choice.Dict, *model.Set) {
	d, want := must(choice.New(n)), model.NewSet(n)
	for random := rand.New(rand.NewPCG(seed, 0)); d.Len() < count; {
		x := random.Uint64N(n)
		d.Insert(x)
		want.Insert(x)
	}
	return d, want
}

func wantMembers(t *testing.T, d *choice.Dict, want []uint64) {
	t.Helper()
	if got := slices.Sorted(d.All()); !slices.Equal(got, want) || d.Len() != uint64(len(want)) {
		t.Fatalf("got %d members %v, want %v", d.Len(), got, want)
	}
}

func TestWordsAndLimits(t *testing.T) {
	for n := range uint64(520) {
		words := dirty(choice.Words(n))
		if len(words) > int(n/64+2) || must(choice.Over(words, n)).Len() != 0 {
			t.Fatalf("a universe of %d takes %d words", n, len(words))
		}
		if n == 0 {
			continue
		}
		if _, err := choice.Over(words[1:], n); !errors.Is(err, choice.ErrTooFewWords) || !strings.Contains(err.Error(), fmt.Sprint("needs ", len(words))) {
			t.Fatalf("one word short of %d: %v", len(words), err)
		}
	}
	for _, n := range []uint64{1<<38 + 1, 1 << 63, math.MaxUint64} {
		_, newErr := choice.New(n)
		_, overErr := choice.Over(nil, n)
		_, packedErr := choice.InitPacked(nil, n)
		_, selfErr := choice.InitSelfContained(nil, n)
		for _, err := range []error{newErr, overErr, packedErr, selfErr} {
			if !errors.Is(err, choice.ErrTooLarge) || choice.Words(n) <= 0 {
				t.Errorf("a universe of %d: %v, in %d words", n, err, choice.Words(n))
			}
		}
	}
}

func TestOutsideTheUniverse(t *testing.T) {
	d, p := must(choice.New(100)), must(choice.InitPacked(dirty(2), 100))
	for _, f := range []func(uint64) bool{d.Insert, d.Delete, p.Insert, p.Delete} {
		misuse.WantPanic(t, func() { f(100) }, "element 100 out of range [0, 100)")
	}
	if d.Contains(100) || d.Contains(math.MaxUint64) || p.Contains(100) || p.Contains(math.MaxUint64) {
		t.Error("an element outside the universe is a member")
	}
	misuse.WantPanic(t, must(choice.New(0)).Contract, "empty universe")
	misuse.WantPanic(t, must(choice.InitPacked(dirty(1), 0)).Contract, "empty universe")
}

func TestAfterClose(t *testing.T) {
	for _, d := range []*choice.Dict{must(choice.New(1 << 24)), must(choice.Over(dirty(4), 200))} {
		d.Insert(1)
		d.Insert(2)
		d.Insert(199)
		calls := 0
		for range d.All() {
			if calls++; errors.Join(d.Close(), d.Close()) != nil {
				t.Error("Close failed")
			}
		}
		_, chose := d.Choice()
		_, took := d.Take()
		if calls != 1 || chose || took || d.Insert(1) || d.Delete(1) || d.Contains(1) || d.Universe() != 0 || !errors.Is(d.Expand(true), choice.ErrClosed) {
			t.Error("a closed Dict still works")
		}
		wantMembers(t, d, nil)
		misuse.WantPanic(t, d.Clear, "closed")
		misuse.WantPanic(t, d.Contract, "closed")
	}
}

func TestNoAllocation(t *testing.T) {
	if invariants.Enabled {
		t.Skip("the checks allocate")
	}
	d, p := must(choice.New(1<<20)), must(choice.InitPacked(dirty(9), 520))
	if allocs := testing.AllocsPerRun(10, func() {
		for x := range uint64(5) {
			d.Insert(x * 99999)
			p.Insert(x * 129)
		}
		for x := range d.All() {
			d.Delete(x &^ 1)
		}
		d.Take()
		d.Clear()
		p.Choice()
		p.Clear()
	}); allocs != 0 {
		t.Errorf("%v allocations", allocs)
	}
}

func TestStartWritesNothing(t *testing.T) {
	words := dirty(1000)
	d := must(choice.Over(words, 64000))
	if d.Clear(); !slices.Equal(words, dirty(1000)) {
		t.Error("Over or Clear wrote to the words")
	}
}

// upperBits returns the elements that make word the upper word of cell 0.
func upperBits(word uint64) (elements []uint64) {
	for ; word != 0; word &= word - 1 {
		elements = append(elements, 64+uint64(bits.TrailingZeros64(word)))
	}
	return elements
}

// Cell 1 is garbage that links to cell 0. In each way there is, cell 0 comes to
// hold a value that links back.
func TestValuesThatLookLikeLinks(t *testing.T) {
	link := chain.Link(1)
	for name, c := range map[string]struct {
		n, before uint64
		change    func(d *choice.Dict)
	}{
		"Insert": {256, link &^ (1 << 31), func(d *choice.Dict) { d.Insert(64 + 31) }},
		"Delete": {256, link | 1<<30, func(d *choice.Dict) { d.Delete(64 + 30) }},
		"Take":   {256, link | 1, func(d *choice.Dict) { d.Take() }},
		"Expand": {128, link, func(d *choice.Dict) { _ = d.Expand(false) }},
	} {
		t.Run(name, func(t *testing.T) {
			d := must(choice.Over([]uint64{0, 0, 1, chain.Link(0)}, c.n))
			for _, x := range upperBits(c.before) {
				d.Insert(x)
			}
			if c.change(d); d.Universe() <= 128 {
				t.Fatal("there is no cell 1")
			}
			wantMembers(t, d, upperBits(link))
		})
	}
}

func TestLoopFollowsTheCellsToNewMemory(t *testing.T) {
	d := must(choice.New(128))
	d.Insert(1)
	d.Insert(2)
	steps := 0
	for x := range d.All() {
		if steps++; d.Expand(false) != nil || !d.Delete(3-x) || steps > 1 {
			t.Fatalf("step %d gave %d", steps, x)
		}
	}
}

func TestHugeUniverseHoldsLittle(t *testing.T) {
	memtest.NeedHugeMappings(t)
	before := memtest.Resident(t)
	d, want := scattered(1, 1<<37, 64)
	if err := d.Expand(true); err != nil { // moves it to a larger mapping
		t.Fatal(err)
	}
	want.Insert(1 << 37)
	wantMembers(t, d, want.Members())
	if held := memtest.Resident(t) - before; held > 8<<20 {
		t.Errorf("65 members hold %d bytes", held)
	}
}

func TestGrowFromNothingAndBack(t *testing.T) {
	const n = 300_000 // past the size at which the memory is mapped
	d := must(choice.New(0))
	for x := range uint64(n) {
		if err := d.Expand(x%1000 < 2); err != nil {
			t.Fatal(err)
		}
	}
	for x := uint64(n); x > 0; x-- {
		if d.Universe() != x || d.Contains(x-1) != ((x-1)%1000 < 2) {
			t.Fatalf("wrong at %d in a universe of %d", x-1, d.Universe())
		}
		d.Contract()
	}
	wantMembers(t, d, nil)
}

// Sparse sets of many cells, with each mix of changes in the loop.
func TestLoopsKeepTheTheorem(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		seed, cells := rapid.Uint64().Draw(t, "seed"), rapid.Uint64Range(1, 300).Draw(t, "cells")
		inserts, deletes := rapid.IntRange(0, 2).Draw(t, "inserts"), rapid.IntRange(0, 2).Draw(t, "deletes")
		d, want := scattered(seed, cells*128, rapid.Uint64Range(0, cells).Draw(t, "members"))
		random, accounts, budget := rand.New(rand.NewPCG(seed, 1)), want.Begin(), 1000
		for x := range d.All() {
			if err := accounts.Yield(x); err != nil {
				t.Fatal(err)
			}
			for i := 0; i < inserts && budget > 0; i, budget = i+1, budget-1 {
				y := random.Uint64N(cells) * 128
				d.Insert(y)
				want.Insert(y)
			}
			for i := 0; i < deletes && want.Len() > 0; i++ {
				y := want.Members()[random.Uint64N(want.Len())]
				d.Delete(y)
				want.Delete(y)
			}
		}
		if err := accounts.End(true); err != nil {
			t.Fatal(err)
		}
	})
}

func TestLoopThatPutsEachMemberBackEnds(t *testing.T) {
	for seed := range uint64(200) {
		d, want := scattered(seed, 128*(1+seed%40), 1+seed%23)
		steps := uint64(0)
		for x := range d.All() {
			d.Delete(x)
			d.Insert(x)
			if steps++; steps > 3*want.Len() {
				t.Fatalf("seed %d: %d steps over %d members", seed, steps, want.Len())
			}
		}
		wantMembers(t, d, want.Members())
	}
}

func TestAbandonedLoopsLeaveNoTrace(t *testing.T) {
	d, want := scattered(2, 1<<16, 200)
	stir := func(round uint64) {
		for i, x := range want.Members()[:40] {
			d.Delete(x)
			want.Delete(x)
			d.Insert(round<<13 + uint64(i)*128)
			want.Insert(round<<13 + uint64(i)*128)
		}
	}
	misuse.WantPanic(t, func() {
		steps := 0
		for range d.All() {
			if steps++; steps == 50 {
				stir(1)
				panic("from the body")
			}
		}
	}, "from the body")
	wantMembers(t, d, want.Members())

	next, stop := iter.Pull(d.All())
	for range 50 {
		next()
	}
	stir(2)
	wantMembers(t, d, want.Members()) // beside the suspended loop
	stop()
	wantMembers(t, d, want.Members())
}

func TestMemoryStaysMappedUnderALoop(t *testing.T) {
	memtest.KeepCollecting(t)
	for seed := range uint64(10) {
		d, _ := scattered(seed, 1<<22, 20)
		count := 0
		for range d.All() { // the last use of d
			if count++; count%8 == 1 {
				memtest.Collect()
			}
		}
		if count != 20 {
			t.Fatalf("%d members came", count)
		}
	}
}
