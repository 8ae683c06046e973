package lanes

import (
	"errors"
	"math"
	"math/rand/v2"
	"runtime"
	"testing"

	"github.com/choicepool/choicepool/pool/internal/core"
	"github.com/choicepool/choicepool/pool/internal/order"
)

// A rig is a pool and its lanes, for one goroutine that plays many by their hints.
type rig struct {
	Switch
	t    *testing.T
	pool core.Pool
}

func newRig(t *testing.T, ids core.Range, c core.Config) *rig {
	pool, err := core.New(ids, c)
	if err != nil {
		t.Fatal(err)
	}
	return &rig{t: t, pool: pool}
}

func started(t *testing.T, ids core.Range) *rig {
	r := newRig(t, ids, core.Config{})
	r.Start(&r.pool)
	return r
}

var roomy = core.RangeOf(0, 1<<24)

// acquire returns false if the pool is full.
func (r *rig) acquire(hint uint8) (uint64, bool) {
	if s := r.Active(); s != nil {
		if id, ok := s.TryAcquire(hint); ok {
			return id, true
		}
	}
	if id, ok := r.Acquire(hint); ok {
		return id, true
	}
	id, err := r.pool.Acquire()
	return id, err == nil
}

func (r *rig) release(id uint64) bool {
	s := r.Active()
	return s != nil && releases(s, id) || r.Release(id) || r.pool.Release(id) == nil
}

func releases(s *Set, id uint64) bool {
	return s.ReleaseOr(id, func() error { return errors.ErrUnsupported }) == nil
}

// churn acquires so many IDs and releases them, and returns them.
func (r *rig) churn(hint uint8, n int) []uint64 {
	r.t.Helper()
	ids := make([]uint64, n)
	for i := range ids {
		ids[i], _ = r.acquire(hint)
	}
	for _, id := range ids {
		if !r.release(id) {
			r.t.Fatalf("ID %d was refused", id)
		}
	}
	return ids
}

func TestCountsAreExact(t *testing.T) {
	for seed, ids := range []core.Range{
		core.RangeOf[int8](-128, 127), core.RangeOf(-300, 300), core.RangeOf(70, 100), core.RangeOf(5, 6000),
		core.RangeOf[uint64](math.MaxUint64-200, math.MaxUint64), core.RangeOf[int64](math.MinInt64, math.MinInt64+200),
	} {
		r, random := started(t, ids), rand.New(rand.NewPCG(uint64(seed), 0))
		size, inUse := ids.Last-ids.First+1, map[uint64]bool{}
		var peak uint64
		for step := range 8 * max(size, 500) {
			r.Start(&r.pool)
			if filling := step/(2*size)%2 == 0; filling == (random.IntN(8) > 0) {
				id, ok := r.acquire(uint8(random.IntN(5)))
				if ok == (uint64(len(inUse)) == size) || ok && (inUse[id] || id-ids.First >= size) {
					t.Fatalf("%v, with %d in use: got %d, %v", ids, len(inUse), id, ok)
				} else if ok {
					inUse[id], peak = true, max(peak, uint64(len(inUse))+1)
				}
			} else if id := ids.First - 2 + random.Uint64N(size+4); r.release(id) != inUse[id] {
				t.Fatalf("%v: the release of %d, which is in use: %v", ids, id, inUse[id])
			} else {
				delete(inUse, id)
			}
			if s := r.Active(); s != nil && step%37 == 0 {
				s.checkInvariants()
				if n, most := s.Count(); n != uint64(len(inUse)) || most != peak {
					t.Fatalf("%v: %d in use and a peak of %d, want %d and %d", ids, n, most, len(inUse), peak)
				}
			}
		}
		if r.Stop(); r.pool.Len() != uint64(len(inUse)) || r.pool.Peak() != peak {
			t.Errorf("%v is left with a peak of %d, want %d in use and %d", &r.pool, r.pool.Peak(), len(inUse), peak)
		}
	}
}

func TestSteadyLanesNeedNoPoolLock(t *testing.T) {
	r := started(t, roomy)
	r.churn(0, 40) // a peak that leaves room for both
	r.Active().Count()
	var misses uint64
	for round := range 100 {
		if round == 10 {
			misses = r.set.misses
		}
		if a, b := r.churn(0, 8), r.churn(1, 8); baseOf(a[0]) == baseOf(b[0]) {
			t.Fatalf("two lanes share the word of %d and %d", a[0], b[0])
		}
	}
	if r.Active() == nil || r.set.misses != misses {
		t.Errorf("%d calls missed", r.set.misses-misses)
	}
}

