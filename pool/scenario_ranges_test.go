package pool_test

import (
	"math"
	"slices"
	"testing"

	"github.com/choicepool/choicepool/pool"
)

func TestSetOfRanges(t *testing.T) {
	eachKind(t, func(t *testing.T, k kind) {
		p := must(open[uint16](k, 80, 80))
		wantErr(t, nil, p.Include(443, 443), p.Include(30000, 32767), p.Include(30000, 30001), p.Exclude(81, 400))
		want := append([]uint16{80, 443}, between[uint16](30000, 32767)...)
		for round := range 4 {
			wantSpans(t, p.Ranges(), 80, 80, 443, 443, 30000, 32767)
			if got := slices.Sorted(slices.Values(drain(t, p))); !slices.Equal(got, want) || p.Cap() != 2770 || must(p.CountIn(80, 30000)) != 3 {
				t.Fatalf("round %d: %v gave %d IDs", round, p, len(got))
			}
			wantErr(t, pool.ErrOutOfRange, p.Release(8080), p.Reserve(8080), p.ReleaseN([]uint16{80, 8080}),
				p.ReleaseRange(80, 443), p.ReserveRange(81, 81), p.UnmarshalKubernetes([]byte{2}))
			wantErr(t, pool.ErrInUse, p.Exclude(81, 443))
			wantErr(t, pool.ErrExhausted, errOf(p.AcquireIn(81, 442)), errOf(p.AcquireNextIn(81, 442)))
			wantUsed(t, p, want...)
			switch round {
			case 0:
				p.Reset()
			case 1:
				wantErr(t, nil, p.ReleaseN(want), p.Resize(30000), p.Resize(32767))
			default:
				wantErr(t, nil, p.UnmarshalKubernetes(nil))
				p = reloaded(t, k, p)
			}
		}
	})
}

func TestGrowthAtEitherEnd(t *testing.T) {
	eachKind(t, func(t *testing.T, k kind) {
		p := must(open[int8](k, 120, 127))
		wantErr(t, nil, p.Reserve(121), p.Include(117, 119), p.Include(-128, -127))
		wantErr(t, pool.ErrOutOfRange, p.Include(5, 4))
		wantUsed(t, p, 121)
		wantSpans(t, p.Ranges(), -128, -127, 117, 127)
		if first, last := p.Range(); first != -128 || last != 127 || len(drain(t, p)) != 12 {
			t.Errorf("got %v", p)
		}
	})
}

// Inside a pool, either the least or the greatest value of a 64-bit type has no key.
func TestBothEndsOfAWideTypeInTurn(t *testing.T) {
	eachKind(t, func(t *testing.T, k kind) {
		p := must(open[int64](k, 0, 9, pool.WithQuarantine(9)))
		wantErr(t, nil, p.ReserveRange(3, 6), p.Release(4), p.Include(math.MaxInt64, math.MaxInt64), p.Reserve(math.MaxInt64))
		wantErr(t, pool.ErrTooLarge, p.Include(math.MinInt64, math.MinInt64))
		wantUsed(t, p, 3, 5, 6, math.MaxInt64)
		wantErr(t, nil, p.ReleaseRange(math.MaxInt64, math.MaxInt64), p.Resize(9), p.Include(math.MinInt64, math.MinInt64), p.Reserve(math.MinInt64))
		wantSpans(t, p.Runs(), math.MinInt64, math.MinInt64, 3, 3, 5, 6)
		if rest := drain(t, p); len(rest) != 7 || rest[6] != 4 {
			t.Errorf("the rest is %v", rest)
		}
	})
}

func TestEverythingExcluded(t *testing.T) {
	eachKind(t, func(t *testing.T, k kind) {
		p := must(open(k, 1, 9))
		wantErr(t, nil, p.Exclude(1, 9), p.Exclude(1, 9))
		p = reloaded(t, k, p)
		wantErr(t, pool.ErrExhausted, errOf(p.Acquire()))
		wantSpans(t, p.Ranges())
		wantErr(t, nil, p.Include(4, 4))
		wantNext(t, p.Acquire, 4)
	})
}

