package pool

import (
	"bytes"
	"io"

	"github.com/choicepool/choicepool/pool/internal/core"
)

func (p *Concurrent[T]) adopt(read *core.Pool, err error) error {
	c := p.lock()
	defer p.unlock()
	if err = adopt(c, read, err); err == nil {
		p.guard.Bind()
	}
	return err
}

// MarshalText is [Pool.MarshalText].
func (p *Concurrent[T]) MarshalText() ([]byte, error) { return marshalText(p) }

// WriteTo is [Pool.WriteTo]. Others can use the pool while it writes.
func (p *Concurrent[T]) WriteTo(w io.Writer) (int64, error) {
	data, err := p.MarshalBinary()
	if err != nil {
		return 0, err
	}
	return bytes.NewReader(data).WriteTo(w)
}

// SaveFile is [Pool.SaveFile]. Others can use the pool while it writes. Saves
// take turns, so an older snapshot never replaces a newer one.
func (p *Concurrent[T]) SaveFile(path string) error {
	p.saving.Lock()
	defer p.saving.Unlock()
	data, err := p.MarshalBinary()
	if err != nil {
		return err
	}
	return saveFile(bytes.NewReader(data), path)
}

// ReadFrom is [Pool.ReadFrom].
func (p *Concurrent[T]) ReadFrom(r io.Reader) (int64, error) { return load[T](p, r, false) }

// UnmarshalBinary is [Pool.UnmarshalBinary].
func (p *Concurrent[T]) UnmarshalBinary(data []byte) error { return unmarshalBinary[T](p, data) }

// UnmarshalText is [Pool.UnmarshalText].
func (p *Concurrent[T]) UnmarshalText(text []byte) error { return unmarshalText[T](p, text) }

// MarshalBinary is [Pool.MarshalBinary].
func (p *Concurrent[T]) MarshalBinary() ([]byte, error) {
	c := p.lock()
	defer p.unlock()
	return marshalBinary(c)
}

// MarshalKubernetes is [Pool.MarshalKubernetes].
func (p *Concurrent[T]) MarshalKubernetes() ([]byte, error) {
	c := p.lock()
	defer p.unlock()
	return c.MarshalKubernetes()
}

// UnmarshalKubernetes is [Pool.UnmarshalKubernetes].
func (p *Concurrent[T]) UnmarshalKubernetes(data []byte) error {
	c := p.lock()
	defer p.unlock()
	return c.UnmarshalKubernetes(data)
}
