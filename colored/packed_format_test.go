package colored_test

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/choicepool/choicepool/colored"
)

// A packedShape is a column of the table in docs/formats/colored-packed.md.
type packedShape struct{ colors, f, m, digits, digitBits, p, t, b, q, g uint64 }

var packedShapes = []packedShape{
	{2, 1, 320, 5, 64, 64, 4, 1, 64, 0},
	{4, 2, 800, 25, 64, 32, 4, 1, 32, 51},
	{8, 3, 2688, 128, 63, 21, 5, 2, 22, 62},
	{16, 4, 6336, 396, 64, 16, 8, 4, 11, 43},
}

// A formatReader reads words as that page says, and shares no code with Packed.
type formatReader struct {
	*testing.T
	packedShape
	words                   []uint64
	count, barrier, written uint64
}

const linkRange = 1 << 29

func (r *formatReader) bit(i uint64) uint64 { return r.words[i/64] >> (i % 64) & 1 }

func (r *formatReader) digit(k, i uint64) (x uint64) {
	for j := range r.digitBits {
		x = x<<1 | r.bit(((k*r.digits+i)*r.digitBits+j)^63)
	}
	return x
}

func (r *formatReader) first(k uint64) (x uint64, written bool) {
	x = r.digit(k, 0)
	if x < r.count && (x < r.written) != (k < r.written) && r.digit(x, 0) == k {
		return r.digit(x, 1), k >= r.written
	}
	return x, k < r.written
}

// hostOf returns the link of container k, if that is a guest.
func (r *formatReader) hostOf(k uint64) (host uint64, guest bool) {
	if k < r.barrier || k >= r.count {
		return 0, false
	}
	header, written := r.first(k)
	return header % linkRange, written && header>>45 == 16
}

func appendPlaces(to []colored.Color, x, base, places uint64) []colored.Color {
	for range places {
		to, x = append(to, colored.Color(x%base)), x/base
	}
	slices.Reverse(to[len(to)-int(places):])
	return to
}

func (r *formatReader) container(k uint64) (colors []colored.Color) {
	first, written := r.first(k)
	if !written {
		return make([]colored.Color, r.m)
	}
	host, guest := r.hostOf(k)
	if back, hosts := r.hostOf(first % linkRange); guest || k < r.barrier && (!hosts || back != k) {
		for i := range r.digits {
			x := r.digit(k, i)
			if guest && i < r.t {
				x = r.digit(host, 1+i)
			} else if i == 0 {
				x = first
			}
			colors = appendPlaces(colors, x, r.colors, r.p)
		}
		return colors
	}
	var body []uint64
	for i := r.t + 1; i < r.digits; i++ {
		body = append(body, r.digit(k, i))
	}
	for at := uint64(0); uint64(len(colors)) < r.m; at += r.g {
		var group uint64
		for i := range r.g {
			group |= body[(at+i)/r.digitBits] >> ((at + i) % r.digitBits) & 1 << i
		}
		colors = appendPlaces(colors, group, r.colors-1, r.q)
	}
	for i, place := range colors {
		if uint64(place) >= first>>45 {
			colors[i]++
		}
	}
	return colors[:r.m]
}

// listed returns the colors that the lists give each container.
func (r *formatReader) listed() map[uint64]uint64 {
	sets := map[uint64]uint64{}
	for row, more := uint64(0), true; more && row < min(15, r.count-r.barrier); row++ {
		more = false
		for band := range r.b {
			slot := uint64(uint32(r.digit(r.count-1-row, 2+r.b+band/2) >> (band % 2 * 32)))
			for k := slot / 16; slot != 0 && sets[k]>>(4*band)%16 == 0; {
				sets[k] |= slot % 16 << (4 * band)
				next := r.digit(k, 1+band) % linkRange
				if previous := r.digit(next, 1+band) / linkRange; previous != k {
					r.Fatalf("container %d follows %d but names %d", next, k, previous)
				}
				k, more = next, true
			}
		}
	}
	return sets
}