// There are more of them than a pool has windows.
func TestManyDistantRanges(t *testing.T) {
	const ranges, size = 20, 5000
	eachKind(t, func(t *testing.T, k kind) {
		p := must(open[uint64](k, 0, size-1))
		want := between[uint64](0, size-1)
		for i := uint64(1); i < ranges; i++ {
			wantErr(t, nil, p.Include(i<<40, i<<40+size-1))
			want = append(want, between(i<<40, i<<40+size-1)...)
		}
		for range 2 {
			ids := drain(t, p)
			if !slices.Equal(slices.Sorted(slices.Values(ids)), want) {
				t.Fatalf("%v gave other IDs", p)
			}
			wantErr(t, nil, p.ReleaseN(ids))
		}
		wantBytes(t, p, 512<<10)
	}, pool.Any, pool.Lowest, pool.Cyclic)
}

func TestNextInARange(t *testing.T) {
	eachKind(t, func(t *testing.T, k kind) {
		p := must(open(k, 0, 1<<24-1))
		next := func() (int, error) {
			id, err := p.AcquireNextIn(4096, 8191)
			if err == nil {
				err = p.Release(id)
			}
			return id, err
		}
		wantNext(t, next, 4096, 4097)
		wantErr(t, nil, p.Exclude(4098, 4099))
		p = reloaded(t, k, p)
		wantNext(t, next, 4100)
		wantErr(t, nil, p.SetNext(8191))
		wantErr(t, pool.ErrOutOfRange, p.SetNext(-1), p.SetNext(1<<24))
		wantNext(t, next, 8191, 4096)
		if k.order == pool.Cyclic {
			wantNext(t, p.Acquire, 4097, 4100)
		}
	})
}

func TestRandomIsUniform(t *testing.T) {
	for name, last := range map[string]uint64{"in a window": 1<<16 - 1, "among runs": math.MaxUint64 - 1} {
		t.Run(name, func(t *testing.T) {
			eachKind(t, func(t *testing.T, k kind) {
				p, free := must(open(k, 0, last)), []uint64{last/2 + 1, last/2 + 2, last/2 + 3, last/2 + 5000, last}
				wantErr(t, nil, p.ReserveRange(0, last), p.ReleaseN(free))
				counts := map[uint64]int{}
				for i := range 5000 {
					acquire := p.Acquire
					if i%2 == 0 {
						acquire = func() (uint64, error) { return p.AcquireIn(9, last) }
					}
					id := must(acquire())
					counts[id]++
					wantErr(t, nil, p.Release(id))
				}
				for _, id := range free {
					if counts[id] < 800 || counts[id] > 1200 { // seven deviations
						t.Fatalf("the IDs came so often: %v", counts)
					}
				}
			}, pool.Random)
		})
	}
}

func TestRunsWhileThePoolChanges(t *testing.T) {
	eachKind(t, func(t *testing.T, k kind) {
		p := must(open[uint8](k, 0, 255))
		wantErr(t, nil, p.ReserveRange(0, 9), p.ReserveRange(20, 29), p.ReserveRange(250, 255))
		for lo, hi := range p.Runs() {
			wantErr(t, nil, p.ReleaseRange(lo, hi), p.Reserve(lo))
		}
		wantUsed(t, p, 0, 20, 250)
	})
}

// After some calls, Random draws and frees in its window without asking what the range is.
func TestRandomNoticesAChangedRange(t *testing.T) {
	eachKind(t, func(t *testing.T, k kind) {
		p := must(open(k, 0, 63))
		highest := func() (most int) {
			for range 200 {
				id := must(p.Acquire())
				wantErr(t, nil, p.Release(id))
				most = max(most, id)
			}
			return most
		}
		highest()
		wantErr(t, nil, p.Exclude(5, 5))
		wantErr(t, pool.ErrOutOfRange, p.Release(5))
		wantErr(t, nil, p.Include(5, 5))
		highest()
		if wantErr(t, nil, p.Include(-64, -1), p.Resize(127)); highest() < 64 {
			t.Error("no new ID comes")
		}
	}, pool.Random)
}
