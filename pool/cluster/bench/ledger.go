package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/choicepool/choicepool/bench/harness"
	"github.com/choicepool/choicepool/pool"
	"github.com/choicepool/choicepool/pool/cluster"
	"github.com/choicepool/choicepool/pool/ledger"
)

const ledgerIDs = 1 << 16

// A crowd is callers, each with a client or handle of its own or a share in one.
type crowd struct {
	callers, handles int
	full             bool // all but every hundredth ID is held at the start
}

// A design returns a function by which a caller takes an ID, or gives back the one that
// it has.
type design func(ctx context.Context, clients []*clientv3.Client, name string, c crowd) (call func(caller int, take bool), stop func())

func ledgerTable() harness.Table {
	const requests = "requests a call, 99% full"
	crowds := map[string]crowd{
		"1 caller": {1, 1, false}, "64 callers": {64, 4, false}, "64 callers, 99% full": {64, 4, true}, requests: {64, 4, true},
	}
	table := harness.Table{
		Name: "cluster-ledger", N: ledgerIDs, Baseline: "plain put",
		Caption: "2^16 IDs on one etcd with real syncs: elapsed time per call, as callers acquire and release in turn. " +
			"64 callers share 4 handles, each with its own client. A plain put allocates nothing.",
		Workloads: append(harness.Timed("1 caller", "64 callers", "64 callers, 99% full"), harness.Workload{Name: requests, Unit: harness.Number}),
	}
	var s *server
	table.Close = func() {
		if s != nil {
			s.close()
			s = nil
		}
	}
	add := func(name string, build design) {
		table.Contenders = append(table.Contenders, harness.Contender{Name: name, Prepare: func(workload string) harness.Case {
			c := crowds[workload]
			if s == nil {
				s = startServer(4)
			}
			call, stop := build(context.Background(), s.clients[:c.handles], fmt.Sprint("case-", rand.Uint64()), c)
			holding := make([]bool, c.callers)
			callInTurns(holding, call) // connects the clients, and lets the handles meet
			return harness.Case{Close: stop, Run: func(t *harness.Timer) {
				before := s.Requests()
				t.Start()
				calls := callInTurns(holding, call)
				if workload == requests {
					t.Report(float64(s.Requests()-before) / float64(calls))
				} else {
					t.Stop(calls)
				}
			}}
		}})
	}
	add(table.Baseline, plainPuts)
	add("choicepool ledger", sharedLedger)
	add("one bitmap", bitmap(false))
	add("one bitmap, a lock in each handle", bitmap(true))
	return table
}

// callInTurns runs the callers for 80 ms, and returns how many calls they made.
func callInTurns(holding []bool, call func(caller int, take bool)) int {
	const most = 10_000
	var calls atomic.Int64
	end := time.Now().Add(80 * time.Millisecond)
	harness.Together(len(holding), func(caller int) {
		for more := true; more; more = calls.Add(1) < most && time.Now().Before(end) {
			holding[caller] = !holding[caller]
			call(caller, holding[caller])
		}
	})
	return int(calls.Load())
}

func heldAtStart(id int) bool { return id%100 != 0 }

func plainPuts(ctx context.Context, clients []*clientv3.Client, name string, _ crowd) (call func(int, bool), stop func()) {
	return func(caller int, _ bool) {
		harness.Must(clients[caller%len(clients)].Put(ctx, fmt.Sprint(name, "/", caller), "owner"))
	}, func() {}
}

func sharedLedger(ctx context.Context, clients []*clientv3.Client, name string, c crowd) (call func(int, bool), stop func()) {
	open := func(client *clientv3.Client) *ledger.Ledger[int] {
		return harness.Must(cluster.OpenLedger(ctx, client, name, harness.Must(pool.New(0, ledgerIDs-1))))
	}
	if c.full {
		const fillers = 256
		l := open(clients[0])
		harness.Together(fillers, func(first int) {
			for id := first; id < ledgerIDs; id += fillers {
				if heldAtStart(id) {
					harness.Check(l.Reserve(ctx, fmt.Sprint("old-", id), id))
				}
			}
		})
		harness.Check(l.Close())
	}
	var handles []*ledger.Ledger[int]
	for _, client := range clients {
		handles = append(handles, open(client))
	}
	call = func(caller int, take bool) {
		l, owner := handles[caller%len(handles)], fmt.Sprint("caller-", caller)
		if take {
			harness.Must(l.Acquire(ctx, owner))
		} else {
			harness.Check(l.Release(ctx, owner))
		}
	}
	return call, func() {
		for _, l := range handles {
			harness.Check(l.Close())
		}
	}
}

// bitmap keeps all IDs in one value, which each call rewrites by compare-and-swap. It starts
// from the last value that its handle saw, and a swap that fails brings the current one. With
// locked, the callers of a handle take turns, as those of a Kubernetes API server do.
func bitmap(locked bool) design {
	type version struct {
		bits []byte
		rev  int64
	}
	return func(ctx context.Context, clients []*clientv3.Client, name string, c crowd) (call func(int, bool), stop func()) {
		start := version{bits: make([]byte, ledgerIDs/8)}
		for id := range ledgerIDs {
			if c.full && heldAtStart(id) {
				start.bits[id/8] |= 1 << (id % 8)
			}
		}
		start.rev = harness.Must(clients[0].Put(ctx, name, string(start.bits))).Header.Revision
		turns, seen, ids := make([]sync.Mutex, len(clients)), make([]atomic.Pointer[version], len(clients)), make([]int, c.callers)
		for h := range seen {
			seen[h].Store(&start)
		}
		return func(caller int, take bool) {
			h, id := caller%len(clients), &ids[caller]
			if locked {
				turns[h].Lock()
				defer turns[h].Unlock()
			}
			for old := seen[h].Load(); ; {
				if take {
					for *id = rand.IntN(ledgerIDs); old.bits[*id/8]>>(*id%8)&1 != 0; {
						*id = (*id + 1) % ledgerIDs
					}
				}
				bits := slices.Clone(old.bits)
				bits[*id/8] ^= 1 << (*id % 8)
				response := harness.Must(clients[h].Txn(ctx).If(clientv3.Compare(clientv3.ModRevision(name), "=", old.rev)).
					Then(clientv3.OpPut(name, string(bits))).Else(clientv3.OpGet(name)).Commit())
				if response.Succeeded {
					seen[h].Store(&version{bits, response.Header.Revision})
					return
				}
				current := response.Responses[0].GetResponseRange().Kvs[0]
				old = &version{current.Value, current.ModRevision}
			}
		}, func() {}
	}
}
