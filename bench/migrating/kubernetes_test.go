package migrating

import (
	"errors"
	"math/bits"
	"math/rand/v2"
	"net/netip"
	"slices"
	"testing"

	kubernetes "github.com/cilium/cilium/pkg/ipam/service/allocator"
	"github.com/cilium/cilium/pkg/ipam/service/ipallocator"

	"github.com/choicepool/choicepool/bench/harness"
	"github.com/choicepool/choicepool/pool"
	"github.com/choicepool/choicepool/pool/subnet"
)

func TestKubernetes(t *testing.T) {
	const base, spec = 30000, "ports"
	check(t, "Kubernetes", func(r *rand.Rand, n int) table {
		theirs, ours := kubernetes.NewAllocationMap(n, spec), randomPool(base, base+n-1)
		var saved []byte
		return table{
			"NewAllocationMap(max, spec)": nil,
			"AllocateNext()":              func() { offset, ok := theirs.AllocateNext(); follow(ours, base+offset, ok) },
			"Allocate(offset)": func() {
				offset := r.IntN(n)
				same(theirs.Allocate(offset), succeeded(ours.Reserve(base+offset), pool.ErrInUse))
			},
			"Release(offset)": func() {
				offset := r.IntN(n)
				same(theirs.Has(offset), succeeded(ours.Release(base+offset), pool.ErrNotInUse))
				theirs.Release(offset)
			},
			"Has(offset)": func() { offset := r.IntN(n); same(theirs.Has(offset), ours.InUse(base+offset)) },
			"Free()":      func() { same(uint64(theirs.Free()), ours.Cap()-ours.Len()) },
			"ForEach(f)": func() {
				var ids []int
				theirs.ForEach(func(offset int) { ids = append(ids, base+offset) })
				sameIDs(ids, slices.Collect(ours.All()))
			},
			"Snapshot()": func() {
				_, saved = theirs.Snapshot()
				sameIDs(saved, harness.Must(ours.MarshalKubernetes()))
			},
			"Restore(spec, data)": func() { harness.Check(errors.Join(theirs.Restore(spec, saved), ours.UnmarshalKubernetes(saved))) },
		}
	})
}

// ciliumHosts returns the IDs of the addresses that Cilium's range of a prefix has.
func ciliumHosts(net subnet.Subnet, prefix netip.Prefix) (first, last uint64) {
	first, last = net.Hosts()
	if prefix.Addr().Is6() && last-first >= 2 {
		last = first + min(last-first-1, 65533)
	}
	return first, last
}

func TestAddresses(t *testing.T) {
	check(t, "Addresses", func(r *rand.Rand, n int) table {
		network := netip.MustParseAddr([]string{"10.96.0.0", "fd00:1::"}[r.IntN(2)])
		prefix := netip.PrefixFrom(network, network.BitLen()-bits.Len(uint(n-1)))
		if network.Is6() && n > 100 {
			prefix = netip.PrefixFrom(network, 64+r.IntN(49))
		}
		net := harness.Must(subnet.New(prefix))
		first, last := ciliumHosts(net, prefix)
		theirs, ours := ipallocator.NewCIDRRange(prefix), randomPool(first, last)
		same(uint64(theirs.Free()), ours.Cap())
		// An address near either end, within the prefix but not always a host's.
		address := func() (netip.Addr, uint64) {
			for {
				id := []uint64{first, last}[r.IntN(2)] + r.Uint64N(80) - 40
				if addr, err := net.Addr(id); err == nil {
					return addr, harness.Must(net.ID(addr))
				}
			}
		}
		return table{
			"NewCIDRRange(prefix)": nil,
			"AllocateNext()": func() {
				addr, err := theirs.AllocateNext()
				id, _ := net.ID(addr) // there is none if the range is full
				follow(ours, id, err == nil)
			},
			"Allocate(ip)": func() {
				addr, id := address()
				want, got := theirs.Allocate(addr), ours.Reserve(id)
				same(want == nil, succeeded(got, pool.ErrInUse, pool.ErrOutOfRange))
				same(errors.Is(want, ipallocator.ErrAllocated), errors.Is(got, pool.ErrInUse))
			},
			"Release(ip)": func() {
				addr, id := address()
				same(theirs.Has(addr), succeeded(ours.Release(id), pool.ErrNotInUse, pool.ErrOutOfRange))
				theirs.Release(addr)
			},
			"Snapshot()": func() {
				_, data, err := theirs.Snapshot()
				sameIDs(harness.Must(data, err), harness.Must(ours.MarshalKubernetes()))
			},
			// Cilium's copy has no band, so it only testifies to which addresses were free.
			"The static band": func() {
				above := first + min(16, last-first)
				id, err := ours.AcquireIn(above, last)
				if errors.Is(err, pool.ErrExhausted) {
					for id := above; id <= last; id++ {
						same(theirs.Has(harness.Must(net.Addr(id))), true)
					}
					id, err = ours.Acquire()
				}
				if same(theirs.Free() > 0, succeeded(err, pool.ErrExhausted)); err == nil {
					harness.Check(theirs.Allocate(harness.Must(net.Addr(id))))
				}
			},
		}
	})
}
