package ledger

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/choicepool/choicepool/pool"
)

// A call is a request on its way through the writer.
type call[T pool.ID] struct {
	request[T]
	ctx  context.Context
	done chan answer[T] // has room for the one answer
}

func newCall[T pool.ID](ctx context.Context, r request[T]) *call[T] {
	return &call[T]{r, ctx, make(chan answer[T], 1)}
}

type answer[T pool.ID] struct {
	id      T
	err     error
	decided bool // the records gave this answer, and not a failure
	written bool
}

func (c *call[T]) wait() answer[T] {
	select {
	case a := <-c.done:
		return a
	case <-c.ctx.Done():
	}
	select {
	case a := <-c.done:
		return a
	default:
		return answer[T]{err: c.ctx.Err()}
	}
}

// A writer commits whatever calls have queued up during the commit before, so
// that many callers share a sync and a lone one waits for nobody.
type writer[T pool.ID] struct {
	mirror   *mirror[T]
	cooldown time.Duration
	limit    int
	wake     chan struct{}

	mu     sync.Mutex
	queue  []*call[T]
	closed bool

	turn sync.Mutex // held by whoever makes rounds
	last outcome[T]
}

// An outcome is what remains to do about a commit once the mirror has it.
type outcome[T pool.ID] struct {
	rev     int64
	unknown bool // it failed, so there is no revision to go by
	changes []Change[T]
	refused []*call[T]
	writes  uint64 // what mirror.writes comes to if nobody else wrote
}

func newWriter[T pool.ID](m *mirror[T], cooldown time.Duration) *writer[T] {
	return &writer[T]{mirror: m, cooldown: cooldown, limit: max(1, m.store.Limit()), wake: make(chan struct{}, 1)}
}

// do returns the answer to one request. A caller that cannot be told to leave, and
// finds the writer idle, commits by itself and so spares waking two goroutines.
func (w *writer[T]) do(ctx, life context.Context, r request[T]) answer[T] {
	if ctx.Done() != nil || w.hasQueue() || !w.turn.TryLock() {
		return w.submit(ctx, r).wait()
	}
	defer w.turn.Unlock()
	calls := []*call[T]{newCall(ctx, r)}
	c := calls[0]
	for len(calls) > 0 && life.Err() == nil {
		calls = w.round(life, calls)
	}
	fail(life, calls, errClosed)
	return <-c.done
}

func (w *writer[T]) hasQueue() bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	return len(w.queue) > 0
}

func (w *writer[T]) submit(ctx context.Context, r request[T]) *call[T] {
	c := newCall(ctx, r)
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.closed {
		c.done <- answer[T]{err: errClosed}
		return c
	}
	w.queue = append(w.queue, c)
	select {
	case w.wake <- struct{}{}:
	default:
	}
	return c
}

// run serves calls until life ends.
func (w *writer[T]) run(life context.Context) {
	w.turn.Lock()
	defer w.turn.Unlock()
	var calls []*call[T] // those that need another round stay in front
	for life.Err() == nil {
		if calls = w.fill(calls); len(calls) > 0 {
			calls = w.round(life, calls)
			continue
		}
		w.turn.Unlock()
		select {
		case <-w.wake:
		case <-life.Done():
		}
		w.turn.Lock()
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	w.closed = true
	fail(life, append(calls, w.queue...), errClosed)
	w.queue = nil
}

// fill adds queued calls up to the limit, but none that nobody waits for.
func (w *writer[T]) fill(calls []*call[T]) []*call[T] {
	w.mu.Lock()
	defer w.mu.Unlock()
	for len(w.queue) > 0 && len(calls) < w.limit {
		if c := w.queue[0]; c.ctx.Err() == nil {
			calls = append(calls, c)
		}
		w.queue[0], w.queue = nil, w.queue[1:]
	}
	return calls
}

// round makes at most one commit, and returns the calls that are not answered.
func (w *writer[T]) round(life context.Context, calls []*call[T]) []*call[T] {
	ctx, cancel := whileWanted(life, calls)
	defer cancel()
	m := w.mirror
	if err := w.catchUp(ctx, life); err != nil {
		fail(life, calls, err)
		return nil
	}

	m.mu.Lock()
	calls = w.review(life, calls)
	if m.rev == noRevision {
		m.mu.Unlock()
		return calls
	}
	p := newPlan(m, w.cooldown, calls, w.limit)
	w.last = outcome[T]{changes: p.batch.Changes, writes: m.writes}
	m.mu.Unlock()
	if len(p.writers) == 0 {
		return p.postponed
	}

	rev, made, err := m.store.Commit(ctx, p.batch)
	if err != nil {
		w.last.unknown = true
		fail(life, p.writers, err)
		return p.postponed
	}
	w.last.rev = rev
	if rev <= p.batch.Base { // the store has gone back in time
		m.mu.Lock()
		m.distrust()
		m.mu.Unlock()
	}
	for _, ok := range made {
		if ok {
			w.last.writes++
		}
	}
	for i, c := range p.writers {
		if made[i] {
			c.done <- answer[T]{id: p.batch.Changes[i].New.ID, decided: true, written: true}
		} else {
			c.id = p.batch.Changes[i].New.ID
			w.last.refused = append(w.last.refused, c)
		}
	}
	return slices.Concat(w.last.refused, p.postponed)
}

// catchUp waits until the mirror has the last commit.
func (w *writer[T]) catchUp(ctx, life context.Context) error {
	if w.last.unknown {
		return w.mirror.sync(ctx, life)
	}
	return w.mirror.reach(ctx, w.last.rev)
}

// review draws the lessons of the last commit, and returns the calls that go on.
func (w *writer[T]) review(life context.Context, calls []*call[T]) []*call[T] {
	m, last := w.mirror, w.last
	w.last = outcome[T]{}
	for _, c := range last.changes {
		m.settle(c.New.ID)
	}
	if len(last.refused) > 0 && m.writes == last.writes {
		// Nobody else wrote, so trying again would never end.
		m.distrust()
		return slices.DeleteFunc(calls, func(c *call[T]) bool {
			refused := slices.Contains(last.refused, c)
			if refused {
				fail(life, []*call[T]{c}, errorOf(pool.ErrCorrupt,
					"the store is damaged: it refuses a change for %q and ID %d that its records allow", c.owner, c.id))
			}
			return refused
		})
	}
	collided := func(c *call[T]) bool {
		_, holds := m.book.owners[c.owner]
		return c.verb == acquire && !holds
	}
	if i := slices.IndexFunc(last.refused, collided); i >= 0 {
		m.picker.moveApart(last.refused[i].id, time.Now())
	}
	return calls
}

func fail[T pool.ID](life context.Context, calls []*call[T], err error) {
	for _, c := range calls {
		c.done <- answer[T]{err: blame(c.ctx, life, err)}
	}
}

// whileWanted returns a context that ends with life, or with the last of the
// calls' contexts. One impatient caller must not fail a whole batch.
func whileWanted[T pool.ID](life context.Context, calls []*call[T]) (context.Context, context.CancelFunc) {
	if slices.ContainsFunc(calls, func(c *call[T]) bool { return c.ctx.Done() == nil }) {
		return life, func() {}
	}
	ctx, cancel := context.WithCancel(life)
	var waiting atomic.Int64
	waiting.Store(int64(len(calls)))
	leave := func() {
		if waiting.Add(-1) == 0 {
			cancel()
		}
	}
	stops := make([]func() bool, len(calls))
	for i, c := range calls {
		stops[i] = context.AfterFunc(c.ctx, leave)
	}
	return ctx, func() {
		for _, stop := range stops {
			stop()
		}
		cancel()
	}
}
