package fuzz

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math/big"
	"slices"
	"testing"

	"github.com/choicepool/choicepool/internal/testkit/model"
	"github.com/choicepool/choicepool/pool"
	"github.com/choicepool/choicepool/unsafewords"
)

func mustPool(tb testing.TB, last int64, order pool.Order, used ...int64) *pool.Pool[int64] {
	tb.Helper()
	p, err := pool.New(-5, last, pool.WithOrder(order))
	for _, id := range used {
		err = errors.Join(err, p.Reserve(id))
	}
	if err != nil {
		tb.Fatal(err)
	}
	return p
}

func mustBytes(tb testing.TB, marshal func() ([]byte, error)) []byte {
	tb.Helper()
	data, err := marshal()
	if err != nil {
		tb.Fatal(err)
	}
	return data
}

// FuzzDecoders reads any bytes as a snapshot and as Kubernetes' form. A decoder
// either refuses and changes nothing, or leaves a pool that works.
func FuzzDecoders(f *testing.F) {
	for order := pool.Any; order <= pool.Random; order++ {
		f.Add(mustBytes(f, mustPool(f, 9000<<order, order, -5, 70, 130, 8999).MarshalBinary))
	}
	f.Add([]byte{0, 1, 0, 6})
	f.Fuzz(func(t *testing.T, data []byte) {
		if !unsafewords.Lazy && len(data) > 28 && binary.LittleEndian.Uint64(data[20:]) > 1<<24 {
			t.Skip("too large a range for the heap")
		}
		checkSnapshot(t, data)
		checkSnapshot(t, model.Reseal(data))
		checkKubernetes(t, data)
	})
}

func checkSnapshot(t *testing.T, data []byte) {
	p := mustPool(t, 9, pool.Any, 3)
	defer func() { _ = p.Close() }()
	before := mustBytes(t, p.MarshalBinary)
	if err := p.UnmarshalBinary(data); err != nil {
		known := slices.ContainsFunc([]error{pool.ErrCorrupt, pool.ErrVersion, pool.ErrTooLarge, pool.ErrOutOfRange},
			func(sentinel error) bool { return errors.Is(err, sentinel) })
		if !known || !bytes.Equal(mustBytes(t, p.MarshalBinary), before) {
			t.Fatalf("the error %q has no sentinel, or the pool changed", err)
		}
		return
	}
	used := slices.Collect(p.All())
	if err := p.UnmarshalBinary(mustBytes(t, p.MarshalBinary)); err != nil || !slices.Equal(used, slices.Collect(p.All())) {
		t.Fatalf("a second trip changed the IDs: %v", err)
	}
	if uint64(len(used)) != p.Len() {
		t.Fatalf("Len() = %d with %d IDs in use", p.Len(), len(used))
	}
	first, last := p.Range()
	if id, err := p.Acquire(); err == nil && (id < first || id > last || slices.Contains(used, id)) || (err != nil) != (uint64(len(used)) == p.Cap()) {
		t.Fatalf("Acquire() = %d, %v with %v in use", id, err, used)
	}
}

func checkKubernetes(t *testing.T, data []byte) {
	const size = 700
	p, want := mustPool(t, size-6, pool.Any, 3), new(big.Int).SetBytes(data)
	if err := p.UnmarshalKubernetes(data); !errors.Is(err, when(want.BitLen() > size, pool.ErrOutOfRange)) {
		t.Fatalf("%d bits: %v", want.BitLen(), err)
	} else if err != nil {
		want.SetInt64(1 << 8) // as it was
	}
	for offset := range size {
		if got := p.InUse(int64(offset) - 5); got != (want.Bit(offset) == 1) {
			t.Fatalf("offset %d in use: %v", offset, got)
		}
	}
	if got := mustBytes(t, p.MarshalKubernetes); !bytes.Equal(got, want.Bytes()) {
		t.Fatalf("got %x, want %x", got, want.Bytes())
	}
}
