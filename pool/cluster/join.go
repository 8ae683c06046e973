package cluster

import (
	"context"
	"errors"
	"fmt"
	"os"

	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"
)

// join returns a lease that makes the caller a member under prefix. config says
// how it cuts the range into blocks, which must be how the living members do.
func join(ctx context.Context, c *clientv3.Client, prefix, config string, seconds int64) (*lease, error) {
	var l *lease
	// Each try has a lease of its own. What an abandoned one leaves behind expires.
	err := retry(ctx, c, func(ctx context.Context) (err error) {
		if l, err = grant(ctx, c, seconds); err != nil {
			return err
		}
		l.key = fmt.Sprintf("%smembers/%016x", prefix, l.id)
		return enroll(ctx, l, prefix, config)
	})
	if errors.Is(err, ErrMismatch) {
		_ = l.revoke(ctx) // it has no key, and would expire
	}
	return l, err
}

func enroll(ctx context.Context, l *lease, prefix, config string) error {
	configKey := prefix + "config"
	enter := clientv3.OpPut(l.key, process(), clientv3.WithLease(l.id))
	// Only a newcomer that disagrees makes etcd look through all the members.
	response, err := l.client.Do(ctx, when(clientv3.Compare(clientv3.Value(configKey), "=", config),
		[]clientv3.Op{enter},
		when(createdAt(prefix+"members/", 0).WithPrefix(),
			[]clientv3.Op{clientv3.OpPut(configKey, config), enter},
			clientv3.OpGet(configKey))))
	switch {
	case errors.Is(err, rpctypes.ErrLeaseNotFound), err == nil && l.check() != nil:
		return errAgain
	case err != nil:
		return err
	case response.Txn().Succeeded:
		return nil
	}
	alone := response.Txn().Responses[0].GetResponseTxn()
	if alone.Succeeded {
		return nil
	}
	theirs := "a deleted " + configKey
	if found := alone.Responses[0].GetResponseRange().Kvs; len(found) > 0 {
		theirs = string(found[0].Value)
	}
	return fmt.Errorf("%w: they have %.200s, and this one %s", ErrMismatch, theirs, config)
}

// process says who a member is, for an operator who reads the keys.
func process() string {
	host, _ := os.Hostname() // without one, the process ID still helps
	return fmt.Sprintf("%s pid %d", host, os.Getpid())
}
