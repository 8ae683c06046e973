package choice_test

import (
	"errors"
	"math/bits"
	"slices"
	"strings"
	"testing"

	"github.com/choicepool/choicepool/choice"
	"github.com/choicepool/choicepool/choice/internal/chain"
	"github.com/choicepool/choicepool/internal/testkit/memtest"
	"github.com/choicepool/choicepool/internal/testkit/misuse"
	"github.com/choicepool/choicepool/unsafewords"
)

func members(p *choice.Packed) (found []uint64) {
	for x := range p.Universe() {
		if p.Contains(x) {
			found = append(found, x)
		}
	}
	return found
}

// These words are a stored format. They were worked out from docs/formats.md, and
// must open in every later version.
func TestGoldenPackedWords(t *testing.T) {
	for _, c := range []struct {
		name          string
		n             uint64
		selfContained bool
		members       []uint64
		words         []uint64
	}{
		{"no universe", 0, false, nil, []uint64{1}},
		{"plain bits", 70, false, []uint64{1, 69}, []uint64{2, 0x60}},
		{"every cell nonempty", 130, false, []uint64{64, 129}, []uint64{0, 1, 6}},
		{"a pair of mates", 390, false, []uint64{258, 323, 384}, []uint64{8, 0xb5a3c96f, 0, 0, 4, 0x1_b5a3c96d, 1}},
		{"self-contained, plain bits", 5, true, []uint64{0, 4}, []uint64{0b1_10001_01_1_00}},
		{"self-contained, a pair of mates", 320, true, []uint64{0, 175, 319}, []uint64{0x28100, 0, 0xb5a3c96c, 1, 0x1_b5a3c96d, 0x10000}},
	} {
		start, open := choice.InitPacked, choice.OpenPacked
		if c.selfContained {
			start = choice.InitSelfContained
			open = func(words []uint64, _ uint64) (*choice.Packed, error) { return choice.OpenSelfContained(words) }
		}
		words := make([]uint64, len(c.words))
		p := must(start(words, c.n))
		for _, x := range c.members {
			p.Insert(x)
		}
		if !slices.Equal(words, c.words) {
			t.Errorf("%s: wrote %#x, want %#x", c.name, words, c.words)
		}
		if p := must(open(c.words, c.n)); p.Universe() != c.n || !slices.Equal(members(p), c.members) {
			t.Errorf("%s: read %v of %d", c.name, members(p), p.Universe())
		}
	}
}

func TestPackedNeedsExactlyItsBits(t *testing.T) {
	for n := uint64(1); n < 700; n++ {
		plain, self := int(n+1+63)/64, (int(n)+2*bits.Len64(n)+63)/64
		words := dirty(self)
		must(choice.InitSelfContained(words, n))
		_, initErr := choice.InitPacked(dirty(plain-1), n)
		_, openErr := choice.OpenPacked(dirty(plain-1), n)
		_, selfInitErr := choice.InitSelfContained(dirty(self-1), n)
		_, selfOpenErr := choice.OpenSelfContained(words[:self-1])
		for _, err := range []error{initErr, openErr, selfInitErr, selfOpenErr} {
			if !errors.Is(err, choice.ErrTooFewWords) || !strings.Contains(err.Error(), "needs") {
				t.Fatalf("a universe of %d, one word short: %v", n, err)
			}
		}
		for _, p := range []*choice.Packed{must(choice.InitPacked(dirty(plain), n)), must(choice.OpenSelfContained(words))} {
			for x := range n {
				if !p.Insert(x) {
					t.Fatalf("%d of %d was a member from the start", x, n)
				}
			}
			for range n {
				if x, ok := p.Choice(); !ok || !p.Delete(x) {
					t.Fatalf("Choice() = %d, %v in a universe of %d", x, ok, n)
				}
			}
		}
	}
}

func TestSelfContainedSizeAcrossTwoWords(t *testing.T) {
	memtest.NeedHugeMappings(t)
	for _, n := range []uint64{1<<32 - 1, 1 << 32, 0x15_5555_5555} {
		region := must(unsafewords.New(n/64 + 3))
		words := region.Words()
		words[0], words[1] = ^uint64(0), ^uint64(0)
		must(choice.InitSelfContained(words, n)).Insert(n / 2)
		p := must(choice.OpenSelfContained(words))
		x, _ := p.Choice()
		p.Delete(x)
		if _, more := p.Choice(); p.Universe() != n || x != n/2 || more {
			t.Errorf("a universe of %d reopened as %d with member %d", n, p.Universe(), x)
		}
		if err := region.Close(); err != nil {
			t.Fatal(err)
		}
	}
}

func TestPackedRefusals(t *testing.T) {
	fixed := must(choice.InitSelfContained(dirty(2), 9))
	_, empty := choice.InitSelfContained(dirty(1), 0)
	_, noSize := choice.OpenSelfContained(make([]uint64, 3))
	_, hugeSize := choice.OpenSelfContained([]uint64{1 << 63, 5})
	_, cutSize := choice.OpenSelfContained([]uint64{1 << 40})
	_, barrier := choice.OpenPacked([]uint64{0, 1 << 32, 0}, 128)
	for i, c := range [][2]error{
		{fixed.Expand(true), choice.ErrSelfContained}, {empty, choice.ErrSelfContained}, {noSize, choice.ErrCorrupt},
		{hugeSize, choice.ErrTooLarge}, {cutSize, choice.ErrTooFewWords}, {barrier, choice.ErrCorrupt},
		{must(choice.InitPacked(dirty(1), 63)).Expand(true), choice.ErrTooFewWords},
	} {
		if !errors.Is(c[0], c[1]) {
			t.Errorf("case %d: got %v, want %v", i, c[0], c[1])
		}
	}
	misuse.WantPanic(t, fixed.Contract, "fixed")
}

// The word that hides the barrier is also the one that must change when a value
// looks like a link to the last cell.
func TestFalseLinkKeepsTheBarrier(t *testing.T) {
	p := must(choice.InitPacked([]uint64{0, 0, 0, chain.Link(0), 0}, 256))
	want := upperBits(chain.Link(1))
	for _, x := range want {
		p.Insert(x)
	}
	if got := members(p); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
