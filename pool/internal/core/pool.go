// Package core is a pool without an ID type and without a lock. It checks each call,
// and then has its layers carry it out:
//
//	order         which key comes next, and how many are in use
//	quarantine    which released keys must wait
//	place         where the windows are
//	store         the taken keys, as windows and runs
//	snapshot      the stored forms
//
// A key is free, in use, excluded or waiting. The last three are taken, so that no
// search for a free key needs to know more. The last two are also barred.
//
// Package pool documents the methods that it has under the same names.
package core

import (
	"errors"
	"fmt"
	"reflect"

	"github.com/choicepool/choicepool/pool/internal/fault"
	"github.com/choicepool/choicepool/pool/internal/order"
	"github.com/choicepool/choicepool/pool/internal/place"
	"github.com/choicepool/choicepool/pool/internal/quarantine"
	"github.com/choicepool/choicepool/pool/internal/runs"
	"github.com/choicepool/choicepool/pool/internal/span"
)

// A Pool may be moved, but only one copy may be used. The zero Pool has no range, and
// acts as a closed one until Adopt.
type Pool struct {
	policy   order.Policy
	line     quarantine.Line
	layout   place.Layout
	excluded runs.Set

	origin uint64 // ID = key + origin
	failed uint64
	signed bool
	closed bool
}

// A Config is a pool's options.
type Config struct {
	Order      order.Kind
	Quarantine uint64
}

// New returns a pool whose IDs are all free.
func New(ids Range, c Config) (Pool, error) {
	if err := ids.check(); err != nil {
		return Pool{}, err
	}
	return newAt(ids, ids.origin(), c), nil
}

func newAt(ids Range, origin uint64, c Config) Pool {
	keys := span.Span{From: ids.First - origin, To: ids.Last - origin + 1}
	return Pool{
		policy: order.New(c.Order, keys.From),
		line:   quarantine.New(c.Quarantine),
		layout: place.New(keys, c.Order.Index(), c.Order == order.Cyclic, c.Quarantine > 0),
		origin: origin,
		signed: ids.Signed,
	}
}

// Open reports whether the pool has a range.
func (p *Pool) Open() bool { return !p.layout.Keys.Empty() }

// Range returns the outer ends, or zeros.
func (p *Pool) Range() Range {
	if !p.Open() {
		return Range{}
	}
	return Range{p.layout.Keys.From + p.origin, p.layout.Keys.To - 1 + p.origin, p.signed}
}

// Config returns the options.
func (p *Pool) Config() Config { return Config{p.policy.Kind(), p.line.Delay()} }

// Len returns the number of IDs in use.
func (p *Pool) Len() uint64 { return p.policy.Len() }

// Cap returns the number of IDs that are not excluded.
func (p *Pool) Cap() uint64 { return p.layout.Keys.Len() - p.excluded.Len() }

func (p *Pool) taken() uint64 { return p.Len() + p.line.Len() + p.excluded.Len() }

// Waiting returns the number of IDs in quarantine.
func (p *Pool) Waiting() uint64 { return p.line.Len() }

// Peak returns the most IDs that were in use at once.
func (p *Pool) Peak() uint64 { return p.policy.Peak() }

// SetPeak changes that, to no less than Len.
func (p *Pool) SetPeak(peak uint64) { p.policy.SetPeak(peak) }

// Failed returns the number of calls that found too few IDs free.
func (p *Pool) Failed() uint64 { return p.failed }

// Bytes returns the memory that the pool holds.
func (p *Pool) Bytes() uint64 {
	if !p.Open() {
		return 0
	}
	return uint64(reflect.TypeFor[Pool]().Size()) + p.policy.Bytes() + p.line.Bytes() + p.excluded.Bytes() +
		p.layout.Taken.Bytes() + p.layout.Barred.Bytes()
}

// InUse reports whether an ID is in use. It writes nothing.
func (p *Pool) InUse(id uint64) bool {
	key := id - p.origin
	return p.layout.Keys.Has(key) && p.layout.Taken.Has(key) && !p.barred(key) && !p.policy.Pocketed(id)
}

func (p *Pool) barred(key uint64) bool { return !p.layout.Barred.Unused() && p.layout.Barred.Has(key) }

// Reset frees every ID.
func (p *Pool) Reset() {
	if !p.Open() {
		panic(fault.ErrClosed)
	}
	p.policy.Forget(0, p.layout.Keys.From)
	p.line.Clear()
	p.layout.Clear()
	for run := range p.excluded.Runs(p.layout.Keys) {
		p.layout.Bar(run)
	}
	p.done()
}

// Close gives back the memory, and makes the pool refuse Adopt too.
func (p *Pool) Close() error {
	err := errors.Join(p.layout.Taken.Close(), p.layout.Barred.Close())
	*p = Pool{closed: true}
	return err
}

// String describes the pool in a line.
func (p *Pool) String() string {
	if !p.Open() {
		return "closed pool"
	}
	text := fmt.Sprintf("pool %v, %v: %d of %d in use", p.Range(), p.policy.Kind(), p.Len(), p.Cap())
	if n := p.excluded.Len(); n > 0 {
		text += fmt.Sprintf(", %d excluded", n)
	}
	if n := p.line.Delay(); n > 0 {
		text += fmt.Sprintf(", %d in a quarantine of %d", p.line.Len(), n)
	}
	return text
}
