package pool

import (
	"bytes"
	"encoding"
	"fmt"
	"io"
	"os"

	"github.com/choicepool/choicepool/pool/internal/atomicfile"
)

// A replacer is either pool type, as the target of a load.
type replacer interface {
	replace(next func(*space) (contents, error)) error
}

// load reads without holding any lock. With alone, the snapshot must be all that
// the source has.
func load[T ID](p replacer, source io.Reader, alone bool) (int64, error) {
	r := snapshotReader{source: source}
	c, err := readSnapshot[T](&r)
	if err == nil && alone {
		err = r.end()
	}
	err = p.replace(func(*space) (contents, error) { return c, err }) // ErrClosed comes first
	return r.taken, err
}

func writeTo(p encoding.BinaryMarshaler, w io.Writer) (int64, error) {
	data, err := p.MarshalBinary()
	if err != nil {
		return 0, err
	}
	return bytes.NewReader(data).WriteTo(w)
}

func saveFile(p encoding.BinaryMarshaler, path string) error {
	data, err := p.MarshalBinary()
	if err != nil {
		return err
	}
	return atomicfile.Write(path, data)
}

// Read returns the pool of the next snapshot in r; see [Pool.ReadFrom].
func Read[T ID](r io.Reader) (*Pool[T], error) {
	p := new(Pool[T])
	if _, err := p.ReadFrom(r); err != nil {
		return nil, err
	}
	return p, nil
}

// LoadFile returns the pool of a file that holds one snapshot. To get a
// [Concurrent], call UnmarshalBinary or ReadFrom on a zero one.
func LoadFile[T ID](path string) (*Pool[T], error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }() // it was only read
	p := new(Pool[T])
	if _, err := load[T](p, file, true); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return p, nil
}

// MarshalBinary returns a snapshot of the range, the order, the [Cyclic] position
// and the IDs in use. Its size follows the IDs in use, and it is the same on
// every platform and for every T.
func (p *Pool[T]) MarshalBinary() ([]byte, error) { return p.space.marshal() }

// WriteTo writes the snapshot that MarshalBinary returns.
func (p *Pool[T]) WriteTo(w io.Writer) (int64, error) { return writeTo(p, w) }

// SaveFile writes a snapshot to a temporary file beside path, syncs it and renames
// it. After a crash, path holds the old snapshot or the new one, whole.
func (p *Pool[T]) SaveFile(path string) error { return saveFile(p, path) }

// ReadFrom reads one snapshot, and no byte more, and replaces the pool's range,
// order and contents. On an error the pool is unchanged: see [ErrCorrupt],
// [ErrVersion], [ErrTooLarge], and [ErrOutOfRange] for a range that T cannot
// hold. If r is at its end, the error also wraps [io.EOF].
func (p *Pool[T]) ReadFrom(r io.Reader) (int64, error) { return load[T](p, r, false) }

// UnmarshalBinary is ReadFrom for data that holds one snapshot and nothing else.
func (p *Pool[T]) UnmarshalBinary(data []byte) error {
	_, err := load[T](p, bytes.NewReader(data), true)
	return err
}

// MarshalKubernetes returns the IDs in use as Kubernetes stores them in a
// RangeAllocation's Data, with the pool's first ID as offset 0. It returns
// [ErrTooLarge] if an offset of 2^27 or more is in use, which would take 16 MiB.
func (p *Pool[T]) MarshalKubernetes() ([]byte, error) { return p.space.marshalKubernetes() }

// UnmarshalKubernetes replaces the IDs in use with those of a RangeAllocation's
// Data. The range and the order stay, and [Cyclic] starts from the first ID. An
// offset past the range is [ErrOutOfRange].
func (p *Pool[T]) UnmarshalKubernetes(data []byte) error {
	return p.replace(func(sp *space) (contents, error) { return sp.kubernetesContents(data) })
}

// MarshalBinary is [Pool.MarshalBinary].
func (p *Concurrent[T]) MarshalBinary() ([]byte, error) {
	defer p.unlock()
	return p.lock().marshal()
}

// WriteTo is [Pool.WriteTo]. Others can use the pool while it writes.
func (p *Concurrent[T]) WriteTo(w io.Writer) (int64, error) { return writeTo(p, w) }

// SaveFile is [Pool.SaveFile]. Others can use the pool while it writes. Saves
// take turns, so an older snapshot never replaces a newer one.
func (p *Concurrent[T]) SaveFile(path string) error {
	p.saving.Lock()
	defer p.saving.Unlock()
	return saveFile(p, path)
}

// ReadFrom is [Pool.ReadFrom].
func (p *Concurrent[T]) ReadFrom(r io.Reader) (int64, error) { return load[T](p, r, false) }

// UnmarshalBinary is [Pool.UnmarshalBinary].
func (p *Concurrent[T]) UnmarshalBinary(data []byte) error {
	_, err := load[T](p, bytes.NewReader(data), true)
	return err
}

// MarshalKubernetes is [Pool.MarshalKubernetes].
func (p *Concurrent[T]) MarshalKubernetes() ([]byte, error) {
	defer p.unlock()
	return p.lock().marshalKubernetes()
}

// UnmarshalKubernetes is [Pool.UnmarshalKubernetes].
func (p *Concurrent[T]) UnmarshalKubernetes(data []byte) error {
	return p.replace(func(sp *space) (contents, error) { return sp.kubernetesContents(data) })
}
