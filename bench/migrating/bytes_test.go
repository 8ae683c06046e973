package migrating

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"

	kubernetes "github.com/cilium/cilium/pkg/ipam/service/allocator"

	"github.com/choicepool/choicepool/bench/harness"
	"github.com/choicepool/choicepool/pool"
)

func TestKubernetesBytesBothWays(t *testing.T) {
	const first, spec = 30000, "ports"
	rng := rand.New(rand.NewPCG(1, 2))
	for _, n := range []int{1, 7, 8, 9, 63, 64, 65, 2768, 1 << 16} {
		for _, count := range []int{0, 1, n / 10, n / 2, n} {
			offsets := slices.Sorted(slices.Values(rng.Perm(n)[:count]))
			theirs, ours := kubernetes.NewAllocationMap(n, spec), harness.Must(pool.New(first, first+n-1))
			for _, offset := range offsets {
				theirs.Allocate(offset)
				harness.Check(ours.Reserve(first + offset))
			}
			_, theirBytes := theirs.Snapshot()
			ourBytes := harness.Must(ours.MarshalKubernetes())
			if !bytes.Equal(ourBytes, theirBytes) {
				t.Fatalf("%d of %d: we wrote %x, they wrote %x", count, n, ourBytes, theirBytes)
			}

			var theyRead, weRead []int
			theirs = kubernetes.NewAllocationMap(n, spec)
			harness.Check(theirs.Restore(spec, ourBytes))
			theirs.ForEach(func(offset int) { theyRead = append(theyRead, offset) })
			ours.Reset()
			harness.Check(ours.UnmarshalKubernetes(theirBytes))
			for id := range ours.All() {
				weRead = append(weRead, id-first)
			}
			if !slices.Equal(theyRead, offsets) || !slices.Equal(weRead, offsets) {
				t.Fatalf("%d of %d: offsets %v; they read %v, we read %v", count, n, offsets, theyRead, weRead)
			}
			if free := int(ours.Cap() - ours.Len()); free != theirs.Free() {
				t.Fatalf("%d of %d: we count %d free, they count %d", count, n, free, theirs.Free())
			}
			ours.Close()
		}
	}
}
