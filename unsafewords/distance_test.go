package unsafewords

import "testing"

func TestDistanceIsInRangeOnlyWithinTheWords(t *testing.T) {
	all := make([]uint64, 12)
	words := all[4:8]
	for i := range all {
		got := Distance(words, all[i:])
		if inside := 4 <= i && i < 8; inside && got != uint(i-4) || !inside && got < uint(len(words)) {
			t.Errorf("word %d is at %d from word 4", i, got)
		}
	}
}
