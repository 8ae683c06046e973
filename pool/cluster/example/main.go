// Command example runs three members of one pool, and cuts the first off from etcd.
//
//	go run ./example                              with an etcd inside this process
//	go run ./example -endpoints HOST:PORT,...     with yours, over plain HTTP
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/choicepool/choicepool/pool"
	"github.com/choicepool/choicepool/pool/cluster"
	"github.com/choicepool/choicepool/pool/cluster/internal/loopback"
)

func main() {
	endpoints := flag.String("endpoints", "", "comma-separated `addresses` of etcd; without them one is started")
	ttl := flag.Duration("ttl", 3*time.Second, "how long a member's IDs outlive it")
	flag.Parse()
	if flag.NArg() > 0 {
		flag.Usage()
		os.Exit(2)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := run(ctx, os.Stdout, strings.Fields(strings.ReplaceAll(*endpoints, ",", " ")), *ttl)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "example:", err)
		os.Exit(1)
	}
}

// A worker is a member that has one ID.
type worker struct {
	*cluster.Pool[int]
	id    int
	token int64
}

func run(ctx context.Context, out io.Writer, endpoints []string, ttl time.Duration) error {
	if len(endpoints) == 0 {
		dir, err := os.MkdirTemp("", "cluster-example")
		if err != nil {
			return err
		}
		defer func() { _ = os.RemoveAll(dir) }()
		etcd, err := loopback.Start(ctx, dir, 1)
		if err != nil {
			return err
		}
		defer etcd.Close()
		endpoints = etcd.Endpoints()
		fmt.Fprintln(out, "etcd runs on", endpoints[0])
	}

	// The first member's network is a proxy, so that it can fail.
	network, err := loopback.NewProxy(strings.TrimPrefix(endpoints[0], "http://"))
	if err != nil {
		return err
	}
	defer network.Close()
	name := fmt.Sprint("example-", os.Getpid())
	var workers [3]worker
	for i, route := range [][]string{{network.Addr()}, endpoints, endpoints} {
		client, err := loopback.Dial(route...)
		if err != nil {
			return err
		}
		defer client.Close()
		if workers[i].Pool, err = join(ctx, client, name, ttl); err != nil {
			return fmt.Errorf("etcd at %s: %w", endpoints[0], err)
		}
		defer workers[i].Close()
	}
	fmt.Fprintln(out, "A, B and C share the worker IDs 1 and 2")
	return failOver(ctx, out, &workers[0], &workers[1], &workers[2], network)
}

func join(ctx context.Context, client *clientv3.Client, name string, ttl time.Duration) (*cluster.Pool[int], error) {
	ctx, cancel := context.WithTimeout(ctx, 15*time.Second)
	defer cancel()
	return cluster.NewPool(ctx, client, name, 1, 2, cluster.WithBlock(1), cluster.WithTTL(ttl))
}

func (w *worker) acquire(ctx context.Context, out io.Writer, name string) (err error) {
	if w.id, err = w.Acquire(ctx); err != nil {
		return err
	}
	var ok bool
	if w.token, ok = w.Token(w.id); !ok {
		return cluster.ErrLeaseLost
	}
	fmt.Fprintf(out, "%s has ID %d, with token %d\n", name, w.id, w.token)
	return nil
}

func failOver(ctx context.Context, out io.Writer, a, b, c *worker, networkOfA *loopback.Proxy) error {
	if err := errors.Join(a.acquire(ctx, out, "A"), b.acquire(ctx, out, "B")); err != nil {
		return err
	}
	fmt.Fprintln(out, "C stands by:", c.acquire(ctx, out, "C"))

	networkOfA.Set(loopback.Silence)
	defer networkOfA.Set(loopback.None)
	cut := time.Now()
	fmt.Fprintln(out, "A is cut off from etcd")
	select {
	case <-a.Lost():
	case <-ctx.Done():
		return ctx.Err()
	}
	fmt.Fprintf(out, "A stops by itself after %.1f s: %v\n", time.Since(cut).Seconds(), a.acquire(ctx, out, "A"))

	for err := pool.ErrExhausted; err != nil; err = c.acquire(ctx, out, "C") {
		if !errors.Is(err, pool.ErrExhausted) {
			return err
		}
		time.Sleep(100 * time.Millisecond)
	}
	fmt.Fprintf(out, "That took %.1f s. Whoever has seen token %d can refuse A's %d.\n", time.Since(cut).Seconds(), c.token, a.token)
	return nil
}
