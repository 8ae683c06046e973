package cluster

import (
	"context"
	"errors"
	"sync"
	"testing"
	"time"

	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"
	"go.etcd.io/etcd/server/v3/embed"

	"github.com/choicepool/choicepool/pool"
	"github.com/choicepool/choicepool/pool/cluster/internal/loopback"
)

// shortLived returns a member with a short lease and one of the IDs 1..10, which are one
// block. On a busy machine it may have lost them already.
func shortLived(ctx context.Context, c *clientv3.Client, name string) (p *Pool[int], id int, token int64, err error) {
	for ok := false; !ok; token, ok = p.Token(id) {
		if p != nil {
			p.Close()
		}
		if p, err = NewPool(ctx, c, name, 1, 10, WithBlock(10), WithTTL(2*time.Second)); err != nil {
			return nil, 0, 0, err
		}
		id, _ = p.Acquire(ctx)
	}
	return p, id, token, nil
}

func (r *rig) hasLost(p *Pool[int], id int) {
	r.Helper()
	_, err := p.Acquire(r.ctx)
	r.is(err, ErrLeaseLost)
	r.is(p.Release(id), ErrLeaseLost)
	if _, ok := p.Token(id); ok {
		r.Error("it still gives a token")
	}
	select {
	case <-p.Lost():
	default:
		r.Error("Lost is open")
	}
}

func TestAMemberThatIsCutOffStopsBeforeItsBlockMoves(t *testing.T) {
	r := newRig(t)
	c, network := r.proxied()
	p, id, old, err := shortLived(r.ctx, c, r.name)
	r.is(err, nil)
	lost := p.Lost()
	network.Set(loopback.Silence)
	heir := newMember(r, r.client, 1, 10, WithBlock(10))
	inherited, token := inherit(r, heir)
	if left := p.member.lease.left(); left > 0 {
		t.Errorf("the block moved with %v of the lease left", left)
	}
	<-lost // nothing but the timer closes it here
	if token <= old {
		t.Errorf("token %d after %d", token, old)
	}
	network.Set(loopback.None)
	r.hasLost(p, id)
	r.is(p.Close(), nil)
	if _, ok := heir.Token(inherited); !ok || r.blocks() != 1 {
		t.Error("Close took the heir's block")
	}
}

// The member's timers are minutes away, as if the process had just been resumed.
func TestEveryPromiseReadsTheClock(t *testing.T) {
	for name, refuses := range map[string]func(*rig, *Pool[int], int) bool{
		"Acquire": func(r *rig, p *Pool[int], _ int) bool {
			_, err := p.Acquire(r.ctx)
			return errors.Is(err, ErrLeaseLost)
		},
		"Token": func(_ *rig, p *Pool[int], id int) bool {
			_, ok := p.Token(id)
			return !ok
		},
		"a late renewal": func(r *rig, p *Pool[int], _ int) bool {
			return p.member.lease.renew(r.ctx) == nil && p.member.lease.left() < 0
		},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t)
			p := newMember(r, r.client, 1, 10, WithBlock(10))
			id, _ := acquire(r, p)
			p.member.lease.until.Store(1)
			if !refuses(r, p, id) {
				t.Error("it went on")
			}
			r.hasLost(p, id)
		})
	}
}

func TestARenewalCountsFromWhenItWasSent(t *testing.T) {
	r := newRig(t)
	var answered time.Time
	l, err := join(r.ctx, r.tapped(func(clientv3.Op) { answered = time.Now() }), "/"+r.name+"/", "", 100)
	r.is(err, nil)
	before := l.until.Load()
	r.is(l.renew(r.ctx), nil)
	if until := l.until.Load(); until <= before || l.granted.Add(time.Duration(until)).Sub(answered) > 90*time.Second {
		t.Errorf("a renewal answered at %v moved the end from %d to %d", answered.Sub(l.granted), before, until)
	}
}

func TestAMemberRenews(t *testing.T) {
	r := newRig(t)
	r.eventually("a member outlives its first TTL", func() bool {
		p, id, _, err := shortLived(r.ctx, r.client, r.name)
		r.is(err, nil)
		defer p.Close()
		time.Sleep(3 * time.Second)
		_, ok := p.Token(id)
		return ok && r.blocks() == 1
	})
}

func TestTheTTLIsWhatEtcdGrants(t *testing.T) {
	r := newRig(t)
	for asked, want := range map[time.Duration]time.Duration{time.Nanosecond: 2 * time.Second, 2001 * time.Millisecond: 3 * time.Second} {
		if got := newMember(r, r.client, 1, 9, WithTTL(asked)).member.lease.ttl; got != want {
			t.Errorf("asked for %v and got %v, want %v", asked, got, want)
		}
	}
}

