package span_test

import (
	"math"
	"slices"
	"testing"

	"github.com/choicepool/choicepool/pool/internal/span"
)

func TestBitsAndMasksAgree(t *testing.T) {
	for word, want := range map[uint64][]span.Span{
		0:              nil,
		math.MaxUint64: {{128, 192}},
		0b1101:         {{128, 129}, {130, 132}},
		3<<62 | 2:      {{129, 130}, {190, 192}},
	} {
		var got []span.Span
		var again uint64
		span.OfBits(128, word, func(s span.Span) bool {
			got, again = append(got, s), again|s.Mask(2)|s.Mask(1)|s.Mask(3)
			return true
		})
		if !slices.Equal(got, want) || again != word {
			t.Errorf("%#x has the runs %v, whose masks are %#x", word, got, again)
		}
	}
}

func TestJoined(t *testing.T) {
	got := slices.Collect(span.Joined(slices.Values([]span.Span{{0, 1}, {1, 5}, {6, 7}, {9, 10}, {10, span.End}})))
	if want := []span.Span{{0, 5}, {6, 7}, {9, span.End}}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
