package units

import (
	"math"
	"testing"
)

func TestFormats(t *testing.T) {
	for _, c := range []struct{ got, want string }{
		{Count(0), "0"},
		{Count(999), "999"},
		{Count(-1000), "-1,000"},
		{Count(uint64(math.MaxUint64)), "18,446,744,073,709,551,615"},
		{Number(0), "0"},
		{Number(0.01234), "0.0123"},
		{Number(1), "1.00"},
		{Number(9.996), "10.0"},
		{Number(99.96), "100"},
		{Number(12345.6), "12,346"},
		{Bytes(8), "8 B"},
		{Bytes(1536), "1.50 KiB"},
		{Bytes(1 << 50), "1,024 TiB"},
		{Nanoseconds(2.5), "2.50 ns"},
		{Nanoseconds(38e6), "38.0 ms"},
	} {
		if c.got != c.want {
			t.Errorf("got %q, want %q", c.got, c.want)
		}
	}
}