// readByTheFormat returns all colors, and checks the rest of the state against them.
func readByTheFormat(t *testing.T, shape packedShape, words []uint64, n uint64) (colors []colored.Color) {
	t.Helper()
	r := formatReader{t, shape, words, n / shape.m, n / shape.m, n / shape.m}
	if r.bit(n*r.f) == 0 {
		both := r.digit(r.count-1, 1+r.b)
		r.barrier, r.written = both/linkRange, both%linkRange
	}
	var full uint64
	inBack := map[uint64]uint64{}
	for k := range r.count {
		var set uint64
		for _, c := range r.container(k) {
			colors, set = append(colors, c), set|1<<c
		}
		if set == 1<<r.colors-1 {
			full++
		}
		if header, written := r.first(k); written && k >= r.barrier {
			if inBack[k] = set; header/linkRange%(1<<16) != set {
				t.Fatalf("container %d has the colors %#x and the header %#x", k, set, header)
			}
		}
	}
	if listed := r.listed(); full != r.barrier || !maps.Equal(listed, inBack) {
		t.Fatalf("barrier %d with %d full containers; the lists say %x of %x", r.barrier, full, listed, inBack)
	}
	for x := r.count * r.m; x < n; x++ {
		var c uint64
		for i := range r.f {
			c |= r.bit(x*r.f+i) << i
		}
		colors = append(colors, colored.Color(c))
	}
	return colors
}

func colorsOf(p *colored.Packed) []colored.Color {
	colors := make([]colored.Color, p.Universe())
	for x := range colors {
		colors[x] = p.Color(uint64(x))
	}
	return colors
}

// goldenHistory leaves six containers: a full one, a host, a blank one, a deficient
// one that has been recoded, the host's guest and a deficient one; then three plain elements.
func goldenHistory(s packedShape, set func(x uint64, c colored.Color)) {
	last := colored.Color(s.colors - 1)
	for _, k := range []uint64{0, 4} {
		for c := range s.colors {
			set(k*s.m+c*(s.m-1)/(s.colors-1), last-colored.Color(c))
		}
	}
	set(s.m+s.m/2, last/2)
	set(5*s.m+7, last/2)
	set(6*s.m+1, last)
	if s.colors == 2 {
		for x := range s.m {
			set(3*s.m+x, 1)
		}
		return
	}
	set(3*s.m, last)
}

