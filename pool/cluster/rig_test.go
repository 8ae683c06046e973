package cluster

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"sync/atomic"
	"testing"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"
	"go.etcd.io/etcd/server/v3/embed"

	"github.com/choicepool/choicepool/pool"
	"github.com/choicepool/choicepool/pool/cluster/internal/loopback"
	"github.com/choicepool/choicepool/pool/ledger"
)

const (
	// patience bounds what must happen sooner or later, however busy the machine is.
	patience = 2 * time.Minute
	// childEndpoint, in the environment, makes the test binary a member of a pool.
	childEndpoint = "CHOICEPOOL_TEST_MEMBER"
)

// common serves the tests that do nothing to the server. Each has names of its own.
var common *loopback.Cluster

// LocalClient gives the examples that server.
var LocalClient *clientv3.Client

func TestMain(m *testing.M) {
	if os.Getenv(childEndpoint) != "" {
		os.Exit(m.Run())
	}
	dir, err := os.MkdirTemp("", "cluster-test")
	if err == nil {
		common, err = loopback.Start(context.Background(), dir, 1, noSync)
	}
	if err == nil {
		LocalClient, err = loopback.Dial(common.Endpoints()...)
	}
	if err != nil {
		log.Fatal(err)
	}
	code := m.Run()
	LocalClient.Close()
	common.Close()
	if err := os.RemoveAll(dir); err != nil {
		log.Fatal(err)
	}
	os.Exit(code)
}

func noSync(c *embed.Config) { c.UnsafeNoFsync = true }

// A rig is a test, a cluster, and a name that is no other test's, whatever is added to it.
type rig struct {
	*testing.T
	ctx    context.Context
	etcd   *loopback.Cluster
	client *clientv3.Client // on a sound network
	name   string
}

var rigs atomic.Int64

func rigOn(t *testing.T, etcd *loopback.Cluster) *rig {
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	t.Cleanup(cancel)
	r := &rig{T: t, ctx: ctx, etcd: etcd, name: fmt.Sprintf("test-%09d", rigs.Add(1))}
	r.client = r.dial(etcd.Endpoints()...)
	return r
}

func newRig(t *testing.T) *rig {
	t.Parallel()
	return rigOn(t, common)
}

// ownRig has servers to itself.
func ownRig(t *testing.T, servers int, tune ...func(*embed.Config)) *rig {
	t.Parallel()
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	etcd, err := loopback.Start(ctx, t.TempDir(), servers, tune...)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(etcd.Close)
	return rigOn(t, etcd)
}

func (r *rig) is(err, want error) {
	r.Helper()
	if !errors.Is(err, want) {
		r.Fatalf("got the error %v, want %v", err, want)
	}
}

func (r *rig) dial(endpoints ...string) *clientv3.Client {
	r.Helper()
	c, err := loopback.Dial(endpoints...)
	r.is(err, nil)
	r.Cleanup(func() { c.Close() })
	return c
}

// proxied returns a client that reaches the first server over a network that can fail.
func (r *rig) proxied() (*clientv3.Client, *loopback.Proxy) {
	r.Helper()
	proxy, err := loopback.NewProxy(r.etcd.Endpoints()[0])
	r.is(err, nil)
	r.Cleanup(proxy.Close)
	return r.dial(proxy.Addr()), proxy
}

func (r *rig) eventually(what string, holds func() bool) {
	r.Helper()
	for !holds() {
		if !sleep(r.ctx, 10*time.Millisecond) {
			r.Fatalf("it never came true that %s", what)
		}
	}
}

// brief returns a context for a call that cannot succeed.
func (r *rig) brief() context.Context {
	ctx, cancel := context.WithTimeout(r.ctx, 100*time.Millisecond)
	r.Cleanup(cancel)
	return ctx
}

