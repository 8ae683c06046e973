package pool_test

import (
	"testing"

	"github.com/choicepool/choicepool/pool"
)

// In each of these a quick path changes a window, and a later call relies on a summary.

// filled returns a pool of the IDs 0..last, the lowest of which Acquire has taken.
func filled(t *testing.T, k kind, last, held int, opts ...pool.Option) subject[int] {
	t.Helper()
	p := must(open(k, 0, last, opts...))
	wantErr(t, nil, p.AcquireN(make([]int, held)))
	return p
}

func releaseEach(t *testing.T, p subject[int], ids ...int) {
	t.Helper()
	for _, id := range ids {
		wantErr(t, nil, p.Release(id))
	}
}

func TestRunIsFoundWhereASearchFailed(t *testing.T) {
	const size = 1 << 14
	eachKind(t, func(t *testing.T, k kind) {
		p := filled(t, k, size-1, size)
		for id := 0; id < size; id += 16 {
			releaseEach(t, p, id)
		}
		wantErr(t, pool.ErrExhausted, errOf(p.AcquireRun(3)))
		for id := 4; id < 4000; id += 16 { // more than the stack takes, and far from the run
			releaseEach(t, p, id)
		}
		releaseEach(t, p, 12_801, 12_802)
		wantNext(t, func() (int, error) { return p.AcquireRun(3) }, 12_800)
	})
}

func TestAWholeWordLeavesTheQuarantine(t *testing.T) {
	eachKind(t, func(t *testing.T, k kind) {
		p := filled(t, k, 999, 1000, pool.WithQuarantine(300))
		releaseEach(t, p, between(0, 299)...)
		wantSpans(t, p.Runs(), 300, 999)
		releaseEach(t, p, between(500, 699)...)
		wantErr(t, nil, p.ReserveRange(70, 79))
		if count := must(p.CountIn(0, 499)); count != 210 {
			t.Errorf("%d IDs are counted", count)
		}
	})
}

// A reserved ID lies on top of the stack, at every place of the hand in its word.
func TestAcquirePassesOverAStackedIDThatWasReserved(t *testing.T) {
	eachKind(t, func(t *testing.T, k kind) {
		for held := 200; held < 264; held++ {
			p := filled(t, k, 999, held)
			releaseEach(t, p, 1, 2, 3, 4, 5)
			wantErr(t, nil, p.Reserve(5), errOf(p.Acquire()))
			drain(t, p)
			wantSpans(t, p.Runs(), 0, 999)
		}
	}, pool.Any)
}

func TestSearchesSeeWhatIsStacked(t *testing.T) {
	eachKind(t, func(t *testing.T, k kind) {
		holed := func() subject[int] {
			p := filled(t, k, 999, 1000)
			releaseEach(t, p, 300, 600)
			return p
		}
		wantSpans(t, holed().Runs(), 0, 299, 301, 599, 601, 999)
		wantSpans(t, reloaded(t, k, holed()).Runs(), 0, 299, 301, 599, 601, 999)
		if count := must(holed().CountIn(1, 999)); count != 997 {
			t.Errorf("%d IDs are counted", count)
		}
	}, pool.Any)
}
