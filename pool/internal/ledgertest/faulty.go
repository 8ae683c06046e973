package ledgertest

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"

	"github.com/choicepool/choicepool/pool/ledger"
)

var errInjected = errors.New("injected failure")

type batch = ledger.Batch[int64]

// A commitFunc has the signature of a store's Commit.
type commitFunc func(context.Context, batch) (int64, []bool, error)

// A faulty store counts what a real one is asked, and misbehaves on request.
type faulty struct {
	ledger.Store[int64]
	commits, refusals, loads atomic.Int64

	mu     sync.Mutex
	next   []commitFunc // these stand in for the coming commits
	paused chan struct{}

	beforeHead atomic.Pointer[func()] // runs once, in the next call of Head
}

// instead has f stand in for one commit.
func (f *faulty) instead(commit commitFunc) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.next = append(f.next, commit)
}

// pass, lose and loseReply are stand-ins for a commit.
func (f *faulty) pass(ctx context.Context, b batch) (int64, []bool, error) {
	rev, made, err := f.Store.Commit(ctx, b)
	for _, ok := range made {
		if !ok {
			f.refusals.Add(1)
		}
	}
	return rev, made, err
}

func (f *faulty) lose(context.Context, batch) (int64, []bool, error) { return 0, nil, errInjected }

func (f *faulty) loseReply(ctx context.Context, b batch) (int64, []bool, error) {
	_, _, err := f.Store.Commit(ctx, b)
	return 0, nil, errors.Join(err, errInjected)
}

// delay makes the next commit fail, and returns a function that delivers it late.
func (f *faulty) delay() (deliver func(context.Context) error) {
	held := make(chan batch, 1)
	f.instead(func(_ context.Context, b batch) (int64, []bool, error) {
		held <- b
		return 0, nil, errInjected
	})
	return func(ctx context.Context) error {
		_, _, err := f.Store.Commit(ctx, <-held)
		return err
	}
}

// stall makes the next commit close entered, and wait until proceed is called.
func (f *faulty) stall() (entered <-chan struct{}, proceed func()) {
	in, out := make(chan struct{}), make(chan struct{})
	f.instead(func(ctx context.Context, b batch) (int64, []bool, error) {
		close(in)
		select {
		case <-out:
			return f.pass(ctx, b)
		case <-ctx.Done():
			return 0, nil, ctx.Err()
		}
	})
	return in, func() { close(out) }
}

// lag holds back what the watch sees, until resume is called.
func (f *faulty) lag() (resume func()) {
	paused := make(chan struct{})
	f.mu.Lock()
	defer f.mu.Unlock()
	f.paused = paused
	return sync.OnceFunc(func() { close(paused) })
}

func (f *faulty) Commit(ctx context.Context, b batch) (int64, []bool, error) {
	f.commits.Add(1)
	if len(b.Changes) > f.Limit() {
		return 0, nil, errors.New("the batch is over the store's limit")
	}
	commit := f.pass
	f.mu.Lock()
	if len(f.next) > 0 {
		commit, f.next = f.next[0], f.next[1:]
	}
	f.mu.Unlock()
	return commit(ctx, b)
}

func (f *faulty) Head(ctx context.Context) (int64, error) {
	if hook := f.beforeHead.Swap(nil); hook != nil {
		(*hook)()
	}
	return f.Store.Head(ctx)
}

func (f *faulty) Load(ctx context.Context) (ledger.Snapshot[int64], error) {
	f.loads.Add(1)
	return f.Store.Load(ctx)
}

func (f *faulty) Watch(ctx context.Context, after int64, apply func(int64, []ledger.Record[int64])) error {
	return f.Store.Watch(ctx, after, func(rev int64, records []ledger.Record[int64]) {
		f.mu.Lock()
		paused := f.paused
		f.mu.Unlock()
		if paused != nil {
			select {
			case <-paused:
			case <-ctx.Done():
			}
		}
		if ctx.Err() == nil {
			apply(rev, records)
		}
	})
}
