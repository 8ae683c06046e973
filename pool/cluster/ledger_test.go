package cluster

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"strings"
	"testing"
	"time"

	"go.etcd.io/etcd/api/v3/etcdserverpb"
	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"
	"go.etcd.io/etcd/server/v3/embed"

	"github.com/choicepool/choicepool/pool"
	"github.com/choicepool/choicepool/pool/cluster/internal/loopback"
	"github.com/choicepool/choicepool/pool/internal/ledgertest"
	"github.com/choicepool/choicepool/pool/ledger"
)

func TestScenarios(t *testing.T) {
	t.Parallel()
	ledgertest.Run(t, ledgertest.Backend{Shared: true, New: func(t *testing.T) ledgertest.Place {
		r := rigOn(t, common)
		return func(context.Context) (ledger.Store[int64], error) { return newStore[int64](r.client, r.name) }
	}})
}

func (r *rig) store(c *clientv3.Client) *store[int64] {
	r.Helper()
	s, err := newStore[int64](c, r.name)
	r.is(err, nil)
	return s
}

// write makes the records, none of whose IDs has one yet.
func (r *rig) write(last *int64, records ...ledger.Record[int64]) {
	r.Helper()
	batch := ledger.Batch[int64]{Last: last}
	for _, record := range records {
		batch.Changes = append(batch.Changes, ledger.Change[int64]{New: record})
	}
	_, _, err := r.store(r.client).Commit(r.ctx, batch)
	r.is(err, nil)
}

// fill writes full batches of the IDs from first on, with owners of the given length.
func (r *rig) fill(first int64, batches, length int) {
	r.Helper()
	records := make([]ledger.Record[int64], maxChanges)
	for range batches {
		for i := range records {
			owner := strings.Repeat("\xff", length-4) + fmt.Sprintf("%04d", first)
			records[i] = ledger.Record[int64]{ID: first, Owner: owner, Time: time.Now()}
			first++
		}
		r.write(&first, records...)
	}
}

func (r *rig) gets(l *ledger.Ledger[int64], owner string, want int64) {
	r.Helper()
	if id, err := l.Acquire(r.ctx, owner); id != want || err != nil {
		r.Fatalf("Acquire(%q) = %d, %v, want %d", owner, id, err, want)
	}
}

func TestGoldenLedgerKeys(t *testing.T) {
	r := newRig(t)
	when, last := time.Unix(1_700_000_000, 5_000), int64(7)
	records := []ledger.Record[int64]{{ID: -3, Time: when}, {ID: 7, Owner: "web/1 \x1b\xff+~", Time: when}}
	r.write(&last, records...)
	want := map[string]string{
		"head":                        `{"version":1}`,
		"ids/-0000000000000000003":    "cooling 2023-11-14T22:13:20.000005Z",
		"ids/00000000000000000007":    "held 2023-11-14T22:13:20.000005Z web%2F1%20%1B%FF%2B~",
		"last":                        "7",
		"owners/web%2F1%20%1B%FF%2B~": "7",
	}
	if got := r.keys("ledger", ""); !maps.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
	s, err := r.store(r.client).Load(r.ctx)
	r.is(err, nil)
	head, err := r.store(r.client).Head(r.ctx)
	r.is(err, nil)
	for i, want := range records {
		if want.Rev = head; s.Records[i] != want || *s.Last != last {
			t.Errorf("read %v and %d, want %v", s.Records[i], *s.Last, want)
		}
	}
}

func TestNoNameReachesAnothersKeys(t *testing.T) {
	r := newRig(t)
	base := r.name
	suffixes := []string{"", "/", "/ids", "/ids/", "/owners", "/blocks", "%2F", "%252F", " ", "+", "0", "\x00", "/../" + base}
	var handles []*ledger.Ledger[int64]
	for i, suffix := range suffixes {
		r.name = base + suffix
		handles = append(handles, handle(r, r.client, lowest[int64](r, 1, 1)))
		r.gets(handles[i], "../"+suffix, 1)
		acquire(r, newMember(r, r.client, i, i))
	}
	for i, l := range handles {
		if owner, _, err := l.Owner(r.ctx, 1); owner != "../"+suffixes[i] || err != nil {
			t.Errorf("%q: the owner is %q, %v", suffixes[i], owner, err)
		}
	}
	if r.name = base; len(r.keys("ledger", "")) != 3 || len(r.keys("pool", "")) != 3 {
		t.Errorf("got %q and %q", r.keys("ledger", ""), r.keys("pool", ""))
	}
}

