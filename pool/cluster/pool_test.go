package cluster

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/choicepool/choicepool/pool"
)

func coversExactly[T pool.ID](t *testing.T, first, last T, block uint64) {
	t.Run(fmt.Sprint(first, last, block), func(t *testing.T) {
		r := newRig(t)
		a, b := newMember(r, r.client, first, last, WithBlock(block)), newMember(r, r.client, first, last, WithBlock(block))
		one, _ := acquire(r, a)
		got := slices.Concat([]T{one}, drain(r, b), drain(r, a))
		slices.Sort(got)
		for i, id := range got {
			if id != first+T(i) {
				t.Fatalf("ID number %d is %d", i, id)
			}
		}
		if end := got[len(got)-1]; end != last {
			t.Errorf("the last ID is %d", end)
		}
	})
}

func TestMembersShareOutEveryIDOnce(t *testing.T) {
	coversExactly(t, 1, 1000, 64)
	coversExactly(t, 5, 5, 1000)
	coversExactly(t, 0, 1100, 1)
	coversExactly[int8](t, math.MinInt8, math.MaxInt8, 7)
	coversExactly[uint64](t, math.MaxUint64-200, math.MaxUint64, 33)
}

func TestTheWidestRanges(t *testing.T) {
	for _, block := range []uint64{1, 1000, 1 << 63, math.MaxUint64} {
		r := rigOn(t, common)
		p := newMember[uint64](r, r.client, 1, math.MaxUint64, WithBlock(block))
		id, token := acquire(r, p)
		if other, _ := acquire(r, p); id == 0 || other == id || token == 0 {
			t.Errorf("blocks of %d: IDs %d and %d, token %d", block, id, other, token)
		}
		r.is(p.Release(id), nil)
	}
}

func TestBadArgumentsWriteNothing(t *testing.T) {
	r := newRig(t)
	c := r.tapped(func(op clientv3.Op) { t.Errorf("sent %v", op) })
	try := func(c *clientv3.Client, name string, first, last uint64, opts ...Option) error {
		_, err := NewPool(r.ctx, c, name, first, last, opts...)
		return err
	}
	r.is(try(nil, "a", 1, 9), pool.ErrClosed)
	r.is(try(c, "", 1, 9), pool.ErrOutOfRange)
	r.is(try(c, strings.Repeat("a", 257), 1, 9), pool.ErrOutOfRange)
	r.is(try(c, "a", 9, 1), pool.ErrOutOfRange)
	r.is(try(c, "a", 0, math.MaxUint64), pool.ErrTooLarge)
	r.is(try(c, "a", 1, 9, WithBlock(0)), pool.ErrOutOfRange)
	r.is(try(c, "a", 1, 9, WithTTL(0)), pool.ErrOutOfRange)
	r.is(try(c, "a", 1, 9, WithTTL(math.MaxInt64)), pool.ErrOutOfRange)
}

func TestTheDefaultBlock(t *testing.T) {
	for ids, want := range map[uint64]uint64{1: 1, 511: 1, 512: 2, 2768: 8, 1 << 18: 1024, math.MaxUint64: 1024} {
		if o, err := optionsFor(ids, []Option{nil}); o.block != want || err != nil {
			t.Errorf("%d IDs: blocks of %d, %v; want %d", ids, o.block, err, want)
		}
	}
}

func TestReleaseAndTokenKnowOnlyOwnIDs(t *testing.T) {
	r := newRig(t)
	a, b := newMember(r, r.client, 10, 99, WithBlock(10)), newMember(r, r.client, 10, 99, WithBlock(10))
	mine, _ := acquire(r, a)
	theirs, _ := acquire(r, b)
	r.is(a.Release(mine), nil)
	for id, want := range map[int]error{mine: pool.ErrNotInUse, theirs: pool.ErrNotInUse, 9: pool.ErrOutOfRange, 100: pool.ErrOutOfRange} {
		r.is(a.Release(id), want)
		if token, ok := a.Token(id); ok {
			t.Errorf("ID %d has the token %d", id, token)
		}
	}
	if text := a.Release(9).Error(); text != "pool: out of range: 9" {
		t.Errorf("the error is %q", text)
	}
}

// Not parallel: the count takes in what etcd allocates meanwhile, and only rounding hides that.
func TestAPairDoesNotAllocate(t *testing.T) {
	r := rigOn(t, common)
	p := newMember(r, r.client, 1, 1<<20)
	if n := testing.AllocsPerRun(100_000, func() {
		id, _ := p.Acquire(r.ctx)
		if p.Release(id) != nil || p.Release(id) == nil {
			t.Fatal("wrong answer to a release")
		}
	}); n > 1 {
		t.Errorf("%v allocations, of which the refusal may make one", n)
	}
}

func TestCloseGivesEverythingBack(t *testing.T) {
	r := newRig(t)
	p := newMember(r, r.client, 1, 100, WithBlock(10))
	id := drain(r, p)[0]
	duplicate := *p
	r.is(duplicate.Close(), nil)
	if left := r.keys("pool", ""); len(left) != 1 {
		t.Errorf("more than the config is left: %v", left)
	}
	for _, closed := range []*Pool[int]{p, new(Pool[int])} {
		<-closed.Lost()
		_, err := closed.Acquire(r.ctx)
		r.is(err, pool.ErrClosed)
		r.is(closed.Release(id), pool.ErrClosed)
		r.is(closed.Close(), nil)
		if _, ok := closed.Token(id); ok || len(fmt.Sprint(closed)) > 40 {
			t.Errorf("%v has a token, or prints long", closed)
		}
	}
}

