package pool

import (
	"io"

	"github.com/choicepool/choicepool/pool/internal/core"
)

func (p *Concurrent[T]) adopt(read *core.Pool, err error) error {
	c := p.state.lock()
	defer p.state.unlock()
	if err = adopt(c, read, err); err == nil {
		p.state.guard.Bind()
		p.state.lanes.Drop()
	}
	return err
}

// freeze holds the lock only while it copies.
func (p *Concurrent[T]) freeze() (io.WriterTo, error) {
	c := p.state.lock()
	defer p.state.unlock()
	return c.Freeze()
}

// MarshalText is [Pool.MarshalText].
func (p *Concurrent[T]) MarshalText() ([]byte, error) { return marshalText(p) }

// WriteTo is [Pool.WriteTo]. It writes from a copy, which takes up to as much memory as
// the pool. Others wait only while that is made, and w may use the pool.
func (p *Concurrent[T]) WriteTo(w io.Writer) (int64, error) {
	frozen, err := p.freeze()
	if err != nil {
		return 0, err
	}
	return frozen.WriteTo(w)
}

// SaveFile is [Pool.SaveFile]. Others can use the pool while it writes. Saves
// take turns, so an older snapshot never replaces a newer one.
func (p *Concurrent[T]) SaveFile(path string) error {
	p.saving.Lock()
	defer p.saving.Unlock()
	frozen, err := p.freeze()
	if err != nil {
		return err
	}
	return saveFile(frozen, path)
}

// ReadFrom is [Pool.ReadFrom].
func (p *Concurrent[T]) ReadFrom(r io.Reader) (int64, error) { return load[T](p, r, false) }

// UnmarshalBinary is [Pool.UnmarshalBinary].
func (p *Concurrent[T]) UnmarshalBinary(data []byte) error { return unmarshalBinary[T](p, data) }

// UnmarshalText is [Pool.UnmarshalText].
func (p *Concurrent[T]) UnmarshalText(text []byte) error { return unmarshalText[T](p, text) }

// MarshalBinary is [Pool.MarshalBinary].
func (p *Concurrent[T]) MarshalBinary() ([]byte, error) {
	return marshalBinary(p)
}

// MarshalKubernetes is [Pool.MarshalKubernetes].
func (p *Concurrent[T]) MarshalKubernetes() ([]byte, error) {
	c := p.state.lock()
	defer p.state.unlock()
	return c.MarshalKubernetes()
}

// UnmarshalKubernetes is [Pool.UnmarshalKubernetes].
func (p *Concurrent[T]) UnmarshalKubernetes(data []byte) error {
	c := p.state.lock()
	defer p.state.unlock()
	return c.UnmarshalKubernetes(data)
}
