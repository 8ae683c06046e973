package poolbench

import (
	"github.com/RoaringBitmap/roaring/v2"
	"github.com/cilium/cilium/pkg/idpool"
	kubernetes "github.com/cilium/cilium/pkg/ipam/service/allocator"
	docker "github.com/docker/docker/libnetwork/bitmap"

	"github.com/choicepool/choicepool/bench/harness"
)

// A library is an allocator whose calls are far too large to inline, so that
// it loses nothing by sharing its loops.
type library struct {
	onHeap
	acquire func() uint32
	release func(id uint32)
}

func (l *library) acquireEach(dst []uint32) {
	for i := range dst {
		dst[i] = l.acquire()
	}
}

func (l *library) releaseEach(ids []uint32) {
	for _, id := range ids {
		l.release(id)
	}
}

func (l *library) replaceEach(dst, ids []uint32) {
	for i := range dst[:len(ids)] {
		l.release(ids[i])
		dst[i] = l.acquire()
	}
}

func require(ok bool, err error) {
	if !ok {
		panic(err)
	}
}

// newRoaring keeps the free IDs in a Roaring bitmap and takes the lowest.
func newRoaring(n int) allocator {
	free := roaring.New()
	free.AddRange(0, uint64(n))
	return &library{
		acquire: func() uint32 {
			require(!free.IsEmpty(), errExhausted)
			id := free.Minimum()
			free.Remove(id)
			return id
		},
		release: func(id uint32) { require(int(id) < n && free.CheckedAdd(id), errRefused) },
	}
}

// newDocker takes the lowest free ID, which keeps the run-length list shortest.
func newDocker(n int) allocator {
	inUse := docker.New(uint64(n))
	return &library{
		acquire: func() uint32 { return uint32(harness.Must(inUse.SetAny(false))) },
		release: func(id uint32) { harness.Check(inUse.Unset(uint64(id))) },
	}
}

// newIDPool shifts the IDs by one, since 0 means "none" there. It frees with
// Insert: that pool's Release only undoes a lease.
func newIDPool(n int) allocator {
	p := idpool.NewIDPool(1, idpool.ID(n))
	return &library{
		acquire: func() uint32 {
			id := p.AllocateID()
			require(id != idpool.NoID, errExhausted)
			return uint32(id - 1)
		},
		release: func(id uint32) { require(int(id) < n && p.Insert(idpool.ID(id)+1), errRefused) },
	}
}

// newKubernetes is Cilium's copy of the allocator behind service IPs and node
// ports, scanning from a random start as it does there.
func newKubernetes(n int) allocator {
	m := kubernetes.NewAllocationMap(n, "")
	return &library{
		acquire: func() uint32 {
			id, ok := m.AllocateNext()
			require(ok, errExhausted)
			return uint32(id)
		},
		release: func(id uint32) { m.Release(int(id)) },
	}
}