// These words are a stored format, and must open in every later version. Those
// not listed are 0.
func TestGoldenPackedWords(t *testing.T) {
	for i, nonzero := range []map[int]uint64{
		{
			0: 0x8000000000000000, 5: 0x200020000004, 6: 0x8000000000000000, 10: 0x200020000003, 11: 0x40000002,
			12: 0xffffffffffffffff, 14: 0xffffffffffffffff, 15: 0x40000000, 16: 0x60000003, 18: 0x43, 19: 0xffffffffffffffff,
			20: 0x2000060000001, 21: 0x80000004, 23: 0x32, 27: 0x40000005, 28: 0x21, 30: 0x2,
		},
		{
			0: 0xc000000000000000, 8: 0x80000000000, 16: 0x400000, 25: 0x600060000004, 26: 0xc000000000000000,
			39: 0xdaf26b000000000, 50: 0x5, 51: 0x600060000000, 75: 0x400120000000, 76: 0x60000003, 78: 0x4f,
			80: 0x4638a96bed456, 100: 0x20001e0000001, 101: 0x80000004, 103: 0x39, 108: 0x80000000000, 116: 0x400000, 125: 0x2,
			126: 0xa0000005, 127: 0x40000005, 128: 0x53, 130: 0x41c21cb8e1, 150: 0xc,
		},
		{
			0: 0xe000000000000000, 17: 0x6, 35: 0x5, 53: 0x4, 71: 0x3, 89: 0x2, 107: 0x1, 126: 0x1c00240000009,
			127: 0xc000000000000000, 191: 0xf2fb689e22ef0a0, 252: 0xa, 253: 0x3800480000000, 378: 0x1802040000000,
			379: 0x18000000c, 380: 0x300000018, 382: 0x9e0, 383: 0x17, 384: 0x410f832257e07500, 504: 0x4003fc0000002,
			505: 0x200000010, 506: 0x400000020, 508: 0x9e000000b20, 521: 0x6, 539: 0x5, 557: 0x4, 575: 0x3, 593: 0x2, 611: 0x1,
			630: 0x4, 631: 0x280000014, 633: 0x400000050, 634: 0x70000000620, 636: 0xecddde357980, 756: 0x38,
		},
		{
			0: 0xf000000000000000, 26: 0xe000000000, 52: 0xd000, 79: 0xc000000000000, 105: 0xb000000, 131: 0xa,
			158: 0x9000000000, 184: 0x8000, 211: 0x70000000000000, 237: 0x6000000, 263: 0x5, 290: 0x40000000000, 316: 0x3000,
			343: 0x20000000000000, 369: 0x10000000, 396: 0x1e01020000004, 397: 0xf000000000000000, 598: 0xd54ab6a700000000,
			599: 0x3ab, 792: 0x5, 793: 0x1e01020000000, 1188: 0x1d00020000000, 1189: 0xa0000005, 1192: 0x60000003,
			1197: 0x757aa956d4e, 1584: 0x21fffe0000001, 1585: 0x80000004, 1586: 0x80000004, 1587: 0x80000004, 1588: 0x80000004,
			1590: 0x4f0000004f, 1591: 0x4f00000000, 1610: 0xe000000000, 1636: 0xd000, 1663: 0xc000000000000, 1689: 0xb000000,
			1715: 0xa, 1742: 0x9000000000, 1768: 0x8000, 1795: 0x70000000000000, 1821: 0x6000000, 1847: 0x5, 1874: 0x40000000000,
			1900: 0x3000, 1927: 0x20000000000000, 1953: 0x10000000, 1980: 0x2, 1981: 0x60000003, 1982: 0xa0000005,
			1985: 0x40000005, 1986: 0x5800000031, 1987: 0x380000004f, 1989: 0x5c49, 2376: 0xf0,
		},
	} {
		s := packedShapes[i]
		n := 6*s.m + 3
		golden, want := make([]uint64, n*s.f/64+1), make([]colored.Color, n)
		for at, word := range nonzero {
			golden[at] = word
		}
		words := make([]uint64, len(golden))
		p := initPacked(t, words, n, s.colors)
		goldenHistory(s, func(x uint64, c colored.Color) { p.SetColor(x, c); want[x] = c })
		if !slices.Equal(words, golden) {
			t.Errorf("%d colors: wrote %#x, want %#x", s.colors, words, golden)
		}
		if !slices.Equal(colorsOf(openPacked(t, golden, n, s.colors)), want) {
			t.Errorf("%d colors: OpenPacked reads other colors", s.colors)
		}
		if !slices.Equal(readByTheFormat(t, s, golden, n), want) {
			t.Errorf("%d colors: the format gives other colors", s.colors)
		}
	}
}

// Dense colors in both forms, on dirty words, reach the bits that the golden words leave 0.
func TestGoldenPackedFormatHoldsForDenseColors(t *testing.T) {
	for _, s := range packedShapes {
		rng := rand.New(rand.NewPCG(s.colors, 1))
		n := 5*s.m + 100
		words, want := noise(rng, int(n*s.f/64+1)), make([]colored.Color, n)
		p := initPacked(t, words, n, s.colors)
		for range 12 {
			first, missing := rng.Uint64N(6)*s.m, rng.Uint64N(2*s.colors)
			for x := first; x < min(first+s.m, n); x++ {
				if c := rng.Uint64N(s.colors); c != missing {
					want[x] = colored.Color(c)
				} else {
					want[x] = colored.Color(c ^ 1)
				}
				p.SetColor(x, want[x])
			}
			if !slices.Equal(readByTheFormat(t, s, words, n), want) {
				t.Fatalf("%d colors: the format gives other colors", s.colors)
			}
		}
	}
}
