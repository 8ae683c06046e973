// Package loopback runs real etcd servers inside the process, for the tests, the
// example and the benchmarks, and makes them and their network fail.
//
// The system picks every port. A server is reached through two proxies, one for
// clients and one for its peers, which keep their ports while it restarts.
package loopback

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"path/filepath"
	"strings"
	"sync/atomic"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"
	"go.etcd.io/etcd/server/v3/embed"
	"go.uber.org/zap"
	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
)

const anyPort = "127.0.0.1:0"

// A Cluster is one or more servers. Only one goroutine may stop and start them.
type Cluster struct {
	Servers []*Server

	requests atomic.Int64
}

// A Server is a member of a cluster.
type Server struct {
	config         *embed.Config
	clients, peers *Proxy
	etcd           *embed.Etcd // nil while it is down
}

// Start runs a cluster with its data under dir, and waits until it serves. Each
// of tune may change etcd's default settings.
func Start(ctx context.Context, dir string, size int, tune ...func(*embed.Config)) (_ *Cluster, err error) {
	c := new(Cluster)
	defer func() {
		if err != nil {
			c.Close()
		}
	}()
	var members []string
	for i := range size {
		s, err := newServer(dir, fmt.Sprint("server", i))
		if err != nil {
			return nil, err
		}
		c.Servers = append(c.Servers, s)
		members = append(members, s.config.Name+"=http://"+s.peers.Addr())
	}
	for _, s := range c.Servers {
		s.config.InitialCluster = strings.Join(members, ",")
		s.config.GRPCAdditionalServerOptions = c.counters()
		for _, change := range tune {
			change(s.config)
		}
	}
	return c, c.Revive(ctx)
}

func newServer(dir, name string) (*Server, error) {
	clients, err := NewProxy("")
	if err != nil {
		return nil, err
	}
	peers, err := NewProxy("")
	if err != nil {
		clients.Close()
		return nil, err
	}
	at := func(host string) []url.URL { return []url.URL{{Scheme: "http", Host: host}} }
	config := embed.NewConfig()
	config.Name, config.Dir = name, filepath.Join(dir, name)
	config.ListenClientUrls, config.AdvertiseClientUrls = at(anyPort), at(clients.Addr())
	config.ListenPeerUrls, config.AdvertisePeerUrls = at(anyPort), at(peers.Addr())
	config.EnableGRPCGateway = false // it would dial port 0
	config.ZapLoggerBuilder = embed.NewZapLoggerBuilder(zap.NewNop())
	return &Server{config: config, clients: clients, peers: peers}, nil
}

func (c *Cluster) counters() []grpc.ServerOption {
	return []grpc.ServerOption{
		grpc.ChainUnaryInterceptor(func(ctx context.Context, request any, _ *grpc.UnaryServerInfo, handle grpc.UnaryHandler) (any, error) {
			c.requests.Add(1)
			return handle(ctx, request)
		}),
		grpc.ChainStreamInterceptor(func(server any, stream grpc.ServerStream, _ *grpc.StreamServerInfo, handle grpc.StreamHandler) error {
			c.requests.Add(1)
			return handle(server, stream)
		}),
	}
}

// Requests returns how many calls and streams the servers have had from clients.
func (c *Cluster) Requests() int64 { return c.requests.Load() }

// Endpoints returns the servers' addresses, which outlast a restart.
func (c *Cluster) Endpoints() []string {
	var endpoints []string
	for _, s := range c.Servers {
		endpoints = append(endpoints, s.clients.Addr())
	}
	return endpoints
}

// Revive starts the servers that are down, and waits until all serve.
func (c *Cluster) Revive(ctx context.Context) error {
	for _, s := range c.Servers {
		if s.etcd != nil {
			continue
		}
		etcd, err := embed.StartEtcd(s.config)
		if err != nil {
			return err
		}
		s.etcd = etcd
		s.clients.redirect(s.Addr())
		s.peers.redirect(etcd.Peers[0].Addr().String())
	}
	for _, s := range c.Servers {
		select {
		case <-s.etcd.Server.ReadyNotify():
		case <-s.etcd.Server.StopNotify():
			return errors.New("etcd stopped as it started")
		case <-ctx.Done():
			return fmt.Errorf("waiting for etcd: %w", ctx.Err())
		}
	}
	return nil
}

// Leader returns the running server that takes itself for the leader, or nil.
func (c *Cluster) Leader() *Server {
	for _, s := range c.Servers {
		if s.etcd != nil && s.etcd.Server.Leader() == s.etcd.Server.MemberID() {
			return s
		}
	}
	return nil
}

// SilencePeers cuts every server off from the others, but not from its clients.
func (c *Cluster) SilencePeers() {
	for _, s := range c.Servers {
		s.peers.Set(Silence)
	}
}

// Close stops everything. The data stays.
func (c *Cluster) Close() {
	for _, s := range c.Servers {
		s.Kill()
		s.clients.Close()
		s.peers.Close()
	}
}

// Addr returns the address of a running server itself, with no proxy before it.
func (s *Server) Addr() string { return s.etcd.Clients[0].Addr().String() }

// Kill stops the server. It answers no call in progress, and as a leader it hands
// over to nobody.
func (s *Server) Kill() {
	if s.etcd == nil {
		return
	}
	s.clients.redirect("")
	s.peers.redirect("")
	s.etcd.Server.HardStop()
	s.etcd.Close()
	s.etcd = nil
}

// Dial returns a client that logs nothing and reconnects quickly.
func Dial(endpoints ...string) (*clientv3.Client, error) {
	return clientv3.New(clientv3.Config{
		Endpoints: endpoints,
		Logger:    zap.NewNop(),
		DialOptions: []grpc.DialOption{grpc.WithNoProxy(), grpc.WithConnectParams(grpc.ConnectParams{
			Backoff:           backoff.Config{BaseDelay: 20 * time.Millisecond, Multiplier: 1.6, MaxDelay: 200 * time.Millisecond},
			MinConnectTimeout: 20 * time.Second,
		})},
	})
}
