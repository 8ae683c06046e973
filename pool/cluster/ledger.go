package cluster

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"strconv"
	"time"

	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"
	"google.golang.org/grpc/metadata"

	"github.com/choicepool/choicepool/pool"
	"github.com/choicepool/choicepool/pool/ledger"
)

// OpenLedger returns a handle on the ledger of that name, which is any 1 to 256 bytes.
// Any number of processes may have one at once. Each passes a pool of its own, which
// the handle takes over, as in [ledger.Open].
//
// A lone handle follows its pool's order exactly. Handles that reach for the same ID
// leave the order for a while, to get out of each other's way.
//
// A read waits out a failure of etcd until its context ends. So does a change, unless
// etcd may have got it: then it returns an error, and is safe to repeat.
//
// ctx bounds only the opening. c must stay open until the ledger is closed, and
// closing the ledger leaves it open.
func OpenLedger[T pool.ID](ctx context.Context, c *clientv3.Client, name string, ids *pool.Pool[T], opts ...ledger.Option) (*ledger.Ledger[T], error) {
	s, err := newStore[T](c, name)
	if err != nil {
		return nil, err
	}
	return ledger.New(ctx, s, ids, opts...)
}

const (
	// maxChanges leaves room under etcd's default limits, 128 operations and 1.5 MiB,
	// even if the name and every owner are as long as can be and all escaped.
	maxChanges = 100
	// commitPatience is longer than etcd's own, 7 seconds by default, so it runs out
	// only on a silent connection.
	commitPatience = 10 * time.Second

	firstPage = 1000    // keys
	pageBytes = 4 << 20 // what later pages aim at
)

// A store is a [ledger.Store] in etcd. Every commit writes the head key, so that key's
// revision says how far a watch must have come to be current.
type store[T pool.ID] struct {
	client *clientv3.Client
	keys   ledgerKeys[T]
}

func newStore[T pool.ID](c *clientv3.Client, name string) (*store[T], error) {
	if c == nil {
		return nil, errNoClient
	}
	prefix, err := prefixOf("ledger", name)
	if err != nil {
		return nil, err
	}
	return &store[T]{c, newLedgerKeys[T](prefix)}, nil
}

func (s *store[T]) get(ctx context.Context, key string, opts ...clientv3.OpOption) (response *clientv3.GetResponse, err error) {
	err = retry(ctx, s.client, func(ctx context.Context) (err error) {
		response, err = s.client.Get(ctx, key, opts...)
		return err
	})
	if err != nil {
		err = fmt.Errorf("cluster: reading the ledger: %w", err)
	}
	return response, err
}

func (s *store[T]) Load(ctx context.Context) (ledger.Snapshot[T], error) {
	for {
		// A compaction may take the revision away between two pages.
		if snapshot, err := s.loadPages(ctx); !errors.Is(err, rpctypes.ErrCompacted) {
			return snapshot, err
		}
	}
}

// loadPages makes its pages large, because for each one etcd counts all keys that follow.
func (s *store[T]) loadPages(ctx context.Context) (snapshot ledger.Snapshot[T], _ error) {
	for from, limit := s.keys.head, firstPage; ; {
		page, err := s.get(ctx, from, clientv3.WithRange(s.keys.owners), clientv3.WithRev(snapshot.Rev), clientv3.WithLimit(int64(limit)))
		if err != nil {
			return snapshot, err
		}
		if snapshot.Rev == 0 {
			snapshot.Rev, snapshot.Records = page.Header.Revision, make([]ledger.Record[T], 0, page.Count)
		}
		size := 0
		for _, kv := range page.Kvs {
			if err := s.keys.read(&snapshot, kv, false); err != nil {
				return snapshot, err
			}
			size += len(kv.Key) + len(kv.Value)
		}
		if !page.More {
			return snapshot, nil
		}
		from = string(page.Kvs[len(page.Kvs)-1].Key) + "\x00"
		limit = max(firstPage, pageBytes/(size/len(page.Kvs)))
	}
}

