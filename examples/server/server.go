package main

import (
	"context"
	"errors"
	"expvar"
	"fmt"
	"net"
	"net/http"
	"strconv"
	"time"

	"github.com/choicepool/choicepool/pool"
	"github.com/choicepool/choicepool/pool/slab"
)

const (
	// lastRequestID is where request IDs wrap. One that is still in use then is skipped.
	lastRequestID = 1 << 24
	maxDelay      = time.Minute
)

// A server answers HTTP requests on a bounded number of connections.
type server struct {
	table      table
	requestIDs *pool.Concurrent[int]
	requests   expvar.Int
	routes     http.ServeMux
	settings
}

type settings struct {
	slots int
	// timeout bounds how long a client that owes a header or a body, or that takes
	// no more of a reply, holds a slot or awaits its refusal.
	timeout time.Duration
	tick    time.Duration // between two agings of the idle connections
	grace   time.Duration // for the requests under way at the end
}

func newServer(with settings) (*server, error) {
	switch {
	case with.slots < 1:
		return nil, fmt.Errorf("-slots is %d, want at least 1", with.slots)
	case with.timeout <= 0:
		return nil, fmt.Errorf("-timeout is %v, want more than 0", with.timeout)
	case with.tick <= 0:
		return nil, fmt.Errorf("-tick is %v, want more than 0", with.tick)
	}
	conns, err := slab.NewConcurrent[net.Conn](with.slots, slab.WithStates(states))
	if err != nil {
		return nil, err
	}
	requestIDs, err := pool.NewConcurrent(1, lastRequestID, pool.WithOrder(pool.Cyclic))
	if err != nil {
		return nil, err
	}
	s := &server{table: table{slots: conns}, requestIDs: requestIDs, settings: with}
	s.routes.HandleFunc("GET /{$}", greet)
	s.routes.Handle("GET /debug/vars", expvar.Handler())
	return s, nil
}

// counts is what the server publishes through expvar.
type counts struct {
	Slots, SlotsInUse, New, Active       int
	Idle, Old                            int // Idle includes Old
	RequestIDsInUse                      uint64
	Requests, Admitted, Evicted, Refused int64
}

func (s *server) counts() counts {
	slots, idle := s.table.slots, 0
	for _, state := range idleStates {
		idle += slots.Count(state)
	}
	return counts{
		Slots: slots.Cap(), SlotsInUse: slots.Len(),
		New: slots.Count(stateNew), Active: slots.Count(stateActive), Idle: idle, Old: slots.Count(stateOld),
		RequestIDsInUse: s.requestIDs.Len(), Requests: s.requests.Value(),
		Admitted: s.table.admitted.Value(), Evicted: s.table.evicted.Value(), Refused: s.table.refused.Value(),
	}
}

// connKey finds a request's conn in its context.
type connKey struct{}

// serve runs until ctx is done, and then gives the requests under way the time
// of grace to finish. When it returns, every connection is closed.
func (s *server) serve(ctx context.Context, l *net.TCPListener) error {
	web := &http.Server{
		Handler:     s,
		ConnState:   s.table.track,
		ReadTimeout: s.timeout,
		IdleTimeout: -1, // an idle connection stays until its slot is needed
		ConnContext: func(ctx context.Context, c net.Conn) context.Context {
			return context.WithValue(ctx, connKey{}, c)
		},
	}
	drained := make(chan error, 1)
	ctx, stop := context.WithCancel(ctx)
	context.AfterFunc(ctx, func() { drained <- drain(web, s.grace) })
	go s.keepAging(ctx)

	err := web.Serve(listener{l, s.timeout})
	if errors.Is(err, http.ErrServerClosed) {
		err = nil
	}
	stop()
	err = errors.Join(err, <-drained)
	s.table.open.Wait()
	return err
}

func (s *server) keepAging(ctx context.Context) {
	for ticks := time.Tick(s.tick); ; s.table.age() {
		select {
		case <-ticks:
		case <-ctx.Done():
			return
		}
	}
}

func drain(web *http.Server, grace time.Duration) error {
	ctx, cancel := context.WithTimeout(context.Background(), grace)
	defer cancel()
	if err := web.Shutdown(ctx); err != nil {
		return errors.Join(fmt.Errorf("cut off the connections still busy after %v: %w", grace, err), web.Close())
	}
	return nil
}

// ServeHTTP gives the request an ID for as long as it runs.
func (s *server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	// net/http reports no StateActive for a pipelined request that it had
	// buffered, so the connection may still be idle here.
	if !s.table.enter(r.Context().Value(connKey{}).(*conn), stateActive) {
		refuse(w, "all connection slots are busy")
		return
	}
	id, err := s.requestIDs.Acquire()
	if err != nil {
		refuse(w, err.Error())
		return
	}
	defer func() {
		if err := s.requestIDs.Release(id); err != nil {
			panic(err) // only this request can release its ID
		}
	}()
	s.requests.Add(1)
	w.Header().Set("X-Request-Id", strconv.Itoa(id))
	s.routes.ServeHTTP(w, r)
}

// refuse answers in place of hanging up, which a client could not tell from a crash.
func refuse(w http.ResponseWriter, reason string) {
	w.Header().Set("Connection", "close")
	w.Header().Set("Retry-After", "1")
	http.Error(w, reason, http.StatusServiceUnavailable)
}

// greet stands for the real work, and takes as long as the query's delay says.
func greet(w http.ResponseWriter, r *http.Request) {
	if text := r.URL.Query().Get("delay"); text != "" {
		delay, err := time.ParseDuration(text)
		if err != nil || delay < 0 || delay > maxDelay {
			http.Error(w, fmt.Sprintf("delay %q is not a duration from 0s to %v", text, maxDelay), http.StatusBadRequest)
			return
		}
		select {
		case <-time.After(delay):
		case <-r.Context().Done():
			return
		}
	}
	fmt.Fprintln(w, "hello, request", w.Header().Get("X-Request-Id"))
}
