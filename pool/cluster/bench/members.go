package main

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/choicepool/choicepool/bench/harness"
	"github.com/choicepool/choicepool/pool"
	"github.com/choicepool/choicepool/pool/cluster"
)

const (
	members     = 200
	fleetBlocks = 4096
	fleetBlock  = 64
)

// The events in a member's life, which are the table's rows.
const (
	joining  = "joining"
	idling   = "10 s with nothing to do"
	renewing = "a renewal"
	roomy    = "a block, until half are taken"
	crowded  = "a block, until all are taken"
	refused  = "an Acquire with none left"
	leaving  = "leaving"
)

// A cost is what one event took, on average.
type cost struct{ requests, nanoseconds float64 }

func membersTable() harness.Table {
	costs := sync.OnceValue(runFleet)
	table := harness.Table{
		Name: "cluster-members", N: members,
		Caption: "200 members, each with its own client, do the same thing at once on one etcd with real syncs, in a range of 4,096 blocks: " +
			"the requests that etcd gets for each event, and the elapsed time divided by the number of events.",
		Workloads: []harness.Workload{{Name: "requests", Unit: harness.Number}, {Name: "time"}},
	}
	for _, event := range []string{joining, idling, renewing, roomy, crowded, refused, leaving} {
		table.Contenders = append(table.Contenders, harness.Contender{Name: event, Prepare: func(workload string) harness.Case {
			figure := costs()[event].requests
			if workload == "time" {
				if figure = costs()[event].nanoseconds; event == idling {
					return harness.Case{}
				}
			}
			return harness.Case{Run: func(t *harness.Timer) { t.Report(figure) }}
		}})
	}
	return table
}

// A fleet is the members of one pool.
type fleet struct {
	*server
	members [members]*cluster.Pool[int]
	costs   map[string]cost
}

func runFleet() map[string]cost {
	ctx := context.Background()
	f := &fleet{server: startServer(members), costs: map[string]cost{}}
	defer f.close()
	leave := func(i int) { harness.Check(f.members[i].Close()) }
	join := func(opts ...cluster.Option) func(int) {
		return func(i int) {
			f.members[i] = harness.Must(cluster.NewPool(ctx, f.clients[i], "fleet", 0, fleetBlocks*fleetBlock-1, opts...))
		}
	}

	// With the default TTL, each member renews once in a third of 10 s.
	harness.Together(members, join())
	f.measure(idling, func() float64 { return members / 3.0 }, func(int) { time.Sleep(10 * time.Second / 3) })
	harness.Together(members, leave)
	f.measureRenewals(ctx)

	// With a long one, no renewal falls among the other events.
	each := func() float64 { return members }
	f.measure(joining, each, join(cluster.WithBlock(fleetBlock), cluster.WithTTL(time.Hour)))
	taken := int64(0)
	newBlocks := func() float64 {
		before := taken
		taken = harness.Must(f.clients[0].Get(ctx, "/choicepool/pool/fleet/blocks/", clientv3.WithPrefix(), clientv3.WithCountOnly())).Count
		return float64(taken - before)
	}
	acquire := func(n int) func(int) {
		return func(i int) {
			for range n {
				if _, err := f.members[i].Acquire(ctx); errors.Is(err, pool.ErrExhausted) {
					return
				} else if err != nil {
					panic(err)
				}
			}
		}
	}
	f.measure(roomy, newBlocks, acquire(fleetBlocks/2/members*fleetBlock))
	f.measure(crowded, newBlocks, acquire(fleetBlocks*fleetBlock))
	f.measure(refused, each, acquire(1))
	f.measure(leaving, each, leave)
	return f.costs
}

// measureRenewals makes a member's two requests as fast as etcd answers, which no member does.
func (f *fleet) measureRenewals(ctx context.Context) {
	const rounds = 20
	var leases [members]clientv3.LeaseID
	harness.Together(members, func(i int) { leases[i] = harness.Must(f.clients[i].Grant(ctx, 3600)).ID })
	f.measure(renewing, func() float64 { return members * rounds }, func(i int) {
		for range rounds {
			harness.Must(f.clients[i].KeepAliveOnce(ctx, leases[i]))
			harness.Must(f.clients[i].Get(ctx, fmt.Sprint("/member/", i), clientv3.WithCountOnly()))
		}
	})
}

// measure has all members do something, and then asks how many events that was.
func (f *fleet) measure(event string, events func() float64, do func(member int)) {
	before, began := f.Requests(), time.Now()
	harness.Together(members, do)
	requests, elapsed := f.Requests()-before, time.Since(began)
	n := events()
	f.costs[event] = cost{float64(requests) / n, float64(elapsed) / n}
}
