package main

import (
	"bufio"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"
)

// patience bounds every wait, so that a fault fails the test and does not hang it.
const patience = 20 * time.Second

// A fixture is a running server, whose /hold requests wait for release.
type fixture struct {
	*server
	t       *testing.T
	address string
	release func()
	stop    func()
	wait    func() error
}

// start runs a server. At the end of the test every slot and ID must be free.
func start(t *testing.T, slots int, grace time.Duration, adjust ...func(*server)) *fixture {
	t.Helper()
	s, err := newServer(settings{slots: slots, timeout: patience, tick: time.Hour, grace: grace})
	if err != nil {
		t.Fatal(err)
	}
	for _, change := range adjust {
		change(s)
	}
	l, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	held := make(chan struct{})
	s.routes.HandleFunc("/hold", func(_ http.ResponseWriter, r *http.Request) {
		select {
		case <-held:
		case <-r.Context().Done():
		}
	})
	ctx, stop := context.WithCancel(t.Context())
	served := make(chan error, 1)
	go func() { served <- s.serve(ctx, l) }()
	f := &fixture{
		server: s, t: t, address: l.Addr().String(), stop: stop,
		release: sync.OnceFunc(func() { close(held) }),
		wait:    sync.OnceValue(func() error { return <-served }),
	}
	t.Cleanup(func() {
		f.release()
		if err := f.wait(); err != nil && grace > 0 {
			t.Error(err)
		}
		if c := s.counts(); c.SlotsInUse != 0 || c.RequestIDsInUse != 0 {
			t.Errorf("after the end: %+v", c)
		}
	})
	return f
}

// await waits for counts that a client cannot see change.
func (f *fixture) await(reached func(counts) bool) {
	f.t.Helper()
	for deadline := time.Now().Add(patience); !reached(f.counts()); time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			f.t.Fatalf("stuck at %+v", f.counts())
		}
	}
}

// A client is one TCP connection.
type client struct {
	net.Conn
	replies *bufio.Reader
}

func dial(t *testing.T, address string) *client {
	c, err := net.Dial("tcp", address)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = c.Close() })
	if err := c.SetDeadline(time.Now().Add(patience)); err != nil {
		t.Fatal(err)
	}
	return &client{c, bufio.NewReader(c)}
}

// send writes requests without waiting. If that fails, so does the next receive.
func (c *client) send(paths ...string) *client {
	var requests strings.Builder
	for _, path := range paths {
		fmt.Fprintf(&requests, "GET %s HTTP/1.1\r\nHost: test\r\n\r\n", path)
	}
	fmt.Fprint(c, requests.String())
	return c
}

type reply struct {
	status   int
	id, body string
}

func (c *client) receive() (reply, error) {
	response, err := http.ReadResponse(c.replies, nil)
	if err != nil {
		return reply{}, err
	}
	body, err := io.ReadAll(response.Body)
	return reply{response.StatusCode, response.Header.Get("X-Request-Id"), string(body)}, errors.Join(err, response.Body.Close())
}

func (c *client) want(t *testing.T, status int) reply {
	t.Helper()
	r, err := c.receive()
	if err != nil || r.status != status {
		t.Fatalf("reply %+v, error %v; want status %d", r, err, status)
	}
	return r
}

func (c *client) wantClosed(t *testing.T) {
	t.Helper()
	if _, err := c.replies.ReadByte(); !errors.Is(err, io.EOF) {
		t.Fatalf("read: %v, want the end of the connection", err)
	}
}

func TestFullTableEvictsTheIdleAndRefusesWithoutOne(t *testing.T) {
	f := start(t, 3, patience)
	silent, busy := dial(t, f.address), dial(t, f.address).send("/hold")
	idle := dial(t, f.address).send("/")
	idle.want(t, http.StatusOK)
	f.await(func(c counts) bool { return c.New == 1 && c.Active == 1 && c.Idle == 1 })

	newcomer := dial(t, f.address).send("/hold")
	idle.wantClosed(t)
	f.await(func(c counts) bool { return c.Active == 2 })

	refused := dial(t, f.address).send("/")
	refused.want(t, http.StatusServiceUnavailable)
	refused.wantClosed(t)

	f.release()
	for _, c := range []*client{busy, newcomer, silent.send("/")} {
		c.want(t, http.StatusOK)
	}
	if c := f.counts(); c.Admitted != 4 || c.Evicted != 1 || c.Refused != 1 {
		t.Errorf("counts %+v", c)
	}
}

func TestClientThatFallsSilentLosesItsSlot(t *testing.T) {
	for _, sent := range []string{"", "GET / HT", "GET / HTTP/1.1\r\nHost: test\r\nContent-Length: 10\r\n\r\n"} {
		f := start(t, 1, patience, func(s *server) { s.timeout = 50 * time.Millisecond })
		fmt.Fprint(dial(t, f.address), sent)
		f.await(func(c counts) bool { return c.Admitted == 1 && c.SlotsInUse == 0 })
	}
}

func TestPipelinedRequestIsNotEvicted(t *testing.T) {
	f := start(t, 1, patience)
	c := dial(t, f.address).send("/", "/hold")
	c.want(t, http.StatusOK)
	f.await(func(c counts) bool { return c.Requests == 2 })
	dial(t, f.address).send("/").want(t, http.StatusServiceUnavailable)
	f.release()
	c.want(t, http.StatusOK)
}

func TestRequestThatArrivesAfterTheClaimIsRefused(t *testing.T) {
	f := start(t, 1, patience)
	c := dial(t, f.address).send("/")
	c.want(t, http.StatusOK)
	f.await(func(counts) bool {
		_, ok := f.table.slots.Claim(stateOnce, stateEvicted)
		return ok
	})
	c.send("/").want(t, http.StatusServiceUnavailable)
}

