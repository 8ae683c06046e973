package cluster

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"sync"
	"testing"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/choicepool/choicepool/pool"
	"github.com/choicepool/choicepool/pool/cluster/internal/loopback"
	"github.com/choicepool/choicepool/pool/internal/ledgertest"
	"github.com/choicepool/choicepool/pool/ledger"
)

// A fault strikes the cluster, or the network of one of three clients, and then mends it.
type fault func(r *rig, network *loopback.Proxy)

// outage is long enough for a short lease to run out.
const outage = 3 * time.Second

var faults = map[string]fault{
	"the leader is killed": func(r *rig, _ *loopback.Proxy) {
		r.leader().Kill()
		r.do(clientv3.OpPut("/elsewhere", "")) // waits for the next
		r.is(r.etcd.Revive(r.ctx), nil)
	},
	"all servers restart": func(r *rig, _ *loopback.Proxy) {
		for _, s := range r.etcd.Servers {
			s.Kill()
		}
		r.is(r.etcd.Revive(r.ctx), nil)
	},
	"a client is cut off, and history compacted": func(r *rig, network *loopback.Proxy) {
		network.Set(loopback.Silence)
		time.Sleep(outage)
		r.compact()
		network.Set(loopback.None)
	},
	"replies are lost": func(_ *rig, network *loopback.Proxy) {
		for range 3 {
			network.Set(loopback.LoseReplies)
			time.Sleep(100 * time.Millisecond)
			network.Set(loopback.None)
			time.Sleep(100 * time.Millisecond)
		}
	},
}

func TestThreeServersUnderLoad(t *testing.T) {
	etcd := ownRig(t, 3).etcd
	for name, strike := range faults {
		t.Run(name, func(t *testing.T) {
			r := rigOn(t, etcd)
			flaky, network := r.proxied()
			clients := []*clientv3.Client{flaky, r.client, r.dial(etcd.Endpoints()...)}
			l := &load{rig: r, mended: make(chan struct{})}
			defer l.running.Wait()
			checks := []func(){l.leases(clients), l.promises(clients), l.history(clients)}
			func() {
				defer close(l.mended)
				l.warm.Wait()
				strike(r, network)
			}()
			l.running.Wait()
			for _, check := range checks {
				check()
			}
		})
	}
}

// A load is workers that run before, during and after a fault.
type load struct {
	*rig
	warm, running sync.WaitGroup
	mended        chan struct{}
	workers       uint64
}

// start runs a worker. During the fault it makes up to 1,000 steps, and rests once so
// many of them have failed.
func (l *load) start(failures int, step func(context.Context, *rand.Rand) error) {
	l.workers++
	random := rand.New(rand.NewPCG(1, l.workers))
	try := func(limit time.Duration) error {
		ctx, cancel := context.WithTimeout(l.ctx, limit)
		defer cancel()
		return step(ctx, random)
	}
	succeed := func(steps int) {
		for steps > 0 {
			if err := try(patience); err == nil {
				steps--
			} else if !sleep(l.ctx, 100*time.Millisecond) {
				l.Errorf("a worker did not recover: %v", err)
				return
			}
		}
	}
	l.warm.Add(1)
	l.running.Go(func() {
		succeed(5)
		l.warm.Done()
		for steps := 0; steps < 1000 && failures > 0; steps++ {
			select {
			case <-l.mended:
				failures = 0
			case <-time.After(10 * time.Millisecond):
				if try(2*time.Second) != nil {
					failures--
				}
			}
		}
		<-l.mended
		succeed(20)
	})
}

// history has callers fight over a few IDs and owners.
func (l *load) history(clients []*clientv3.Client) (check func()) {
	const ids = 4
	h := ledgertest.NewHistory(ids)
	for _, c := range clients {
		shared := handle(l.rig, c, lowest[int64](l.rig, 1, ids))
		for range 2 {
			l.start(1, func(ctx context.Context, random *rand.Rand) error { return h.Call(ctx, shared, random) })
		}
	}
	return func() { h.Check(l.T, handle(l.rig, l.client, lowest[int64](l.rig, 1, ids))) }
}

