package cluster

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/choicepool/choicepool/pool"
	"github.com/choicepool/choicepool/pool/cluster/internal/stock"
)

// shedEvery is how often a member looks for idle blocks. A block goes at the second
// look, so a load that swings faster than this costs etcd nothing.
const shedEvery = 500 * time.Millisecond

// A member keeps a stock of blocks under a lease. One goroutine renews the lease,
// and another fetches and returns the blocks, so no caller's context can cut off a
// transaction and leave its outcome unknown.
type member struct {
	lease   *lease
	stock   *stock.Stock
	running sync.WaitGroup
	wanted  chan struct{} // a caller has joined next
	leave   func() error

	mu   sync.Mutex
	next *fetch
}

// A fetch is one search for a block. Callers join it only before it starts, so its
// "none is free" is never older than their calls.
type fetch struct {
	waiting int // guarded by member.mu
	done    chan struct{}
	err     error
}

func newFetch() *fetch { return &fetch{done: make(chan struct{})} }

func startMember(c *claims) *member {
	m := &member{lease: c.lease, stock: stock.New(c.blockSize), wanted: make(chan struct{}, 1), next: newFetch()}
	m.running.Go(m.lease.keep)
	m.running.Go(func() { m.supply(c) })
	m.leave = sync.OnceValue(func() error {
		_ = m.lease.end(pool.ErrClosed)
		m.running.Wait()
		if err := m.lease.revoke(context.Background()); err != nil {
			return fmt.Errorf("cluster: the blocks stay taken until the lease runs out: %w", err)
		}
		return nil
	})
	return m
}

// await returns an ID once the stock has one again.
func (m *member) await(ctx context.Context) (uint64, error) {
	for verdict := error(nil); ; {
		refilled := m.stock.Refilled()
		if id, ok := m.stock.Take(); ok {
			return id, nil
		}
		if err := m.lease.check(); err != nil {
			return 0, err
		}
		if verdict != nil {
			return 0, verdict
		}
		f := m.joinFetch()
		select {
		case <-refilled:
		case <-m.lease.ctx.Done():
			verdict = context.Cause(m.lease.ctx)
		case <-f.done:
			verdict = f.err
		case <-ctx.Done():
			verdict = ctx.Err()
		}
		m.mu.Lock()
		f.waiting--
		m.mu.Unlock()
	}
}

func (m *member) joinFetch() *fetch {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.next.waiting++
	if len(m.wanted) == 0 {
		m.wanted <- struct{}{} // the mutex keeps other senders out
	}
	return m.next
}

// supply fetches and returns blocks until the lease ends.
func (m *member) supply(c *claims) {
	ctx := m.lease.ctx
	ticker := time.NewTicker(shedEvery)
	defer ticker.Stop()
	// A fetch that failed is repeated for a caller that waits, but not ahead of need
	// before the next tick: a low stock asks again and again.
	ranLow := m.stock.RanLow()
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
			c.giveBack(ctx, m.stock.Shed())
			ranLow = m.stock.RanLow()
			continue
		case <-m.wanted:
		case <-ranLow:
		}
		if m.fetch(ctx, c) != nil {
			ranLow = nil
		}
	}
}

func (m *member) fetch(ctx context.Context, c *claims) error {
	m.mu.Lock()
	f := m.next
	m.next = newFetch()
	low, out := m.stock.Level()
	needed := low || out && f.waiting > 0
	m.mu.Unlock()

	defer close(f.done)
	if !needed {
		return nil
	}
	switch block, err := c.take(ctx); {
	case err == nil:
		if !m.stock.Add(block) {
			// Someone deleted its key. Its IDs would come twice, and share the new token.
			f.err = m.lease.end(ErrLeaseLost)
		}
	case errors.Is(err, pool.ErrExhausted):
		f.err = err
	case ctx.Err() != nil:
		f.err = context.Cause(ctx)
	default:
		f.err = fmt.Errorf("cluster: leasing a block: %w", err)
	}
	return f.err
}
