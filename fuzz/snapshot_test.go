package fuzz

import (
	"bytes"
	"errors"
	"math"
	"math/big"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/choicepool/choicepool/internal/testkit/model"
	"github.com/choicepool/choicepool/pool"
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
	f.Add(mustBytes(f, mustPool(f, math.MaxInt64, pool.Random, 0, 2, 4, 6, 8, 10, 1<<40, math.MaxInt64).MarshalBinary))
	for _, name := range []string{"v1-cyclic", "v1-random", "v2-everything"} {
		f.Add(mustBytes(f, func() ([]byte, error) { return os.ReadFile(filepath.Join("..", "pool", "testdata", name+".pool")) }))
	}
	f.Add([]byte{0, 1, 0, 6})
	f.Fuzz(func(t *testing.T, data []byte) {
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
	var used model.Spans
	first, last := p.Range()
	for lo, hi := range p.Runs() {
		used.Add(uint64(lo-first), uint64(hi-first))
	}
	saved := mustBytes(t, p.MarshalBinary)
	if err := p.UnmarshalBinary(saved); err != nil || !bytes.Equal(saved, mustBytes(t, p.MarshalBinary)) {
		t.Fatalf("a second trip changed the pool: %v", err)
	}
	if used.Count() != p.Len() {
		t.Fatalf("Len() = %d with %d IDs in use", p.Len(), used.Count())
	}
	for range 40 {
		full := used.Count() == p.Cap()
		id, err := p.Acquire()
		offset := uint64(id - first)
		if (err != nil) != full || !full && (id < first || id > last || used.Meets(offset, offset)) {
			t.Fatalf("Acquire() = %d, %v with %v in use", id, err, used)
		}
		if !full {
			used.Add(offset, offset)
		}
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
