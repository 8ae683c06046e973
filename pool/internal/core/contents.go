package core

import (
	"fmt"
	"io"
	"iter"

	"github.com/choicepool/choicepool/pool/internal/fault"
	"github.com/choicepool/choicepool/pool/internal/order"
	"github.com/choicepool/choicepool/pool/internal/snapshot"
	"github.com/choicepool/choicepool/pool/internal/span"
)

// contents reads the pool as it is when its lists are walked.
func (p *Pool) contents() snapshot.Contents {
	keys, first := p.layout.Keys, p.Range().First
	offsets := func(runs iter.Seq[span.Span]) iter.Seq[span.Span] {
		return func(yield func(span.Span) bool) {
			runs(func(run span.Span) bool { return yield(run.Shift(-keys.From)) })
		}
	}
	return snapshot.Contents{
		Shape: snapshot.Shape{
			Order: uint8(p.policy.Kind()), Negative: p.signed && int64(first) < 0, First: first, Size: keys.Len(),
			Position: p.policy.Position() - keys.From, Quarantine: p.line.Delay(),
		},
		Excluded: offsets(p.excluded.Runs(keys)),
		Used:     offsets(p.used()),
		Waiting: func(yield func(offset, left uint64) bool) {
			p.line.All()(func(key, left uint64) bool { return yield(key-keys.From, left) })
		},
	}
}

// A builder fills a new pool, which takes the place of the old one only once it is
// whole. So a failure changes nothing.
type builder struct{ pool Pool }

func newBuilder(ids Range, origin uint64, shape snapshot.Shape) *builder {
	b := &builder{newAt(ids, origin, Config{order.Kind(shape.Order), shape.Quarantine})}
	b.pool.policy.SetPosition(b.pool.layout.Keys.From + shape.Position)
	return b
}

func (b *builder) Exclude(offsets span.Span) bool {
	in := offsets.Shift(b.pool.layout.Keys.From)
	b.pool.exclude(in)
	b.pool.touched(in.From)
	return true
}

func (b *builder) Use(offsets span.Span) bool {
	p := &b.pool
	in := offsets.Shift(p.layout.Keys.From)
	if p.excluded.NextSet(in) < in.To {
		return false
	}
	p.take(in)
	return true
}

func (b *builder) Wait(offset, left uint64) bool {
	p := &b.pool
	key := p.layout.Keys.From + offset
	if !p.layout.Taken.TryAdd(key) {
		return false
	}
	p.layout.Barred.TryAdd(key)
	p.line.Restore(key, left)
	p.touched(key)
	return true
}

// Adopt makes the pool another one, which must not be used again. The counters go on.
// A closed pool closes the other.
func (p *Pool) Adopt(next *Pool) error {
	if p.closed {
		_ = next.Close() // unsafewords retries an unmapping
		return fault.ErrClosed
	}
	next.failed = p.failed
	next.SetPeak(p.Peak())
	_ = p.Close() // likewise
	*p = *next
	p.done()
	return nil
}

// Trim builds the pool anew from its runs.
func (p *Pool) Trim() {
	if !p.Open() {
		panic(fault.ErrClosed)
	}
	p.rebuild(p.origin)
}

func (p *Pool) rebuild(origin uint64) {
	c := p.contents()
	b := newBuilder(p.Range(), origin, c.Shape)
	c.Pour(b)
	_ = p.Adopt(&b.pool) // p is open
}

// WriteTo writes a snapshot.
func (p *Pool) WriteTo(w io.Writer) (int64, error) {
	if !p.Open() {
		return 0, fault.ErrClosed
	}
	return p.contents().WriteTo(w)
}

// Read returns the pool of a snapshot, for Adopt, and the number of bytes that it took.
// With alone, the snapshot must be all that the source has.
func Read[T ID](source io.Reader, alone bool) (*Pool, int64, error) {
	r := snapshot.NewReader(source)
	shape, err := r.Shape()
	if err != nil {
		return nil, r.Taken(), err
	}
	stored := Range{shape.First, shape.First + shape.Size - 1, shape.Negative}
	first, last := T(stored.First), T(stored.Last)
	ids := RangeOf(first, last)
	if ids.First != stored.First || ids.Last != stored.Last || (first < 0) != stored.Signed || last < first {
		return nil, r.Taken(), fmt.Errorf("%w: the snapshot's IDs %v do not fit %T", fault.ErrOutOfRange, stored, first)
	}
	b := newBuilder(ids, ids.origin(), shape)
	if err = r.Body(b); err == nil && alone {
		err = r.End()
	}
	if err != nil {
		_ = b.pool.Close() // unsafewords retries an unmapping
		return nil, r.Taken(), err
	}
	return &b.pool, r.Taken(), nil
}

// Closed reports whether Close was called, which the zero Pool has not had.
func (p *Pool) Closed() bool { return p.closed }

// MarshalKubernetes returns the IDs in use in Kubernetes' form.
func (p *Pool) MarshalKubernetes() ([]byte, error) {
	if !p.Open() {
		return nil, fault.ErrClosed
	}
	keys := p.layout.Keys
	if key := p.nextUsed(span.Span{From: keys.First(snapshot.KubernetesOffsets).To, To: keys.To}); key < keys.To {
		return nil, fmt.Errorf("%w: offset %d is in use, and Kubernetes' form is limited to %d offsets",
			fault.ErrTooLarge, key-keys.From, snapshot.KubernetesOffsets)
	}
	return snapshot.ToKubernetes(p.contents().Used), nil
}

// UnmarshalKubernetes replaces the IDs in use.
func (p *Pool) UnmarshalKubernetes(data []byte) error {
	if !p.Open() {
		return fault.ErrClosed
	}
	c := p.contents()
	used, err := snapshot.FromKubernetes(data, c.Size)
	if err != nil {
		return err
	}
	for offsets := range used {
		if in := offsets.Shift(p.layout.Keys.From); p.excluded.NextSet(in) < in.To {
			return p.refuse(excluded, p.excluded.NextSet(in))
		}
	}
	c.Position, c.Used, c.Waiting = 0, used, func(func(offset, left uint64) bool) {}
	b := newBuilder(p.Range(), p.origin, c.Shape)
	c.Pour(b)
	return p.Adopt(&b.pool)
}
