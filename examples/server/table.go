package main

import (
	"expvar"
	"net"
	"net/http"
	"sync"

	"github.com/choicepool/choicepool/pool/slab"
)

// The states of a connection in the table.
const (
	stateNew     slab.State = iota // has not sent a request yet
	stateActive                    // is being served
	stateIdle                      // waits between requests
	stateEvicted                   // was idle, and is about to be closed
	states       = iota
)

// A conn carries its own handle, so that no map has to lead from a connection
// to its slot. After admission only the goroutine that serves it uses these fields.
type conn struct {
	*net.TCPConn
	handle slab.Handle // zero, and so stale, if the connection was refused
	state  slab.State
}

// listener accepts conns.
type listener struct{ *net.TCPListener }

func (l listener) Accept() (net.Conn, error) {
	c, err := l.AcceptTCP()
	if err != nil {
		return nil, err
	}
	return &conn{TCPConn: c}, nil
}

// A table holds the connections that the server has admitted.
type table struct {
	slots                      *slab.Concurrent[net.Conn]
	open                       sync.WaitGroup // connections, admitted or not
	admitted, evicted, refused expvar.Int
}

// track is the server's ConnState hook.
func (t *table) track(nc net.Conn, state http.ConnState) {
	c := nc.(*conn)
	switch state {
	case http.StateNew:
		t.open.Add(1)
		t.admit(c)
	case http.StateActive:
		t.enter(c, stateActive)
	case http.StateIdle:
		t.enter(c, stateIdle)
	case http.StateClosed, http.StateHijacked:
		// If c was evicted, its slot may have a new owner by now. The handle is
		// stale then, and removes nothing.
		t.slots.Remove(c.handle)
		t.open.Done()
	}
}

// admit gives c a slot, if need be an idle connection's. Without one c is refused.
func (t *table) admit(c *conn) {
	for {
		handle, err := t.slots.Insert(c)
		if err == nil {
			c.handle = handle
			t.admitted.Add(1)
			return
		}
		victim, ok := t.slots.Pick(stateIdle)
		if !ok {
			t.refused.Add(1)
			return
		}
		t.evict(victim)
	}
}

// evict closes a connection, unless a request has reached it since it was picked.
// Its goroutine and this one both try to take it out of stateIdle, and one wins.
func (t *table) evict(victim slab.Handle) {
	if t.slots.Transition(victim, stateIdle, stateEvicted) != nil {
		return
	}
	if c, ok := t.slots.Remove(victim); ok {
		t.evicted.Add(1)
		_ = c.Close() // fails only if it is closed already
	}
}

// enter moves c to a state. It reports false if c was refused or evicted.
func (t *table) enter(c *conn, to slab.State) bool {
	if t.slots.Transition(c.handle, c.state, to) != nil {
		return false
	}
	c.state = to
	return true
}
