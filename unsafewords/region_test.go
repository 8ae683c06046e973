package unsafewords_test

import (
	"errors"
	"fmt"
	"runtime"
	"strings"
	"testing"

	"github.com/choicepool/choicepool/internal/testkit/memtest"
	"github.com/choicepool/choicepool/internal/testkit/misuse"
	"github.com/choicepool/choicepool/unsafewords"
)

// mappedWords is past the heap's share, also under the race detector.
const mappedWords = 1<<23 + 1

func newRegion(t *testing.T, words uint64) *unsafewords.Region {
	t.Helper()
	r, err := unsafewords.New(words)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := r.Close(); err != nil {
			t.Error(err)
		}
	})
	return r
}

func TestRegionStartsZeroAndCloses(t *testing.T) {
	for _, n := range []uint64{0, 1, 4096, 4097, 100_001, mappedWords} {
		r := newRegion(t, n)
		words := r.Words()
		if uint64(len(words)) != n || cap(words) != len(words) {
			t.Fatalf("asked for %d words, got %d of capacity %d", n, len(words), cap(words))
		}
		for i := 0; i < len(words); i += 1 + len(words)>>17 {
			if words[i]--; words[i] != ^uint64(0) {
				t.Fatalf("word %d of %d was not zero", i, n)
			}
		}
		if err := errors.Join(r.Close(), r.Close(), r.Discard(0, 0)); err != nil || r.Words() != nil {
			t.Fatalf("closing %d words: %v", n, err)
		}
	}
}

func TestPastTheLimit(t *testing.T) {
	for _, n := range []uint64{unsafewords.MaxWords + 1, 1 << 61, ^uint64(0)} {
		if _, err := unsafewords.New(n); !errors.Is(err, unsafewords.ErrTooLarge) {
			t.Errorf("New(%d): %v", n, err)
		}
	}
}

func TestDiscardKeepsNeighbors(t *testing.T) {
	page := unsafewords.PageWords()
	r := newRegion(t, uint64(16*page))
	words := r.Words()
	for i := range words {
		words[i] = 7
	}
	for _, bad := range [][2]int{{-1, 0}, {2, 1}, {0, len(words) + 1}} {
		if err := r.Discard(bad[0], bad[1]); !errors.Is(err, unsafewords.ErrOutOfRange) {
			t.Errorf("Discard%v: %v", bad, err)
		}
	}
	if err := r.Discard(page+1, 5*page-1); err != nil {
		t.Fatal(err)
	}
	for i, word := range words {
		if word != 7 && (i < 2*page || i >= 4*page) {
			t.Fatalf("word %d, on a page that was partly kept, is %d", i, word)
		}
		words[i] = 8 // every page must still be there
	}
}

func TestResidentMemoryFollowsUse(t *testing.T) {
	const touched = 32 << 20
	start := memtest.Resident(t)
	r := newRegion(t, 1<<26)
	untouched := memtest.Resident(t) - start
	for i := 0; i < touched/8; i += unsafewords.PageWords() {
		r.Words()[i] = 1
	}
	full := memtest.Resident(t)
	if err := r.Discard(0, touched/8); err != nil {
		t.Fatal(err)
	}
	if returned := full - memtest.Resident(t); untouched > touched/8 || returned < touched*3/4 {
		t.Errorf("an untouched region holds %d bytes; Discard returned %d of %d", untouched, returned, touched)
	}
}

// Together these regions are many times the address space.
func TestForgottenRegionsMakeRoom(t *testing.T) {
	memtest.NeedHugeMappings(t)
	kept := newRegion(t, mappedWords)
	kept.Words()[5] = 5
	for i := range 1000 {
		if _, err := unsafewords.New(unsafewords.MaxWords); err != nil {
			t.Fatalf("region %d: %v", i, err)
		}
	}
	memtest.Collect()
	if kept.Words()[5] != 5 {
		t.Error("a reachable region lost its contents")
	}
}

func TestOnlyCollectableRegionsAreUnmapped(t *testing.T) {
	memtest.NeedHugeMappings(t)
	const size = 1 << 34 // words
	lent, err := unsafewords.NewLent(mappedWords)
	if err != nil {
		t.Fatal(err)
	}
	borrowed := lent.Words()
	forgotten, err := unsafewords.New(size)
	if err != nil {
		t.Fatal(err)
	}
	before := memtest.Mapped(t)
	runtime.KeepAlive(forgotten)
	for tries := 0; memtest.Mapped(t) > before-size*4; tries++ {
		if memtest.Collect(); tries == 10_000 {
			t.Fatal("a forgotten region stayed mapped")
		}
	}
	borrowed[len(borrowed)-1] = 1 // faults if it was unmapped too
}

func TestACopyPanicsWithTheCause(t *testing.T) {
	for name, use := range map[string]func(*unsafewords.Region){
		"Words":    func(r *unsafewords.Region) { r.Words() },
		"Resident": func(r *unsafewords.Region) { r.Resident(1) },
		"Discard":  func(r *unsafewords.Region) { _ = r.Discard(0, 1) },
		"Zero":     func(r *unsafewords.Region) { r.Zero(0, 1) },
		"Close":    func(r *unsafewords.Region) { _ = r.Close() },
	} {
		original := newRegion(t, 1<<13)
		duplicate := misuse.CopyOf(original)
		func() {
			defer func() {
				if got := fmt.Sprint(recover()); !strings.HasPrefix(got, "unsafewords.Region was copied") {
					t.Errorf("%s panics with %q", name, got)
				}
			}()
			use(duplicate)
		}()
		original.Words()[0] = 1
	}
}

func TestPrintingShowsNoWords(t *testing.T) {
	if got := fmt.Sprint(newRegion(t, 5000)); got != "unsafewords.Region(5000 words)" {
		t.Errorf("got %.80q", got)
	}
}
