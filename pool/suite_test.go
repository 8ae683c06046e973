package pool_test

import (
	"encoding"
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"
	"testing"

	"github.com/choicepool/choicepool/pool"
)

// A subject is either pool type.
type subject[T pool.ID] interface {
	Acquire() (T, error)
	AcquireN([]T) error
	AcquireIn(lo, hi T) (T, error)
	AcquireNextIn(lo, hi T) (T, error)
	SetNext(T) error
	Exclude(lo, hi T) error
	Include(lo, hi T) error
	Ranges() iter.Seq2[T, T]
	Runs() iter.Seq2[T, T]
	CountIn(lo, hi T) (uint64, error)
	Trim()
	AcquireRun(uint64) (T, error)
	Reserve(T) error
	ReserveRange(lo, hi T) error
	Release(T) error
	ReleaseN([]T) error
	ReleaseRange(lo, hi T) error
	InUse(T) bool
	Len() uint64
	Cap() uint64
	Range() (first, last T)
	Order() pool.Order
	All() iter.Seq[T]
	Reset()
	Resize(T) error
	Stats() pool.Stats
	SaveFile(string) error
	MarshalKubernetes() ([]byte, error)
	UnmarshalKubernetes([]byte) error
	encoding.BinaryMarshaler
	encoding.BinaryUnmarshaler
	encoding.TextMarshaler
	encoding.TextUnmarshaler
	fmt.Stringer
	io.WriterTo
	io.ReaderFrom
	io.Closer
}

// A kind is a pool type and an order.
type kind struct {
	concurrent bool
	order      pool.Order
}

var orders = []pool.Order{pool.Any, pool.Lowest, pool.Cyclic, pool.Random}

// eachKind runs a scenario on both types, under the given orders or all.
func eachKind(t *testing.T, scenario func(*testing.T, kind), only ...pool.Order) {
	if only == nil {
		only = orders
	}
	for _, order := range only {
		t.Run("Pool/"+order.String(), func(t *testing.T) { scenario(t, kind{false, order}) })
		t.Run("Concurrent/"+order.String(), func(t *testing.T) { scenario(t, kind{true, order}) })
	}
}

func open[T pool.ID](k kind, first, last T, opts ...pool.Option) (subject[T], error) {
	if opts = append(opts, pool.WithOrder(k.order)); k.concurrent {
		return pool.NewConcurrent(first, last, opts...)
	}
	return pool.New(first, last, opts...)
}

func zero[T pool.ID](k kind) subject[T] {
	if k.concurrent {
		return new(pool.Concurrent[T])
	}
	return new(pool.Pool[T])
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func errOf[T any](_ T, err error) error { return err }

func wantErr(t *testing.T, want error, got ...error) {
	t.Helper()
	for i, err := range got {
		if !errors.Is(err, want) {
			t.Fatalf("call %d: got %v, want %v", i, err, want)
		}
	}
}

func wantUsed[T pool.ID](t *testing.T, p subject[T], want ...T) {
	t.Helper()
	if got := slices.Collect(p.All()); !slices.Equal(got, want) || p.Len() != uint64(len(want)) {
		t.Fatalf("%d IDs in use: %v, want %v", p.Len(), got, want)
	}
}

// drain acquires until the pool is exhausted.
func drain[T pool.ID](t *testing.T, p subject[T]) (ids []T) {
	t.Helper()
	for range p.Cap() - p.Len() {
		ids = append(ids, must(p.Acquire()))
	}
	wantErr(t, pool.ErrExhausted, errOf(p.Acquire()))
	return ids
}

func between[T pool.ID](first, last T) []T {
	ids := []T{first}
	for id := first; id < last; id++ {
		ids = append(ids, id+1)
	}
	return ids
}

// wantSpans takes the two ends of each span in turn.
func wantSpans[T pool.ID](t *testing.T, spans iter.Seq2[T, T], want ...T) {
	t.Helper()
	var got []T
	for lo, hi := range spans {
		got = append(got, lo, hi)
	}
	if !slices.Equal(got, want) {
		t.Fatalf("the spans' ends are %v, want %v", got, want)
	}
}

// wantNext makes a call for each of the IDs.
func wantNext[T pool.ID](t *testing.T, acquire func() (T, error), want ...T) {
	t.Helper()
	for i, id := range want {
		if got, err := acquire(); got != id || err != nil {
			t.Fatalf("call %d: got %d, %v, want %d", i, got, err, id)
		}
	}
}

// reloaded returns a pool made from another's snapshot.
func reloaded[T pool.ID](t *testing.T, k kind, p subject[T]) subject[T] {
	t.Helper()
	loaded := zero[T](k)
	wantErr(t, nil, loaded.UnmarshalBinary(must(p.MarshalBinary())))
	return loaded
}