func TestAMemberNoticesMeddling(t *testing.T) {
	for name, meddle := range map[string]func(*rig, *lease){
		"revoked": func(r *rig, l *lease) { r.is(l.revoke(r.ctx), nil) },
		"deleted": func(r *rig, l *lease) { r.do(clientv3.OpDelete(l.key)) },
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t)
			p := newMember(r, r.client, 1, 10, WithBlock(1))
			id, _ := acquire(r, p)
			meddle(r, p.member.lease)
			r.is(p.member.lease.renew(r.ctx), rpctypes.ErrLeaseNotFound)
			r.hasLost(p, id)
		})
	}
}

func TestAMemberThatLeasesItsOwnBlockAgainStops(t *testing.T) {
	r := newRig(t)
	p := newMember(r, r.client, 7, 7)
	id, _ := acquire(r, p)
	r.do(clientv3.OpDelete("/choicepool/pool/"+r.name+"/blocks/", clientv3.WithPrefix()))
	r.hasLost(p, id)
}

// Such a leader goes on answering renewals until its election timeout.
func TestALeaderWithoutAQuorumRenewsNothing(t *testing.T) {
	r := ownRig(t, 3, noSync)
	leader := r.leader()
	l, err := join(r.ctx, r.dial(leader.Addr()), "/"+r.name+"/", "", 100)
	r.is(err, nil)
	r.etcd.SilencePeers()
	before := l.until.Load()
	if err := l.renew(r.brief()); err == nil || l.until.Load() != before {
		t.Errorf("the renewal returned %v, and moved the end by %d", err, l.until.Load()-before)
	}
}

func TestARenewalAcrossAnElectionDoesNotCount(t *testing.T) {
	r := ownRig(t, 1, noSync, func(c *embed.Config) { c.TickMs, c.ElectionMs = 20, 200 })
	l, err := join(r.ctx, r.client, "/"+r.name+"/", "", 1000)
	r.is(err, nil)
	l.client = r.tapped(func(clientv3.Op) {
		r.etcd.Servers[0].Kill()
		r.is(r.etcd.Revive(r.ctx), nil)
	})
	r.is(l.renew(r.ctx), errAgain)
}

func TestAClaimWhoseReplyIsLostIsNotLost(t *testing.T) {
	r := newRig(t)
	c, network := r.proxied()
	p := newMember(r, c, 1, 3, WithBlock(1))
	network.Set(loopback.LoseReplies)
	r.eventually("the claim took effect", func() bool {
		_, err := p.Acquire(r.brief())
		r.is(err, context.DeadlineExceeded)
		return r.blocks() == 1
	})
	network.Set(loopback.None)
	if ids := drain(r, p); len(ids) != 3 {
		t.Errorf("got %v", ids)
	}
}

func TestRequestsThatArriveLateChangeNothing(t *testing.T) {
	r := newRig(t)
	var mu sync.Mutex
	var sent []clientv3.Op
	p := newMember(r, r.tapped(func(op clientv3.Op) {
		mu.Lock()
		defer mu.Unlock()
		sent = append(sent, op)
	}), 1, 1, WithBlock(1))
	sendAgain := func(blocks int) {
		mu.Lock()
		defer mu.Unlock()
		for _, op := range sent[1:] { // a join is never repeated under one lease
			if r.do(op); r.blocks() != blocks {
				t.Fatalf("%d blocks are taken, want %d", r.blocks(), blocks)
			}
		}
	}
	id, _ := acquire(r, p)
	r.is(p.Release(id), nil)
	r.eventually("the block is back", func() bool { return r.blocks() == 0 })
	sendAgain(0)
	acquire(r, p)
	sendAgain(1)
}

func TestCallsEndWhileEtcdIsSilent(t *testing.T) {
	r := newRig(t)
	c, network := r.proxied()
	p := newMember(r, c, 1, 2, WithBlock(2))
	id := drain(r, p)[0]
	network.Set(loopback.Silence)
	_, err := NewPool(r.brief(), c, r.name, 1, 2, WithBlock(2))
	r.is(err, context.DeadlineExceeded)

	results := make(chan error)
	waitForID := func() {
		go func() {
			_, err := p.Acquire(r.ctx)
			results <- err
		}()
		_, err := p.Acquire(r.brief())
		r.is(err, context.DeadlineExceeded)
	}
	waitForID()
	r.is(p.Release(id), nil)
	r.is(<-results, nil)

	waitForID()
	r.is(p.Close(), context.DeadlineExceeded)
	r.is(<-results, pool.ErrClosed)
}

func TestAClosedClientFailsCallsAtOnce(t *testing.T) {
	r := newRig(t)
	c := r.dial(r.etcd.Endpoints()...)
	p, l := newMember(r, c, 1, 9), handle(r, c, lowest(r, 1, 9))
	c.Close()
	_, err := p.Acquire(r.ctx)
	r.is(err, pool.ErrClosed)
	_, err = l.Acquire(r.ctx, "a")
	r.is(err, pool.ErrClosed)
	r.is(p.Close(), pool.ErrClosed)
}