func (r *rig) do(op clientv3.Op) (response clientv3.OpResponse) {
	r.Helper()
	r.is(retry(r.ctx, r.client, func(ctx context.Context) (err error) {
		response, err = r.client.Do(ctx, op)
		return err
	}), nil)
	return response
}

// keys returns the keys and values under the rig's pool or ledger, without the prefix.
func (r *rig) keys(kind, under string) map[string]string {
	r.Helper()
	prefix := "/choicepool/" + kind + "/" + r.name + "/"
	found := map[string]string{}
	for _, kv := range r.do(clientv3.OpGet(prefix+under, clientv3.WithPrefix())).Get().Kvs {
		found[string(kv.Key[len(prefix):])] = string(kv.Value)
	}
	return found
}

func (r *rig) blocks() int { return len(r.keys("pool", "blocks/")) }

func (r *rig) leader() (leader *loopback.Server) {
	r.Helper()
	r.eventually("there is a leader", func() bool {
		leader = r.etcd.Leader()
		return leader != nil
	})
	return leader
}

func (r *rig) compact() {
	r.Helper()
	rev := r.do(clientv3.OpPut("/elsewhere", "")).Put().Header.Revision
	_, err := r.client.Compact(r.ctx, rev, clientv3.WithCompactPhysical())
	r.is(err, nil)
}

// newMember joins over c, with a lease that outlasts the test unless opts say otherwise.
func newMember[T pool.ID](r *rig, c *clientv3.Client, first, last T, opts ...Option) *Pool[T] {
	r.Helper()
	p, err := NewPool(r.ctx, c, r.name, first, last, append([]Option{WithTTL(2 * patience)}, opts...)...)
	r.is(err, nil)
	r.Cleanup(func() { p.Close() })
	return p
}

func acquire[T pool.ID](r *rig, p *Pool[T]) (id T, token int64) {
	r.Helper()
	id, err := p.Acquire(r.ctx)
	r.is(err, nil)
	token, _ = p.Token(id)
	return id, token
}

// drain acquires until no block is left.
func drain[T pool.ID](r *rig, p *Pool[T]) (ids []T) {
	r.Helper()
	for {
		id, err := p.Acquire(r.ctx)
		if err != nil {
			r.is(err, pool.ErrExhausted)
			return ids
		}
		ids = append(ids, id)
	}
}

// inherit waits for an ID that another member is about to lose.
func inherit[T pool.ID](r *rig, p *Pool[T]) (id T, token int64) {
	r.Helper()
	r.eventually("a block is free", func() bool {
		var err error
		id, err = p.Acquire(r.ctx)
		return err == nil
	})
	token, _ = p.Token(id)
	return id, token
}

func lowest[T pool.ID](r *rig, first, last T) *pool.Pool[T] {
	r.Helper()
	ids, err := pool.New(first, last, pool.WithOrder(pool.Lowest))
	r.is(err, nil)
	return ids
}

func handle[T pool.ID](r *rig, c *clientv3.Client, ids *pool.Pool[T], opts ...ledger.Option) *ledger.Ledger[T] {
	r.Helper()
	l, err := OpenLedger(r.ctx, c, r.name, ids, opts...)
	r.is(err, nil)
	r.Cleanup(func() { l.Close() })
	return l
}

// A tap shows a test each request that goes through a client's Do or Get.
type tap struct {
	clientv3.KV
	before func(clientv3.Op)
}

func (t tap) Do(ctx context.Context, op clientv3.Op) (clientv3.OpResponse, error) {
	t.before(op)
	return t.KV.Do(ctx, op)
}

func (t tap) Get(ctx context.Context, key string, opts ...clientv3.OpOption) (*clientv3.GetResponse, error) {
	t.before(clientv3.OpGet(key, opts...))
	return t.KV.Get(ctx, key, opts...)
}

func (r *rig) tapped(before func(clientv3.Op)) *clientv3.Client {
	c := r.dial(r.etcd.Endpoints()...)
	c.KV = tap{c.KV, before}
	return c
}