func TestClosedLanesRefuse(t *testing.T) {
	r := started(t, roomy)
	r.churn(0, 8)
	id, _ := r.acquire(0)
	s := r.Active()
	if inUse, known := s.TryInUse(id); !inUse || !known {
		t.Fatal("an open lane does not know its ID")
	}
	s.Count()
	_, acquired := s.TryAcquire(0)
	_, known := s.TryInUse(id)
	if acquired || known || releases(s, id) || s.TryRelease(id) || TryAcquireN(s, 0, []uint64{}) || !s.InUse(id) {
		t.Error("a closed lane served a call")
	}
}

func TestABatchIsAllOrNothing(t *testing.T) {
	r := started(t, roomy)
	r.churn(0, 200)
	other, _ := r.acquire(1)
	ids := make([]uint64, 70)
	if !AcquireN(&r.Switch, 0, ids) {
		t.Fatal("the batch was refused")
	}
	s := r.Active()
	for _, bad := range []uint64{ids[3], other, ids[0] + wordIDs*fewestPlaces} {
		if TryReleaseN(s, append(ids[:len(ids):len(ids)], bad)) {
			t.Fatalf("a batch that ends in %d was released", bad)
		}
		s.checkInvariants()
	}
	if !TryReleaseN(s, ids) || TryAcquireN(s, 0, make([]uint64, mostIdle+1)) || !TryAcquireN(s, 0, ids) {
		t.Error("the lane has lost count")
	}
}

func TestABusyLaneIsLeft(t *testing.T) {
	s := started(t, roomy).Active()
	busy := s.hints[7].Load()
	busy.mu.Lock()
	if _, ok := s.TryAcquire(7); ok || s.hints[7].Load() == busy {
		t.Error("the hint still leads to the busy lane")
	}
}

func TestTableGrowsWithWhatIsHeld(t *testing.T) {
	r := newRig(t, roomy, core.Config{})
	r.pool.SetPeak(1 << 20) // or each Acquire would be a miss, and stop the lanes
	r.Start(&r.pool)
	small := r.Bytes()
	for range 8 * fewestPlaces * wordIDs {
		r.acquire(0)
	}
	if places := len(r.set.table); places < 8*fewestPlaces || r.Bytes() <= small {
		t.Errorf("%d places, in %d bytes", places, r.Bytes())
	}
	if r.Drop(); r.Bytes() != 0 || r.pool.Len() != 8*fewestPlaces*wordIDs {
		t.Errorf("%d bytes are left, and %v", r.Bytes(), &r.pool)
	}
}

// collisionsToStart returns 0 if the lanes do not start.
func (r *rig) collisionsToStart() int {
	for n := 1; n <= fewestCollisions<<mostDoublings; n++ {
		if r.Collide(&r.pool); r.Active() != nil {
			return n
		}
	}
	return 0
}

func TestWhenLanesStartAndStop(t *testing.T) {
	if runtime.GOARCH == "wasm" {
		t.Skip("wasm has one thread")
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	for name, r := range map[string]*rig{
		"an order":     newRig(t, roomy, core.Config{Order: order.Cyclic}),
		"a quarantine": newRig(t, roomy, core.Config{Quarantine: 1}),
		"few IDs":      newRig(t, core.RangeOf(1, leastFree-1), core.Config{}),
		"no range":     {},
	} {
		if r.collisionsToStart() > 0 {
			t.Errorf("lanes start in a pool with %s", name)
		}
	}
	r := newRig(t, roomy, core.Config{})
	for want := fewestCollisions; want < 8*fewestCollisions; want *= 2 {
		if got := r.collisionsToStart(); got != want {
			t.Fatalf("they start after %d collisions, want %d", got, want)
		}
		for calls := 0; r.Active() != nil; calls++ {
			if r.Active().Count(); calls > 1000 {
				t.Fatal("they stay on although every Acquire misses")
			}
			r.churn(0, 1)
		}
	}
	r.collisionsToStart()
	for range 1000 {
		r.churn(0, 8)
	}
	if r.Stop(); r.collisionsToStart() != fewestCollisions {
		t.Error("lanes that paid are slow to start again")
	}
}
