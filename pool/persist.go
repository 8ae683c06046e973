package pool

import (
	"bytes"
	"encoding"
	"encoding/base64"
	"fmt"
	"io"

	"github.com/choicepool/choicepool/pool/internal/atomicfile"
	"github.com/choicepool/choicepool/pool/internal/core"
)

// A loader is either pool type, as the target of a load.
type loader interface {
	// adopt takes over a pool that was read, or returns the error of reading it.
	adopt(read *core.Pool, err error) error
}

// adopt serves both loaders. ErrClosed comes before any other error.
func adopt(c, read *core.Pool, err error) error {
	switch {
	case err == nil:
		return c.Adopt(read)
	case c.Closed():
		return ErrClosed
	default:
		return err
	}
}

func (p *Pool[T]) adopt(read *core.Pool, err error) error {
	if err = adopt(p.state.get(), read, err); err == nil {
		p.state.guard.Bind()
	}
	return err
}

// load reads without holding any lock. With alone, the snapshot must be all that
// the source has.
func load[T ID](p loader, source io.Reader, alone bool) (int64, error) {
	read, taken, err := core.Read[T](source, alone)
	return taken, p.adopt(read, err)
}

func marshalBinary(p io.WriterTo) ([]byte, error) {
	var data bytes.Buffer
	if _, err := p.WriteTo(&data); err != nil {
		return nil, err
	}
	return data.Bytes(), nil
}

func unmarshalBinary[T ID](p loader, data []byte) error {
	_, err := load[T](p, bytes.NewReader(data), true)
	return err
}

func marshalText(p encoding.BinaryMarshaler) ([]byte, error) {
	data, err := p.MarshalBinary()
	if err != nil {
		return nil, err
	}
	return base64.StdEncoding.AppendEncode(nil, data), nil
}

// unmarshalText takes what an editor may have added around and between the lines.
func unmarshalText[T ID](p loader, text []byte) error {
	const byteOrderMark = "\uFEFF"
	if bytes.IndexByte(text, 0) >= 0 {
		return p.adopt(nil, fmt.Errorf("%w: not base64: it has zero bytes, as UTF-16 or a binary snapshot does", ErrCorrupt))
	}
	data, err := base64.StdEncoding.AppendDecode(nil, bytes.Join(bytes.Fields(bytes.TrimPrefix(text, []byte(byteOrderMark))), nil))
	if err != nil {
		return p.adopt(nil, fmt.Errorf("%w: not base64: %w", ErrCorrupt, err))
	}
	return unmarshalBinary[T](p, data)
}

func saveFile(p io.WriterTo, path string) error {
	return atomicfile.WriteFrom(path, func(w io.Writer) error {
		_, err := p.WriteTo(w)
		return err
	})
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
	file, err := atomicfile.Open(path)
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

// MarshalBinary returns a snapshot of the range, the exclusions, the order, the
// position, the quarantine and the IDs in use. Its size follows the runs in use, and
// it is the same on every platform and for every T.
func (p *Pool[T]) MarshalBinary() ([]byte, error) { return marshalBinary(p) }

// MarshalText returns the snapshot in base64, so that a *Pool can be a field of JSON.
func (p *Pool[T]) MarshalText() ([]byte, error) { return marshalText(p) }

// WriteTo writes the snapshot that MarshalBinary returns, 64 KiB at a time. w must not
// use the pool.
func (p *Pool[T]) WriteTo(w io.Writer) (int64, error) { return p.state.get().WriteTo(w) }

// SaveFile writes a snapshot to a temporary file beside path, syncs it and renames
// it. After a crash, path holds the old snapshot or the new one, whole, and a later
// save removes the temporary file. A file that exists keeps its permissions, and its
// owner as far as the caller may set it. After an error the old file is in place,
// unless the error says otherwise.
//
// The file is no lock: two processes that each load it, acquire and save hand out the
// same IDs. Package [github.com/choicepool/choicepool/pool/ledger] is for that.
func (p *Pool[T]) SaveFile(path string) error {
	if !p.state.get().Open() {
		return ErrClosed
	}
	return saveFile(p, path)
}

// ReadFrom reads one snapshot of any version, and no byte more, and replaces all that a
// snapshot holds. On an error the pool is unchanged: see [ErrCorrupt], [ErrVersion],
// and [ErrOutOfRange] for a range that T cannot hold. If r is at its end, the error
// also wraps [io.EOF].
func (p *Pool[T]) ReadFrom(r io.Reader) (int64, error) { return load[T](p, r, false) }

// UnmarshalBinary is ReadFrom for data that holds one snapshot and nothing else.
func (p *Pool[T]) UnmarshalBinary(data []byte) error { return unmarshalBinary[T](p, data) }

// UnmarshalText is UnmarshalBinary for what MarshalText returned. It ignores white space.
func (p *Pool[T]) UnmarshalText(text []byte) error { return unmarshalText[T](p, text) }

// MarshalKubernetes returns the IDs in use as Kubernetes stores them in a
// RangeAllocation's Data, with the pool's first ID as offset 0. It returns
// [ErrTooLarge] if an offset of 2^27 or more is in use, which would take 16 MiB.
func (p *Pool[T]) MarshalKubernetes() ([]byte, error) { return p.state.get().MarshalKubernetes() }

// UnmarshalKubernetes replaces the IDs in use with those of a RangeAllocation's
// Data. The range, the exclusions and the options stay, no ID waits, and the position
// is the first ID. An offset that is past the range or excluded is [ErrOutOfRange].
func (p *Pool[T]) UnmarshalKubernetes(data []byte) error {
	return p.state.get().UnmarshalKubernetes(data)
}
