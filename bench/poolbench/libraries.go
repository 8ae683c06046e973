package poolbench

import (
	"encoding/binary"
	"math/rand/v2"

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

// ascending overwrites ids with 0, 1, 2 and so on.
func ascending(ids []uint32) {
	for i := range ids {
		ids[i] = uint32(i)
	}
}

// newRoaring keeps the free IDs in a Roaring bitmap and takes the lowest.
func newRoaring(n int) allocator { return preloadRoaring(n, nil) }

func preloadRoaring(n int, held []uint32) allocator {
	ascending(held)
	free := roaring.New()
	free.AddRange(uint64(len(held)), uint64(n))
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
func newDocker(n int) allocator { return dockerCalls(docker.New(uint64(n))) }

func preloadDocker(n int, held []uint32) allocator {
	ascending(held)
	return dockerCalls(loadDocker(uint64(n), held))
}

// loadDocker makes a bitmap with ascending IDs in use by writing its stored form: its
// size, its free bits, and runs of equal 32-bit blocks whose highest bit comes first.
func loadDocker[T uint32 | uint64](n uint64, held []T) *docker.Bitmap {
	be, data := binary.BigEndian, make([]byte, 16)
	appendRun := func(block uint32, count uint64) {
		if last := data[len(data)-12:]; len(data) > 16 && be.Uint32(last) == block {
			be.PutUint64(last[4:], be.Uint64(last[4:])+count)
		} else if count > 0 {
			data = be.AppendUint64(be.AppendUint32(data, block), count)
		}
	}
	free, at, block := n, uint64(0), uint32(0)
	for _, x := range held {
		id := uint64(x)
		if id/32 > at {
			appendRun(block, 1)
			appendRun(0, id/32-at-1)
			at, block = id/32, 0
		}
		block |= 1 << (31 - id%32)
		free--
	}
	appendRun(block, 1)
	appendRun(0, (n-1)/32-at)
	be.PutUint64(data, n)
	be.PutUint64(data[8:], free)
	inUse := new(docker.Bitmap)
	harness.Check(inUse.UnmarshalBinary(data))
	return inUse
}

func dockerCalls(inUse *docker.Bitmap) allocator {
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
func newKubernetes(n int) allocator { return kubernetesCalls(kubernetes.NewAllocationMap(n, "")) }

// preloadKubernetes takes a random sample of the IDs, as its random starts would.
func preloadKubernetes(n int, held []uint32) allocator {
	data, rng := make([]byte, (n+7)/8), rand.New(rand.NewPCG(1, 0))
	for id, wanted := 0, len(held); wanted > 0; id++ {
		if rng.IntN(n-id) < wanted {
			wanted--
			held[wanted] = uint32(id)
			data[len(data)-1-id/8] |= 1 << (id % 8)
		}
	}
	m := kubernetes.NewAllocationMap(n, "")
	harness.Check(m.Restore("", data))
	return kubernetesCalls(m)
}

func kubernetesCalls(m *kubernetes.AllocationBitmap) allocator {
	return &library{
		acquire: func() uint32 {
			id, ok := m.AllocateNext()
			require(ok, errExhausted)
			return uint32(id)
		},
		release: func(id uint32) { m.Release(int(id)) },
	}
}
