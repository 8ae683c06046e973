package container

import (
	"bytes"
	"fmt"
	"math/bits"
	"math/rand/v2"
	"testing"
)

// eachLayout runs test on three containers of each layout, all touched, that began on noise.
func eachLayout(t *testing.T, test func(t *testing.T, a *Array, rng *rand.Rand, colors int)) {
	for colors := 2; colors <= MaxColors; colors++ {
		for _, stash := range []bool{false, true} {
			if stash && colors&(colors-1) != 0 {
				continue
			}
			l, rng := layoutFor(colors, stash), rand.New(rand.NewPCG(5, uint64(colors)))
			n := 3 * uint64(l.size)
			words := make([]uint64, Words(n, colors))
			for i := range words {
				words[i] = rng.Uint64()
			}
			a := l.over(words, n)
			for k := range a.count {
				a.Touch(k)
			}
			t.Run(fmt.Sprintf("%d colors, stash %t", colors, stash), func(t *testing.T) { test(t, &a, rng, colors) })
		}
	}
}

func TestLayoutsHaveRoomForTheirLinks(t *testing.T) {
	eachLayout(t, func(t *testing.T, a *Array, _ *rand.Rand, _ int) {
		t.Logf("%d elements in %d digits, a top of %d, deficient groups of %d in %d bits",
			a.size, a.length, a.top, a.deficient.perGroup, bits.Len64(a.fieldMask))
		count, _ := a.Locate(MaxElements)
		if count >= 1<<LinkBits || a.digitBits < 2*LinkBits || a.digitBits < skippedShift+5 {
			t.Errorf("%d containers, %d bits a digit", count, a.digitBits)
		}
		for _, k := range []uint64{1, 12345, count} {
			first := a.Element(k, 0)
			if got, offset := a.Locate(first); got != k || offset != 0 {
				t.Errorf("Locate(%d) = %d, %d", first, got, offset)
			}
			if got, offset := a.Locate(first - 1); got != k-1 || offset != a.size-1 {
				t.Errorf("Locate(%d) = %d, %d", first-1, got, offset)
			}
		}
	})
}

// fill gives the container random colors, all that its coding has.
func fill(a *Array, rng *rand.Rand, v View, colors int) []uint8 {
	want := make([]uint8, a.size)
	for i := range want {
		for want[i] = v.Header.Skipped(); want[i] == v.Header.Skipped(); {
			want[i] = uint8(rng.IntN(colors))
		}
		a.Replace(v, a.At(v, i), want[i])
	}
	return want
}

// lacking returns the view of container k as a deficient one without a color.
func lacking(a *Array, k uint64, missing uint8) View {
	return a.Headed(k, deficientHeader(a.all&^(1<<missing), a.all))
}

// exercise changes random elements of v, and compares all of them with want.
func exercise(t *testing.T, a *Array, rng *rand.Rand, v View, want []uint8) {
	t.Helper()
	for range 200 {
		offset, color := rng.IntN(a.size), want[rng.IntN(a.size)]
		was := want[offset]
		want[offset] = color
		if _, old, colors, _ := a.Replace(v, a.At(v, offset), color); old != was || colors.Has(was) != bytes.Contains(want, []uint8{was}) {
			t.Fatalf("Replace(%d, %d) = %d, %#x; the color was %d", offset, color, old, colors, was)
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
		if got := a.Color(v, a.At(v, offset)); got != color || a.ColorAt(v, offset) != color {
			t.Fatalf("Color(%d) = %d, want %d", offset, got, color)
		}
	}
}

// Container 1 is deficient, and hosts the top of container 2, which becomes full
// and then deficient again.
func TestEveryFormWithEveryMissingColor(t *testing.T) {
	const spare = 1<<(2*LinkBits) - 1
	eachLayout(t, func(t *testing.T, a *Array, rng *rand.Rand, colors int) {
		for missing := range uint8(colors) {
			host, v := lacking(a, 1, missing), lacking(a, 2, missing)
			deficient, want := fill(a, rng, host, colors), fill(a, rng, v, colors)
			a.SetHeader(1, host.Header)
			for i := range a.top - 1 {
				a.SetSpare(2, i, spare)
			}

			offset := rng.IntN(a.size)
			want[offset] = missing
			h, top := a.Recode(v, offset, missing, a.all)
			if !h.Full() || h.Colors() != a.all {
				t.Fatalf("with %d: header %#x", missing, h)
			}
			guest := a.Guest(2, 1)
			a.StoreTop(guest, top)
			a.SetHeader(2, guest.Header)
			exercise(t, a, rng, host, deficient)
			exercise(t, a, rng, guest, want)
			if a.Header(1) != host.Header || a.Header(2) != guest.Header || a.Spare(2, 0) != spare || a.Spare(2, a.top-2) != spare {
				t.Fatalf("without %d: a header or a spare digit changed", missing)
			}

			a.StoreTop(a.Full(2), a.LoadTop(guest))
			exercise(t, a, rng, a.Full(2), want)

			// All of a color but one element goes in place, and that one by recoding.
			gone, other := (missing+1)%uint8(colors), missing
			for i, color := range want {
				if color == gone {
					want[i] = other
					a.Replace(a.Full(2), a.At(a.Full(2), i), other)
				}
			}
			a.Replace(a.Full(2), a.At(a.Full(2), offset), gone)
			want[offset] = other
			if h, _ = a.Recode(a.Full(2), offset, other, a.all); h != lacking(a, 2, gone).Header {
				t.Fatalf("without %d: header %#x", gone, h)
			}
			exercise(t, a, rng, a.Headed(2, h), want)
			exercise(t, a, rng, host, deficient)
			exercise(t, a, rng, a.Headed(0, a.Header(0)), make([]uint8, a.size))
		}
	})
}

func TestPaddingIsNotTakenForAnElement(t *testing.T) {
	eachLayout(t, func(t *testing.T, a *Array, _ *rand.Rand, count int) {
		if count == 2 {
			return // a deficient container has no groups
		}
		v := a.Headed(0, a.Header(0).WithColors(0b11))
		var colors ColorSet
		for offset := range a.size {
			_, _, colors, _ = a.Replace(v, a.At(v, offset), 1)
		}
		if _, found := a.FindAround(v, 0, 5, a.size); colors.Has(0) || found {
			t.Error("color 0 is found after its last element has gone")
		}
	})
}

// A long search goes by runs, and must stop at the right group of the right run.
func TestFindReachesALoneElementFromAnywhere(t *testing.T) {
	eachLayout(t, func(t *testing.T, a *Array, rng *rand.Rand, _ int) {
		v := a.Guest(2, 1) // all of whose digits are 0
		a.StoreTop(v, Top{})
		for range 100 {
			lone, start, end := rng.IntN(a.size), rng.IntN(a.size)>>rng.IntN(8), a.size-rng.IntN(a.size)>>rng.IntN(16)
			a.Replace(v, a.At(v, lone), 1)
			if got, ok := a.Find(v, 1, a.At(v, start), end); ok != (start <= lone && lone < end) || ok && got.Offset() != lone {
				t.Fatalf("Find from %d to %d = %d, %t; the element is %d", start, end, got.Offset(), ok, lone)
			}
			if _, _, colors, done := a.Replace(v, a.At(v, lone), 0); done || colors.Has(1) {
				t.Fatalf("color 1 stays when %d loses it", lone)
			}
		}
	})
}
