// Command bench measures package cluster against an etcd in its own process. It takes
// the flags of the repository's main benchmark, and is a module of its own so that
// neither that one nor package cluster has to build what the other needs.
//
//	go run .                         every table, in about a minute
//	go run . -table cluster-pool     one table
//	go run . -write ../../../docs    also rewrite the tables in the docs
package main

import (
	"context"
	"os"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/choicepool/choicepool/bench/command"
	"github.com/choicepool/choicepool/bench/harness"
	"github.com/choicepool/choicepool/pool/cluster/internal/loopback"
)

func main() { command.Main(allTables()) }

func allTables() []harness.Table { return []harness.Table{ledgerTable(), poolTable(), membersTable()} }

// A server is one etcd with its default settings and real syncs, and its clients.
type server struct {
	*loopback.Cluster
	dir     string
	clients []*clientv3.Client
}

func startServer(clients int) *server {
	s := &server{dir: harness.Must(os.MkdirTemp("", "cluster-bench"))}
	s.Cluster = harness.Must(loopback.Start(context.Background(), s.dir, 1))
	for range clients {
		s.clients = append(s.clients, harness.Must(loopback.Dial(s.Servers[0].Addr())))
	}
	return s
}

func (s *server) close() {
	for _, c := range s.clients {
		harness.Check(c.Close())
	}
	s.Close()
	harness.Check(os.RemoveAll(s.dir))
}
