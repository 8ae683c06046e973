package runs

import (
	"testing"

	"github.com/choicepool/choicepool/pool/internal/span"
	"github.com/choicepool/choicepool/pool/internal/spantest"
)

func (s *Set) height() (levels int) {
	for n := s.top(); !n.leaf(); n = &n.kids[0] {
		levels++
	}
	return levels
}

// The tree grows to three levels, and joins and vanishes, at both ends of the keys.
func TestAgainstFlags(t *testing.T) {
	const size = 1 << 14
	for _, from := range []uint64{0, span.End - size} {
		var s Set
		r, highest := spantest.New(t, span.Span{From: from, To: from + size}, from), 0
		for _, adds := range []int{100, 50, 97, 20, 0} {
			for step := range size {
				longest := 1
				if step%1000 == 0 {
					longest = 9
				}
				if r.Change(&s, r.Span(longest), r.Random.IntN(100) < adds); step%16 != 0 {
					continue
				}
				in, n := r.Span(9), r.Span(4).Len()
				if missing := r.Compare(&s, in); missing > 0 {
					r.Want("NthClear", in, s.NthClear(in.From, n%missing), r.Nth(in, false, n%missing))
				}
				r.Want("FirstGap", in, s.FirstGap(in.From, n), r.Gap(in.From, n))
				if highest = max(highest, s.height()); step%256 == 0 {
					if err := s.Check(); err != nil {
						t.Fatal(err)
					}
				}
			}
			r.Compare(&s, r.Keys)
		}
		if r.Change(&s, r.Keys, false); highest < 2 || s.height() > 0 || s.Len() > 0 || s.Check() != nil {
			t.Errorf("the height was %d, and is %d with %d keys", highest, s.height(), s.Len())
		}
	}
}

func TestTriesChangeNothingWhenRefused(t *testing.T) {
	var s Set
	for key := uint64(0); key < 1000; key += 4 {
		s.TryAdd(span.Span{From: key, To: key + 2})
	}
	for key := uint64(2); key < 990; key += 4 { // some reach into the next leaf
		if s.TryAdd(span.Span{From: key, To: key + 3}) || s.TryAdd(span.One(key-1)) || s.TryRemove(span.Span{From: key - 1, To: key + 3}) {
			t.Fatalf("a span at %d was taken", key)
		}
	}
	if s.Len() != 500 || s.Check() != nil {
		t.Errorf("%d keys, %v", s.Len(), s.Check())
	}
}

// Every leaf is as empty as it may be.
func TestARunTakesAtMost48Bytes(t *testing.T) {
	const runs = 200_000
	var s Set
	for i := range uint64(runs) {
		s.TryAdd(span.One(2 * i))
	}
	for i := range uint64(runs) {
		if i%(leafRoom/2) >= leafLeast {
			s.TryRemove(span.One(2 * i))
		}
	}
	if _, left := s.Hull(); s.Bytes() > 48*left || s.Bytes() < 36*left {
		t.Errorf("%d runs take %d bytes", left, s.Bytes())
	}
}

func TestSearchForAGapLeavesBoundsBehind(t *testing.T) {
	var s Set
	for i := range uint64(10_000) {
		s.TryAdd(span.One(3 * i))
	}
	if key := s.FirstGap(0, 3); key != 29_998 || s.top().gap != 2 {
		t.Errorf("the gap is at %d, and the root's bound is %d", key, s.top().gap)
	}
}