func TestMembersMustAgreeWhileTheyLive(t *testing.T) {
	r := newRig(t)
	first := newMember(r, r.client, 1, 100, WithBlock(10))
	_, old := acquire(r, first)
	for _, other := range [][3]int{{0, 100, 10}, {1, 200, 10}, {1, 100, 20}} {
		_, err := NewPool(r.ctx, r.client, r.name, other[0], other[1], WithBlock(uint64(other[2])))
		if r.is(err, ErrMismatch); !strings.Contains(err.Error(), `"first":1,"last":100,"block":10`) {
			t.Errorf("%v does not say what the others have", err)
		}
	}
	r.is(newMember[uint8](r, r.client, 1, 100, WithBlock(10), WithTTL(time.Hour)).Close(), nil)
	r.is(first.Close(), nil)
	if _, token := acquire(r, newMember(r, r.client, 1, 200, WithBlock(50))); token <= old {
		t.Errorf("token %d after %d", token, old)
	}
}

func TestWorkerIDs(t *testing.T) {
	const workers = 40
	r := newRig(t)
	members, ids := make([]*Pool[int], workers), make([]int, workers)
	var all sync.WaitGroup
	for i := range members {
		members[i] = newMember(r, r.client, 0, workers-1, WithBlock(1))
	}
	for i, p := range members {
		all.Go(func() {
			var err error
			if ids[i], err = p.Acquire(r.ctx); err != nil {
				t.Error(err)
			}
		})
	}
	all.Wait()
	if distinct := slices.Compact(slices.Sorted(slices.Values(ids))); len(distinct) != workers {
		t.Fatalf("the IDs are %v", ids)
	}

	standby := newMember(r, r.client, 0, workers-1, WithBlock(1))
	_, err := standby.Acquire(r.ctx)
	r.is(err, pool.ErrExhausted)
	old, _ := members[7].Token(ids[7])
	r.is(members[7].Release(ids[7]), nil)
	if id, token := inherit(r, standby); id != ids[7] || token <= old {
		t.Errorf("got ID %d with token %d, after ID %d with token %d", id, token, ids[7], old)
	}
}

func TestBlocksComeAheadOfNeedAndSparesGoBack(t *testing.T) {
	r := newRig(t)
	p := newMember(r, r.client, 0, 9999, WithBlock(100))
	var held []int
	take := func(n int) {
		for range n {
			id, _ := acquire(r, p)
			held = append(held, id)
		}
	}
	take(10)
	if n := r.blocks(); n != 1 {
		t.Errorf("%d blocks for 10 IDs", n)
	}
	take(80)
	r.eventually("the next block is here", func() bool { return r.blocks() == 2 })
	take(5000)
	for _, id := range held[1:] {
		r.is(p.Release(id), nil)
	}
	r.eventually("only the block in use is left", func() bool { return r.blocks() == 1 })
	if others := drain(r, newMember(r, r.client, 0, 9999, WithBlock(100))); len(others) != 9900 || slices.Contains(others, held[0]) {
		t.Errorf("another member got %d IDs, perhaps with %d", len(others), held[0])
	}
}

func TestEtcdSeesAFewRequestsForEachBlock(t *testing.T) {
	const blocks, size = 1200, 50
	r := newRig(t)
	var requests atomic.Int64
	p := newMember(r, r.tapped(func(clientv3.Op) { requests.Add(1) }), 1, blocks*size, WithBlock(size))
	if ids, n := drain(r, p), requests.Load(); len(ids) != blocks*size || n > 3*blocks {
		t.Errorf("%d requests for %d IDs", n, len(ids))
	}
}

func TestAnEndedContextGetsNoID(t *testing.T) {
	r := newRig(t)
	p := newMember(r, r.client, 1, 10, WithBlock(10))
	acquire(r, p)
	ctx, cancel := context.WithCancel(r.ctx)
	cancel()
	_, err := p.Acquire(ctx)
	r.is(err, context.Canceled)
	if left := drain(r, p); len(left) != 9 {
		t.Errorf("left: %v", left)
	}
}

func TestGoldenPoolKeys(t *testing.T) {
	r := newRig(t)
	p := newMember(r, r.client, -5, 9, WithBlock(10))
	drain(r, p)
	lease := fmt.Sprintf("%016x", p.member.lease.id)
	want := map[string]string{
		"config":                      `{"version":1,"first":-5,"last":9,"block":10}`,
		"members/" + lease:            process(),
		"blocks/00000000000000000000": "-5..4 " + lease,
		"blocks/00000000000000000001": "5..9 " + lease,
	}
	if got := r.keys("pool", ""); !maps.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
	key := r.do(clientv3.OpGet("/choicepool/pool/" + r.name + "/blocks/00000000000000000001")).Get().Kvs[0]
	if token, _ := p.Token(5); token != key.CreateRevision {
		t.Errorf("token %d for %v", token, key)
	}
}
