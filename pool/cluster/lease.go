package cluster

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"
)

// A lease is an etcd lease, and how long this process may rely on it.
//
// etcd counts the TTL from when a renewal arrives. The lease counts from before
// the renewal was sent, and gives up a tenth early, so it ends first unless the
// two clocks differ in rate by that much. Once ended it never resumes.
type lease struct {
	client *clientv3.Client
	id     clientv3.LeaseID
	ttl    time.Duration // as granted, which may be more than was asked for
	key    string        // the member's key, which lives as long as the lease

	granted time.Time    // when the request for the lease was sent
	until   atomic.Int64 // nanoseconds after granted; 0 once it has ended

	// ctx is done once the lease has ended. Its cause says why.
	ctx    context.Context
	cancel context.CancelCauseFunc
	ending sync.Once
}

func grant(ctx context.Context, c *clientv3.Client, seconds int64) (*lease, error) {
	sent := time.Now()
	response, err := c.Grant(ctx, seconds)
	if err != nil {
		return nil, err
	}
	l := &lease{client: c, id: response.ID, ttl: time.Duration(response.TTL) * time.Second, granted: sent}
	l.ctx, l.cancel = context.WithCancelCause(context.Background())
	l.until.Store(int64(l.term()))
	return l, nil
}

// term is how long a renewal is good for.
func (l *lease) term() time.Duration { return l.ttl - l.ttl/10 }

func (l *lease) left() time.Duration { return time.Duration(l.until.Load()) - time.Since(l.granted) }

// check returns why the lease has ended, if it has. It reads the clock, because a
// process that was stopped runs on before its timers fire.
func (l *lease) check() error {
	if l.left() > 0 {
		return nil
	}
	return l.end(ErrLeaseLost)
}

// ended is check without the clock, for a call that promises nothing.
func (l *lease) ended() error {
	if l.until.Load() != 0 {
		return nil
	}
	return l.end(ErrLeaseLost)
}

// end ends the lease, and returns the cause that came first.
func (l *lease) end(cause error) error {
	l.ending.Do(func() {
		l.until.Store(0) // first, so that whoever sees ctx done is also refused
		l.cancel(cause)
	})
	return context.Cause(l.ctx)
}

// keep renews the lease until it ends.
func (l *lease) keep() {
	var renewals sync.WaitGroup
	defer renewals.Wait()
	for l.check() == nil {
		// A renewal is due a third of the TTL after the last one was sent.
		early := l.left() - (l.term() - l.ttl/3)
		if early > 0 {
			sleep(l.ctx, early)
			continue
		}
		l.renewInTime(&renewals)
	}
}

// renewInTime returns when a renewal has succeeded or the lease has ended. One
// that is slow may be on a dead connection or may be about to succeed, so others
// are sent beside it.
func (l *lease) renewInTime(renewals *sync.WaitGroup) {
	ctx, stop := context.WithCancel(l.ctx)
	defer stop()
	for waiting := true; waiting && l.check() == nil; waiting = sleep(ctx, min(l.ttl/8, l.left())) {
		renewals.Go(func() {
			switch err := retry(ctx, l.client, l.renew); {
			case err == nil:
				stop()
			case errors.Is(err, rpctypes.ErrLeaseNotFound):
				_ = l.end(ErrLeaseLost)
			}
		})
	}
}

// renew extends the lease in etcd, and then here.
//
// A leader answers a renewal from its own memory, even if it has been deposed and
// does not know it, while the new leader counts the lease down. So a read follows,
// which needs a quorum: if that finds the same Raft term, the right leader answered.
func (l *lease) renew(ctx context.Context) error {
	sent := time.Since(l.granted)
	renewal, err := l.client.KeepAliveOnce(ctx, l.id)
	if err != nil {
		return err
	}
	read, err := l.client.Get(ctx, l.key, clientv3.WithCountOnly())
	switch {
	case err != nil:
		return err
	case read.Count == 0:
		return rpctypes.ErrLeaseNotFound
	case read.Header.RaftTerm != renewal.RaftTerm:
		return errAgain
	}
	l.extend(int64(sent + l.term()))
	return nil
}

func (l *lease) extend(until int64) {
	for {
		old := l.until.Load()
		if l.check() != nil || old >= until || l.until.CompareAndSwap(old, until) {
			return
		}
	}
}

// revoke deletes the lease and its keys. It gives up when they are about to
// expire anyway, or after five seconds.
func (l *lease) revoke(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, min(l.ttl, 5*time.Second))
	defer cancel()
	err := retry(ctx, l.client, func(ctx context.Context) error {
		_, err := l.client.Revoke(ctx, l.id)
		return err
	})
	if errors.Is(err, rpctypes.ErrLeaseNotFound) {
		return nil
	}
	return err
}
