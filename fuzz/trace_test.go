package fuzz

import (
	"bytes"
	"fmt"
	"slices"
	"testing"
	"testing/iotest"

	"github.com/choicepool/choicepool/internal/input/trace"
)

// FuzzTrace checks that any text is refused or gives a consistent trace, and
// that the outcome does not depend on how the reads are split.
func FuzzTrace(f *testing.F) {
	f.Add([]byte("Alloc(8),\nAlloc(0),\nFree(1),\nFree(0),\n"))
	f.Add([]byte("\ufeff# title\r\nalloc( 8 )\rFREE(0); // done\r\nFree(0)"))
	f.Add([]byte("\xff\xfeA\x00l\x00l\x00o\x00c\x00(\x001\x00)\x00\n\x00#\x00\x34\xd8\x1e\xdd"))
	f.Fuzz(func(t *testing.T, text []byte) {
		whole, err := trace.Parse(bytes.NewReader(text))
		split, splitErr := trace.Parse(iotest.OneByteReader(bytes.NewReader(text)))
		if fmt.Sprint(err) != fmt.Sprint(splitErr) || err == nil && !slices.Equal(whole.Ops, split.Ops) {
			t.Fatalf("read whole: %v, %v; read by the byte: %v, %v", whole, err, split, splitErr)
		}
		if err != nil {
			return
		}
		live, allocs, peak := map[uint32]uint64{}, 0, 0
		for i, op := range whole.Ops {
			size, isLive := live[op.Index]
			switch {
			case op.Free && isLive && op.Bytes == size:
				delete(live, op.Index)
			case !op.Free && int(op.Index) == allocs:
				live[op.Index] = op.Bytes
				allocs, peak = allocs+1, max(peak, len(live))
			default:
				t.Fatalf("operation %d, %+v, does not follow from those before it", i, op)
			}
		}
		if whole.Allocs != allocs || whole.PeakLive != peak || whole.Live != len(live) {
			t.Fatalf("got %+v, want %d allocations, a peak of %d and %d live", whole, allocs, peak, len(live))
		}
	})
}
