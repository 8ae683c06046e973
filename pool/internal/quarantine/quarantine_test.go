package quarantine_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/choicepool/choicepool/pool/internal/quarantine"
)

type waiter struct{ key, left uint64 }

func TestAgainstASlice(t *testing.T) {
	for _, delay := range []uint64{1, 5, 700, 1 << 62} {
		line, random := quarantine.New(delay), rand.New(rand.NewPCG(delay, 0))
		var want []waiter
		for step := range 10_000 {
			key := random.Uint64N(min(2*delay, 400))
			switch i := slices.IndexFunc(want, func(w waiter) bool { return w.key == key }); {
			case i >= 0:
				line.Leave(key)
				want = slices.Delete(want, i, i+1)
			case len(want) > 0 && step%97 == 0:
				if got := line.TakeOldest(); got != want[0].key {
					t.Fatalf("the oldest is %d, want %d", got, want[0].key)
				}
				want = want[1:]
			default:
				for i := range want {
					want[i].left--
				}
				want = append(want, waiter{key, delay})
				leaver, ok := line.Join(key)
				if ok != (want[0].left == 0) || ok && leaver != want[0].key {
					t.Fatalf("delay %d: Join gives %d, %v, and the first is %v", delay, leaver, ok, want[0])
				} else if ok {
					want = want[1:]
				}
			}
			var got []waiter
			for key, left := range line.All() {
				got = append(got, waiter{key, left})
			}
			if !slices.Equal(got, want) || line.Len() != uint64(len(want)) || line.Bytes() > 64<<10 {
				t.Fatalf("delay %d: the line is %v in %d bytes, want %v", delay, got, line.Bytes(), want)
			}
		}
	}
}