func TestWhatCannotBeReadIsNamedAndLeftAlone(t *testing.T) {
	const seven, held = "ids/00000000000000000007", "held 2023-11-14T22:13:20Z a"
	for _, c := range []struct {
		key, value string
		want       error
	}{
		{"head", `{"version":2}`, pool.ErrVersion},
		{"head", "hello", pool.ErrCorrupt},
		{"ids/7", held, pool.ErrCorrupt},
		{"ids/seven", held, pool.ErrCorrupt},
		{"ids/00000000000000000256", held, pool.ErrOutOfRange},
		{"ids/-0000000000000000001", held, pool.ErrOutOfRange},
		{seven, "", pool.ErrCorrupt},
		{seven, "held 2023-11-14T22:13:20Z", pool.ErrCorrupt},
		{seven, "held yesterday a", pool.ErrCorrupt},
		{seven, "held 9999-11-14T22:13:20Z a", pool.ErrCorrupt},
		{seven, "held 2023-11-14T22:13:20Z %zz", pool.ErrCorrupt},
		{seven, "cooling 2023-11-14T22:13:20Z a", pool.ErrCorrupt},
	} {
		t.Run(c.key+" "+c.value, func(t *testing.T) {
			r := newRig(t)
			early := handle(r, r.client, lowest[uint8](r, 1, 9))
			r.do(clientv3.OpPut("/choicepool/ledger/"+r.name+"/"+c.key, c.value))
			_, err := OpenLedger(r.ctx, r.client, r.name, lowest[uint8](r, 1, 9))
			if r.is(err, c.want); !strings.Contains(err.Error(), c.key) {
				t.Errorf("%v does not name the key", err)
			}
			if c.key == "head" {
				_, err = early.Acquire(r.ctx, "b")
				r.is(err, c.want)
			}
			if got := r.keys("ledger", ""); len(got) != 1 || got[c.key] != c.value {
				t.Errorf("the keys are %q", got)
			}
		})
	}
}

func TestTheEndsOfEveryTypeAreReadBack(t *testing.T) {
	readsBack(t, int8(math.MinInt8))
	readsBack(t, int64(math.MinInt64))
	readsBack(t, int64(math.MaxInt64))
	readsBack(t, uint64(math.MaxUint64))
}

func readsBack[T pool.ID](t *testing.T, id T) {
	r := rigOn(t, common)
	r.is(handle(r, r.client, lowest(r, id, id)).Reserve(r.ctx, "a", id), nil)
	if got, _, err := handle(r, r.client, lowest(r, id, id)).Lookup(r.ctx, "a"); got != id || err != nil {
		t.Errorf("got %d, %v, want %d", got, err, id)
	}
}

func TestTheLargestBatchFitsEtcdsLimits(t *testing.T) {
	r := newRig(t)
	r.name += strings.Repeat("/", maxName-len(r.name))
	r.fill(0, 3, 1024)
	swept, err := handle(r, r.client, lowest[int64](r, 1, 9)).Sweep(r.ctx, 0, func(string) bool { return false })
	if len(swept) != 3*maxChanges || err != nil {
		t.Errorf("swept %d, %v", len(swept), err)
	}
}

func TestPagesAreReadAtOneRevision(t *testing.T) {
	const batches = firstPage/maxChanges + 1
	for _, compacted := range []bool{false, true} {
		t.Run(fmt.Sprint("compacted=", compacted), func(t *testing.T) {
			r := ownRig(t, 1, noSync)
			r.fill(0, batches, 4)
			pages, want := 0, batches*maxChanges
			s, err := r.store(r.tapped(func(clientv3.Op) {
				if pages++; pages == 2 {
					r.fill(int64(want), 1, 4)
					if compacted {
						r.compact()
						want += maxChanges
					}
				}
			})).Load(r.ctx)
			if pages < 2 || len(s.Records) != want || err != nil {
				t.Errorf("%d records in %d pages, %v; want %d", len(s.Records), pages, err, want)
			}
		})
	}
}

