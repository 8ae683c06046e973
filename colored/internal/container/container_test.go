package container

import (
	"bytes"
	"math/rand/v2"
	"testing"
)

func TestLayoutsHaveRoomForTheirLinks(t *testing.T) {
	for colors := 2; colors <= MaxColors; colors++ {
		a := Over(nil, MaxElements, colors)
		t.Logf("%2d colors: %4d elements in %3d digits", colors, a.size, a.length)
		if a.count >= 1<<LinkBits || a.digitBits < 2*LinkBits || a.digitBits < skippedShift+5 {
			t.Errorf("%d colors: %d containers, %d bits a digit", colors, a.count, a.digitBits)
		}
		for _, k := range []uint64{1, 12345, a.count} {
			first := a.Element(k, 0)
			if got, offset := a.Locate(first); got != k || offset != 0 {
				t.Errorf("%d colors: Locate(%d) = %d, %d", colors, first, got, offset)
			}
			if got, offset := a.Locate(first - 1); got != k-1 || offset != a.size-1 {
				t.Errorf("%d colors: Locate(%d) = %d, %d", colors, first-1, got, offset)
			}
		}
	}
}

// dirtyArray returns three containers, all touched, that began on noise.
func dirtyArray(rng *rand.Rand, colors int) *Array {
	n := 3 * uint64(layoutFor(colors).size)
	words := make([]uint64, Words(n, colors))
	for i := range words {
		words[i] = rng.Uint64()
	}
	a := Over(words, n, colors)
	for k := range a.count {
		a.Touch(k)
	}
	return &a
}

// fill puts random colors, all but missing, into the scratch memory.
func fill(a *Array, rng *rand.Rand, colors int, missing uint8) []uint8 {
	loose := a.Decode(a.Headed(0, a.blankHeader))
	for i := range loose {
		for loose[i] = missing; loose[i] == missing; {
			loose[i] = uint8(rng.IntN(colors))
		}
	}
	return bytes.Clone(loose)
}

// exercise changes random elements of v, and compares all of them with want.
func exercise(t *testing.T, a *Array, rng *rand.Rand, v View, want []uint8) {
	t.Helper()
	for range 200 {
		offset, color := rng.IntN(a.size), want[rng.IntN(a.size)]
		was := want[offset]
		want[offset] = color
		if old, remains := a.Replace(v, a.At(v, offset), color); old != was || remains && !bytes.Contains(want, []uint8{was}) {
			t.Fatalf("Replace(%d, %d) = %d, %t; the color was %d", offset, color, old, remains, was)
		}
		end := min(a.size, offset+rng.IntN(70))
		color = uint8(rng.IntN(MaxColors))
		found := bytes.IndexByte(want[offset:end], color)
		if found >= 0 {
			found += offset
		}
		if got, ok := a.Find(v, color, a.At(v, offset), end); ok != (found >= 0) || ok && got.Offset() != found {
			t.Fatalf("Find(%d, %d, %d) = %d, %t, want %d", color, offset, end, got.Offset(), ok, found)
		}
	}
	for offset, color := range want {
		if got := a.Color(v, a.At(v, offset)); got != color {
			t.Fatalf("Color(%d) = %d, want %d", offset, got, color)
		}
	}
	if got := a.Decode(v); !bytes.Equal(got, want) {
		t.Fatalf("Decode gives %v, want %v", got, want)
	}
}

// Container 1 is deficient, and hosts the top of the full container 2.
func TestEveryFormWithEveryMissingColor(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	for colors := 2; colors <= MaxColors; colors++ {
		a := dirtyArray(rng, colors)
		for missing := range uint8(colors) {
			full := fill(a, rng, colors, skipsNone)
			guest := a.Guest(2, 1)
			a.StoreTop(guest, a.EncodeFull(2))
			a.SetHeader(2, guest.Header)
			for i := range a.Bands() {
				a.SetSpare(2, i, 1<<(2*LinkBits)-1)
			}

			deficient := fill(a, rng, colors, missing)
			h := a.EncodeDeficient(1, a.all&^(1<<missing)).WithMate(2)
			a.SetHeader(1, h)
			if h.Skipped() != missing || h.Full() || h.Blank() {
				t.Fatalf("%d colors without %d: header %#x", colors, missing, h)
			}
			exercise(t, a, rng, a.Headed(1, h), deficient)
			exercise(t, a, rng, guest, full)
			if a.Header(1) != h || a.Header(2) != guest.Header || a.Spare(2, a.Bands()-1) != 1<<(2*LinkBits)-1 {
				t.Fatalf("%d colors without %d: a header or a spare digit changed", colors, missing)
			}

			a.StoreTop(a.Full(2), a.LoadTop(guest))
			exercise(t, a, rng, a.Full(2), full)
			exercise(t, a, rng, a.Headed(1, h), deficient)
			exercise(t, a, rng, a.Headed(0, a.Header(0)), make([]uint8, a.size))
		}
	}
}

func TestPaddingIsNotTakenForAnElement(t *testing.T) {
	for colors := 3; colors <= MaxColors; colors++ {
		a := dirtyArray(rand.New(rand.NewPCG(6, 6)), colors)
		loose := a.Decode(a.Headed(0, a.Header(0)))
		for i := range a.size - 1 {
			loose[i] = 1
		}
		v := a.Headed(0, a.EncodeDeficient(0, 0b11))
		_, remains := a.Replace(v, a.At(v, a.size-1), 1)
		if _, found := a.FindAround(v, 0, 5, a.size); remains || found {
			t.Errorf("%d colors: color 0 is found after its last element has gone", colors)
		}
	}
}
