package cluster

import (
	"context"
	"errors"
	"fmt"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/choicepool/choicepool/pool"
)

var (
	// ErrLeaseLost reports a member that can no longer be sure of its lease. None of
	// its IDs is its own any more. Close it, and join again with [NewPool].
	ErrLeaseLost = errors.New("cluster: lease lost")
	// ErrMismatch reports a range or a block size other than that of the living members.
	ErrMismatch = errors.New("cluster: the members disagree")

	errNoClient = fmt.Errorf("%w: the etcd client is nil or closed", pool.ErrClosed)
)

// A Pool is one member of a range of IDs that many processes share. It leases blocks
// of the range from etcd and hands out their IDs from memory, in no promised order.
// The IDs last as long as the lease does; see the package's doc for what that means.
//
// A Pool is safe for all goroutines, and must be closed. A copy of it is the same
// member, and the zero Pool acts as a closed one.
type Pool[T pool.ID] struct {
	first, last T
	member      *member
}

// NewPool joins the members that share the IDs first..last under name, which is any 1
// to 256 bytes. It takes no block, so it also works while none is free. It returns
// [ErrMismatch] if another member is alive and has another range or block size.
//
// ctx bounds only the joining. c must stay open until the Pool is closed.
func NewPool[T pool.ID](ctx context.Context, c *clientv3.Client, name string, first, last T, opts ...Option) (*Pool[T], error) {
	ids := uint64(last) - uint64(first) + 1
	switch {
	case c == nil:
		return nil, errNoClient
	case first > last:
		return nil, fmt.Errorf("%w: %d..%d", pool.ErrOutOfRange, first, last)
	case ids == 0:
		return nil, fmt.Errorf("%w: all 2^64 IDs", pool.ErrTooLarge)
	}
	o, err := optionsFor(ids, opts)
	if err != nil {
		return nil, err
	}
	prefix, err := prefixOf("pool", name)
	if err != nil {
		return nil, err
	}
	config := fmt.Sprintf(`{"version":%d,"first":%d,"last":%d,"block":%d}`, formatVersion, first, last, o.block)
	l, err := join(ctx, c, prefix, config, o.seconds())
	if err != nil {
		return nil, fmt.Errorf("joining %q: %w", name, err)
	}
	return &Pool[T]{first: first, last: last, member: startMember(&claims{
		lease: l, prefix: prefix + "blocks/", ids: ids, blockSize: o.block, version: 1,
		describe: func(lo, hi uint64) string { return fmt.Sprintf("%d..%d", first+T(lo), first+T(hi)) },
	})}, nil
}

// Acquire returns an ID that no member has in use. It talks to etcd only if this
// member has no free ID, and then waits for a block, a release or the end of ctx.
//
// It returns [pool.ErrExhausted] if etcd had no free block at some moment during the
// call, though other members may have had free IDs in theirs.
func (p *Pool[T]) Acquire(ctx context.Context) (T, error) {
	m := p.member
	if m == nil {
		return 0, pool.ErrClosed
	}
	err := ctx.Err()
	if err != nil {
		return 0, err
	}
	offset, ok := m.stock.Take()
	if !ok {
		if offset, err = m.await(ctx); err != nil {
			return 0, err
		}
	}
	// Last, so that a pause anywhere above is noticed.
	if err := m.lease.check(); err != nil {
		return 0, err
	}
	return p.first + T(offset), nil
}

// Release frees an ID that this member has in use, or returns [pool.ErrNotInUse]. It
// never waits for etcd. The next Acquire may return the same ID, with the same token.
func (p *Pool[T]) Release(id T) error {
	m := p.member
	if m == nil {
		return pool.ErrClosed
	}
	if err := m.lease.ended(); err != nil {
		return err
	}
	switch {
	case id < p.first || id > p.last:
		return &idError[T]{pool.ErrOutOfRange, id}
	case !m.stock.Put(uint64(id) - uint64(p.first)):
		return &idError[T]{pool.ErrNotInUse, id}
	}
	return nil
}

// Token returns the fencing token of an ID that this member has in use. Each later
// holder of the ID's block has a greater one. For any other ID, and once the lease
// is lost, it returns false.
func (p *Pool[T]) Token(id T) (int64, bool) {
	if m := p.member; m != nil {
		if token, ok := m.stock.Token(uint64(id) - uint64(p.first)); ok && m.lease.check() == nil {
			return token, true
		}
	}
	return 0, false
}

// Lost returns a channel that is closed when the member's IDs stop being its own: the
// lease is lost, or the Pool is closed. Stop using them then.
func (p *Pool[T]) Lost() <-chan struct{} {
	if p.member == nil {
		lost := make(chan struct{})
		close(lost)
		return lost
	}
	_ = p.member.lease.check() // the timer may be late
	return p.member.lease.ctx.Done()
}

// Close gives back all blocks, with the IDs in use, and others may take them at once.
// If etcd does not answer within five seconds it returns an error, and the blocks come
// back when the lease runs out. Close may be repeated. Later calls return
// [pool.ErrClosed], unless the lease was lost first.
func (p *Pool[T]) Close() error {
	if p.member == nil {
		return nil
	}
	return p.member.leave()
}

// An idError is an error about one ID, whose text is made only if it is asked for.
type idError[T pool.ID] struct {
	cause error
	id    T
}

func (e *idError[T]) Error() string { return fmt.Sprintf("%v: %d", e.cause, e.id) }

func (e *idError[T]) Unwrap() error { return e.cause }