func TestAHandleCatchesUpAfterACompaction(t *testing.T) {
	r := ownRig(t, 1, noSync)
	c, network := r.proxied()
	behind, other := handle(r, c, lowest[int64](r, 1, 2)), handle(r, r.client, lowest[int64](r, 1, 2))
	r.gets(behind, "a", 1)
	r.gets(behind, "b", 2)
	network.Set(loopback.Silence)
	r.is(other.Release(r.ctx, "a"), nil)
	r.compact()
	network.Set(loopback.None)
	if _, ok, err := behind.Lookup(r.ctx, "a"); ok || err != nil {
		t.Errorf("Lookup = %t, %v", ok, err)
	}
	r.gets(behind, "c", 1)
}

func TestAWriteWhoseReplyIsLostFailsAndCanBeRepeated(t *testing.T) {
	r := newRig(t)
	c, network := r.proxied()
	l := handle(r, c, lowest[int64](r, 1, 9))
	r.gets(l, "a", 1)
	_, _, err := l.Lookup(r.ctx, "a") // the next write need not wait for the watch
	r.is(err, nil)
	network.Set(loopback.LoseReplies)
	result := make(chan error)
	go func() {
		_, err := l.Acquire(r.ctx, "b")
		result <- err
	}()
	r.eventually("the write took effect", func() bool { return len(r.keys("ledger", "ids/")) == 2 })
	network.Set(loopback.None)
	if <-result == nil {
		t.Error("the write was sent again")
	}
	r.gets(l, "b", 2)
	r.gets(l, "c", 3)
}

func TestLedgerCallsEndWhileEtcdIsSilent(t *testing.T) {
	r := newRig(t)
	c, network := r.proxied()
	l := handle(r, c, lowest[int64](r, 1, 9))
	network.Set(loopback.Silence)
	_, err := OpenLedger(r.brief(), c, r.name, lowest[int64](r, 1, 9))
	r.is(err, context.DeadlineExceeded)
	_, err = l.Acquire(r.brief(), "a")
	r.is(err, context.DeadlineExceeded)
	_, _, err = l.Lookup(r.brief(), "a")
	r.is(err, context.DeadlineExceeded)
	r.is(l.Close(), nil)
}

func TestAFullDatabase(t *testing.T) {
	r := ownRig(t, 1, noSync, func(c *embed.Config) { c.QuotaBackendBytes = 4 << 20 })
	l, p := handle(r, r.client, lowest[int64](r, 1, 9)), newMember(r, r.client, 1, 9, WithBlock(1))
	r.gets(l, "a", 1)
	id, _ := acquire(r, p)
	r.eventually("the database is full", func() bool {
		_, err := r.client.Put(r.ctx, "/ballast", strings.Repeat("x", 1<<20))
		return errors.Is(err, rpctypes.ErrNoSpace)
	})

	_, err := l.Acquire(r.ctx, "b")
	r.is(err, rpctypes.ErrNoSpace)
	r.is(l.Release(r.ctx, "a"), rpctypes.ErrNoSpace)
	if got, _, err := handle(r, r.client, lowest[int64](r, 1, 9)).Lookup(r.ctx, "a"); got != 1 || err != nil {
		t.Errorf("Lookup = %d, %v", got, err)
	}
	_, err = NewPool(r.ctx, r.client, r.name, 1, 9, WithBlock(1))
	r.is(err, rpctypes.ErrNoSpace)
	_, err = p.Acquire(r.ctx)
	r.is(err, rpctypes.ErrNoSpace)
	r.is(p.member.lease.renew(r.ctx), nil)
	r.is(p.Release(id), nil)
	r.eventually("the block is back", func() bool { return r.blocks() == 0 })

	r.do(clientv3.OpDelete("/ballast"))
	_, err = r.client.Compact(r.ctx, r.do(clientv3.OpGet("/")).Get().Header.Revision, clientv3.WithCompactPhysical())
	r.is(err, nil)
	_, err = r.client.Defragment(r.ctx, r.etcd.Endpoints()[0])
	r.is(err, nil)
	_, err = r.client.AlarmDisarm(r.ctx, &clientv3.AlarmMember{Alarm: etcdserverpb.AlarmType_NONE})
	r.is(err, nil)
	r.gets(l, "b", 2)
	if ids := drain(r, p); len(ids) != 9 {
		t.Errorf("got %v", ids)
	}
}
