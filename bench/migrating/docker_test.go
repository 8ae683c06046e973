package migrating

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	docker "github.com/docker/docker/libnetwork/bitmap"

	"github.com/choicepool/choicepool/bench/harness"
	"github.com/choicepool/choicepool/pool"
)

// A dockerBitmap is a pool behind Docker's calls, which choose the order one by one.
type dockerBitmap struct{ *pool.Pool[uint64] }

func (b dockerBitmap) setAnyInRange(start, end uint64, serial bool) (uint64, error) {
	if serial {
		return b.AcquireNextIn(start, end)
	}
	id, err := b.AcquireIn(start, end)
	if err == nil {
		err = b.SetNext((id + 1) % b.Cap())
	}
	return id, err
}

func TestDocker(t *testing.T) {
	check(t, "Docker", func(r *rand.Rand, used int) table {
		n := uint64(used)
		if r.IntN(4) == 0 {
			n = math.MaxUint64 - r.Uint64N(2)<<40
		}
		theirs, ours := docker.New(n), dockerBitmap{harness.Must(pool.New(0, n-1))}
		some := func() uint64 { return r.Uint64N(uint64(used)) }
		inRange := func(serial bool) row {
			return func() {
				a, b := some(), some()
				want, failure := theirs.SetAnyInRange(min(a, b), max(a, b), serial)
				got, err := ours.setAnyInRange(min(a, b), max(a, b), serial)
				sameChoice(want, succeeded(failure, docker.ErrNoBitAvailable), got, err)
			}
		}
		return table{
			"New(n)": nil,
			"SetAny(serial)": func() {
				serial := r.IntN(2) == 0
				want, failure := theirs.SetAny(serial)
				got, err := ours.setAnyInRange(0, n-1, serial)
				sameChoice(want, succeeded(failure, docker.ErrNoBitAvailable), got, err)
			},
			"SetAnyInRange(start, end, true)":  inRange(true),
			"SetAnyInRange(start, end, false)": inRange(false),
			"Set(id)": func() {
				id := some()
				same(succeeded(theirs.Set(id), docker.ErrBitAllocated), succeeded(ours.Reserve(id), pool.ErrInUse))
			},
			"Unset(id)": func() {
				id := some()
				same(theirs.IsSet(id), succeeded(ours.Release(id), pool.ErrNotInUse))
				harness.Check(theirs.Unset(id))
			},
			"IsSet(id)":    func() { id := some(); same(theirs.IsSet(id), ours.InUse(id)) },
			"Bits()":       func() { same(theirs.Bits(), ours.Cap()) },
			"Unselected()": func() { same(theirs.Unselected(), ours.Cap()-ours.Len()) },
			"MarshalBinary(), UnmarshalBinary(data)": func() {
				data := harness.Must(theirs.MarshalBinary())
				same(true, errors.Is(ours.UnmarshalBinary(data), pool.ErrCorrupt))
				harness.Check(errors.Join(theirs.UnmarshalBinary(data), ours.UnmarshalBinary(harness.Must(ours.MarshalBinary()))))
			},
		}
	})
}