// promises has callers acquire for ever new owners, and keep what they get.
func (l *load) promises(clients []*clientv3.Client) (check func()) {
	r := *l.rig
	r.name += "-promises"
	open := func(c *clientv3.Client) *ledger.Ledger[int] { return handle(&r, c, lowest(&r, 1, 1<<20)) }
	var promised sync.Map
	for _, c := range clients {
		own := open(c)
		l.start(1000, func(ctx context.Context, random *rand.Rand) error {
			owner := fmt.Sprint(random.Uint64())
			id, err := own.Acquire(ctx, owner)
			if err != nil {
				return err
			}
			if other, twice := promised.LoadOrStore(id, owner); twice {
				l.Errorf("ID %d went to %s and to %s", id, other, owner)
			}
			return nil
		})
	}
	return func() {
		stored := map[int]string{}
		for e, err := range open(l.client).Entries(l.ctx) {
			l.is(err, nil)
			stored[e.ID] = e.Owner
		}
		for id, owner := range promised.Range {
			if stored[id.(int)] != owner {
				l.Errorf("ID %d was promised to %s, and is held by %q", id, owner, stored[id.(int)])
			}
		}
	}
}

// A register knows the last holder of each of a pool's IDs.
type register struct {
	mu      sync.Mutex
	holders map[int]holder
}

type holder struct {
	member   *Pool[int]
	token    int64
	released bool
}

func (reg *register) acquired(t *testing.T, p *Pool[int], id int) {
	reg.mu.Lock()
	defer reg.mu.Unlock()
	token, ok := p.Token(id)
	if !ok {
		return // it has lost its lease already
	}
	if last := reg.holders[id]; last.member != nil {
		if _, valid := last.member.Token(id); valid && !last.released {
			t.Errorf("ID %d has two holders", id)
		}
		if token < last.token || token == last.token && p != last.member {
			t.Errorf("ID %d has token %d after %d", id, token, last.token)
		}
	}
	reg.holders[id] = holder{member: p, token: token}
}

func (reg *register) release(p *Pool[int], id int) error {
	reg.mu.Lock()
	defer reg.mu.Unlock()
	if last := reg.holders[id]; last.member == p {
		reg.holders[id] = holder{p, last.token, true}
	}
	return p.Release(id)
}

// leases has members compete for too few blocks. Those with a short lease join again
// when they lose it, and those with a long one must not lose it.
func (l *load) leases(clients []*clientv3.Client) (check func()) {
	const ids, block = 48, 2
	reg := &register{holders: map[int]holder{}}
	members := make([]*Pool[int], 2*len(clients))
	for i := range members {
		c, long := clients[i/2], i%2 == 0
		ttl := 2 * time.Second
		if long {
			ttl = 2 * patience
		}
		var held []int
		members[i] = newMember(l.rig, c, 1, ids, WithBlock(block), WithTTL(ttl))
		l.start(1000, func(ctx context.Context, random *rand.Rand) (err error) {
			p := members[i]
			if random.IntN(20) == 0 {
				for ; len(held) > 0 && err == nil; held = held[1:] {
					err = reg.release(p, held[0])
				}
			} else if id, refusal := p.Acquire(ctx); refusal == nil {
				reg.acquired(l.T, p, id)
				held = append(held, id)
			} else {
				err = refusal
			}
			switch {
			case err == nil, errors.Is(err, pool.ErrExhausted):
				return nil
			case errors.Is(err, ErrLeaseLost) && !long:
				if next, err := NewPool(ctx, c, l.name, 1, ids, WithBlock(block), WithTTL(ttl)); err == nil {
					members[i], held = next, nil
				}
			case ctx.Err() == nil:
				l.Errorf("member %d: %v", i, err)
			}
			return err
		})
	}
	// No block is stranded: once the short leases are over, the long ones can get every ID.
	return func() {
		for i := 1; i < len(members); i += 2 {
			_ = members[i].Close() // if it fails, the lease runs out
		}
		l.eventually("every ID is in use", func() bool {
			inUse := 0
			for i := 0; i < len(members); i += 2 {
				for _, id := range drain(l.rig, members[i]) {
					reg.acquired(l.T, members[i], id)
				}
				for id := range ids {
					if _, ok := members[i].Token(id + 1); ok {
						inUse++
					}
				}
			}
			return inUse == ids
		})
	}
}