func (s *store[T]) Watch(ctx context.Context, after int64, apply func(int64, []ledger.Record[T])) error {
	// The client puts watches with equal metadata on one stream. With a stream of its
	// own, a watch that replaces a silent one can go to another server.
	ctx = metadata.AppendToOutgoingContext(ctx, "choicepool-watch", strconv.FormatUint(rand.Uint64(), 16))
	ctx, cancel := context.WithCancel(clientv3.WithRequireLeader(ctx))
	defer cancel()
	for response := range s.client.Watch(ctx, s.keys.head, clientv3.WithRange(s.keys.owners), clientv3.WithRev(after+1)) {
		if err := response.Err(); err != nil {
			return err
		}
		var changed ledger.Snapshot[T]
		for _, event := range response.Events {
			if err := s.keys.read(&changed, event.Kv, event.Type == clientv3.EventTypeDelete); err != nil {
				return err
			}
			changed.Rev = event.Kv.ModRevision
		}
		if changed.Rev != 0 {
			apply(changed.Rev, changed.Records)
		}
	}
	return errors.Join(errors.New("cluster: the watch ended"), ctx.Err())
}

func (s *store[T]) Head(ctx context.Context) (int64, error) {
	response, err := s.get(ctx, s.keys.head)
	switch {
	case err != nil:
		return 0, err
	case len(response.Kvs) == 0:
		return 1, nil // an empty etcd's revision
	}
	return response.Kvs[0].ModRevision, s.keys.checkHead(response.Kvs[0].Value)
}

func (s *store[T]) Commit(ctx context.Context, b ledger.Batch[T]) (rev int64, made []bool, err error) {
	ops := make([]clientv3.Op, 0, len(b.Changes)+2)
	for _, change := range b.Changes {
		ops = append(ops, s.txnFor(change))
	}
	ops = append(ops, clientv3.OpPut(s.keys.head, headValue))
	if b.Last != nil {
		ops = append(ops, clientv3.OpPut(s.keys.last, fmt.Sprintf("%d", *b.Last)))
	}
	// A comparison of values is false for an absent key, so the first commit passes too.
	foreign := clientv3.Compare(clientv3.Value(s.keys.head), "!=", headValue)
	response, err := s.commitOnce(ctx, when(foreign, []clientv3.Op{clientv3.OpGet(s.keys.head)}, ops...))
	if err != nil {
		return 0, nil, fmt.Errorf("cluster: writing the ledger: %w", err)
	}
	if response.Succeeded {
		return 0, nil, s.keys.checkHead(response.Responses[0].GetResponseRange().Kvs[0].Value)
	}
	made = make([]bool, len(b.Changes))
	for i := range made {
		made[i] = response.Responses[i].GetResponseTxn().Succeeded
	}
	return response.Header.Revision, made, nil
}

func (s *store[T]) txnFor(c ledger.Change[T]) clientv3.Op {
	key := s.keys.ofID(c.New.ID)
	conditions := []clientv3.Cmp{clientv3.Compare(clientv3.ModRevision(key), "=", c.Old.Rev)}
	writes := []clientv3.Op{clientv3.OpDelete(key)}
	if !c.New.Time.IsZero() {
		writes[0] = clientv3.OpPut(key, recordValue(c.New))
	}
	switch {
	case c.Old.Owner == "" && c.New.Owner != "":
		owner := s.keys.ofOwner(c.New.Owner)
		conditions = append(conditions, createdAt(owner, 0))
		writes = append(writes, clientv3.OpPut(owner, fmt.Sprintf("%d", c.New.ID)))
	case c.Old.Owner != "" && c.New.Owner == "":
		writes = append(writes, clientv3.OpDelete(s.keys.ofOwner(c.Old.Owner)))
	}
	return clientv3.OpTxn(conditions, writes, nil)
}

// commitOnce repeats a transaction only after the refusals that a server makes before
// it proposes anything. Were it to take effect twice, it could undo a release that
// came between.
func (s *store[T]) commitOnce(ctx context.Context, txn clientv3.Op) (*clientv3.TxnResponse, error) {
	var response clientv3.OpResponse
	var final error
	err := retry(ctx, s.client, func(context.Context) error {
		limited, cancel := context.WithTimeout(clientv3.WithRequireLeader(ctx), commitPatience)
		defer cancel()
		response, final = s.client.Do(limited, txn)
		if errors.Is(final, rpctypes.ErrNoLeader) || errors.Is(final, rpctypes.ErrTooManyRequests) {
			return final
		}
		return nil
	})
	switch {
	case err != nil:
		return nil, err
	case final != nil && timedOut(final) && ctx.Err() == nil:
		return nil, rpctypes.ErrTimeout // the caller's deadline is not the one that passed
	}
	return response.Txn(), final
}

func (*store[T]) Limit() int { return maxChanges }

func (*store[T]) Close() error { return nil }