// visit makes a connection, and returns once it has had so many requests and is idle.
func (f *fixture) visit(requests int) *client {
	f.t.Helper()
	c := dial(f.t, f.address)
	f.ask(c, requests)
	return c
}

func (f *fixture) ask(c *client, requests int) {
	f.t.Helper()
	for range requests {
		c.send("/").want(f.t, http.StatusOK)
	}
	f.await(func(c counts) bool { return c.Active == 0 })
}

func TestEvictionGoesByAgeAndUse(t *testing.T) {
	f := start(t, 5, patience)
	old, regular := f.visit(2), f.visit(2)
	f.table.age()
	regularQuiet, onceQuiet := f.visit(2), f.visit(1)
	f.table.age()
	once := f.visit(1)
	f.ask(regular, 1)
	for i, victim := range []*client{old, onceQuiet, once, regularQuiet, regular} {
		dial(t, f.address).send("/hold")
		victim.wantClosed(t)
		f.await(func(c counts) bool { return c.Active == i+1 })
	}
}

func TestTicksMakeAnIdleConnectionOld(t *testing.T) {
	f := start(t, 1, patience, func(s *server) { s.tick = time.Millisecond })
	c := f.visit(1)
	f.await(func(c counts) bool { return c.Old == 1 })
	f.ask(c, 1)
}

func TestSilentLatecomersCostBusyClientsNothing(t *testing.T) {
	for _, requests := range []int{0, 1} {
		f := start(t, 16, patience)
		var busy []*client
		for range 5 {
			busy = append(busy, f.visit(2))
		}
		for round := range 20 {
			if round < 12 {
				f.visit(requests)
				f.await(func(c counts) bool { return c.Admitted+c.Refused == int64(6+round) })
			}
			f.table.age()
			for _, c := range busy {
				f.ask(c, 1)
			}
		}
		if c := f.counts(); c.Evicted != int64(requests) || c.Evicted+c.Refused != 1 {
			t.Errorf("latecomers with %d requests: %+v", requests, c)
		}
	}
}

func TestClientThatStopsReadingLosesItsSlot(t *testing.T) {
	f := start(t, 1, patience, func(s *server) {
		s.timeout = 250 * time.Millisecond
		s.routes.HandleFunc("/endless", func(w http.ResponseWriter, _ *http.Request) { _, _ = io.Copy(w, rand.Reader) })
	})
	dial(t, f.address).send("/endless")
	f.await(func(c counts) bool { return c.Admitted == 1 && c.SlotsInUse == 0 })
}

func TestSlowHandlerIsNoStall(t *testing.T) {
	f := start(t, 1, patience, func(s *server) { s.timeout = 500 * time.Millisecond })
	dial(t, f.address).send("/?delay=600ms").want(t, http.StatusOK)
}

func TestManyMoreClientsThanSlots(t *testing.T) {
	const slots, clients, requests = 4, 32, 10
	f := start(t, slots, patience)
	var ids sync.Map
	var group sync.WaitGroup
	for range clients {
		group.Go(func() {
			// The transport dials again when it finds its connection evicted.
			web := http.Client{Transport: &http.Transport{DialContext: new(net.Dialer).DialContext}, Timeout: patience}
			defer web.CloseIdleConnections()
			for served := 0; served < requests; {
				response, err := web.Get("http://" + f.address + "/?delay=100us")
				if err != nil {
					t.Error(err)
					return
				}
				_, err = io.Copy(io.Discard, response.Body)
				if err := errors.Join(err, response.Body.Close()); err != nil {
					t.Error(err)
				}
				if response.StatusCode == http.StatusServiceUnavailable {
					time.Sleep(5 * time.Millisecond)
					continue
				}
				id := response.Header.Get("X-Request-Id")
				if _, repeated := ids.LoadOrStore(id, true); repeated || response.StatusCode != http.StatusOK {
					t.Errorf("%s with ID %q; repeated: %t", response.Status, id, repeated)
				}
				served++
			}
		})
	}
	group.Wait()
	f.await(func(c counts) bool { return c.SlotsInUse == 0 && c.RequestIDsInUse == 0 })
	if c := f.counts(); c.Requests != clients*requests || c.Evicted+c.Refused == 0 {
		t.Errorf("counts %+v", c)
	}
}

func TestRequestIDsCycleAndBadDelaysAreRefused(t *testing.T) {
	c := dial(t, start(t, 1, patience).address)
	for i, delay := range []string{"soon", "-1s", "2h"} {
		if r := c.send("/?delay="+delay).want(t, http.StatusBadRequest); r.id != fmt.Sprint(i+1) || !strings.Contains(r.body, delay) {
			t.Errorf("delay %s: %+v", delay, r)
		}
	}
}

func TestDrainLetsRequestsFinish(t *testing.T) {
	f := start(t, 2, patience)
	busy, idle := dial(t, f.address).send("/hold"), dial(t, f.address).send("/")
	idle.want(t, http.StatusOK)
	f.await(func(c counts) bool { return c.Active == 1 && c.Idle == 1 })
	f.stop()
	idle.wantClosed(t)
	f.release()
	busy.want(t, http.StatusOK)
	busy.wantClosed(t)
}

func TestDrainGivesUpAfterTheGrace(t *testing.T) {
	f := start(t, 1, 0)
	dial(t, f.address).send("/?delay=1m")
	f.await(func(c counts) bool { return c.Requests == 1 })
	f.stop()
	if err := f.wait(); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("serve: %v", err)
	}
}
