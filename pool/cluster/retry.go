package cluster

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"time"

	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/connectivity"
	"google.golang.org/grpc/status"
)

const (
	// A request on a connection that has gone silent would wait forever, so each
	// try has a limit. It doubles, so that a slow request gets through in the end.
	firstPatience = 2 * time.Second
	lastPatience  = time.Minute

	firstPause = 10 * time.Millisecond
	lastPause  = time.Second
)

// retry calls try until etcd gives an answer that another try would not change,
// or ctx is done. etcd's client never repeats a write that may have arrived, so
// try must be safe to repeat, and to take effect late.
func retry(ctx context.Context, c *clientv3.Client, try func(context.Context) error) error {
	patience, pause := firstPatience, firstPause
	for {
		// On a closed connection the client itself would go on trying for seconds.
		if conn := c.ActiveConnection(); conn != nil && conn.GetState() == connectivity.Shutdown {
			return errNoClient
		}
		// A server without a leader then refuses at once, and the next try goes to another.
		limited, cancel := context.WithTimeout(clientv3.WithRequireLeader(ctx), patience)
		err := try(limited)
		cancel()
		switch {
		case err == nil:
			return nil
		case ctx.Err() != nil:
			return ctx.Err()
		case timedOut(err):
			patience = min(2*patience, lastPatience)
		case !passing(err):
			return err
		}
		if !sleep(ctx, pause/2+rand.N(pause/2)) {
			return fmt.Errorf("%w, after: %w", ctx.Err(), err)
		}
		pause = min(2*pause, lastPause)
	}
}

// errAgain asks retry for another try.
var errAgain = errors.New("cluster: etcd's answer was out of date")

// timedOut knows all three forms: the client's, gRPC's, and the text that a server
// sends when it notices the deadline first.
func timedOut(err error) bool {
	return errors.Is(err, context.DeadlineExceeded) || status.Code(err) == codes.DeadlineExceeded ||
		rpctypes.ErrorDesc(err) == context.DeadlineExceeded.Error()
}

func passing(err error) bool {
	code := status.Code(err)
	if refusal, ok := errors.AsType[rpctypes.EtcdError](err); ok {
		code = refusal.Code()
	}
	return code == codes.Unavailable || errors.Is(err, rpctypes.ErrTooManyRequests) || errors.Is(err, errAgain)
}

// sleep reports whether the whole time passed before ctx was done.
func sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-time.After(d):
		return true
	case <-ctx.Done():
		return false
	}
}

// commit runs an operation made by clientv3.OpTxn, under retry.
func commit(ctx context.Context, c *clientv3.Client, txn clientv3.Op) (*clientv3.TxnResponse, error) {
	var response clientv3.OpResponse
	err := retry(ctx, c, func(ctx context.Context) (err error) {
		response, err = c.Do(ctx, txn)
		return err
	})
	return response.Txn(), err
}

// when returns a transaction with one condition.
func when(condition clientv3.Cmp, then []clientv3.Op, otherwise ...clientv3.Op) clientv3.Op {
	return clientv3.OpTxn([]clientv3.Cmp{condition}, then, otherwise)
}

// together returns a transaction with no condition.
func together(ops ...clientv3.Op) clientv3.Op { return clientv3.OpTxn(nil, ops, nil) }

// createdAt is true of a key made at that revision, and with 0 of a key that is absent.
func createdAt(key string, revision int64) clientv3.Cmp {
	return clientv3.Compare(clientv3.CreateRevision(key), "=", revision)
}
