package main

import (
	"expvar"
	"net"
	"net/http"
	"sync"

	"github.com/choicepool/choicepool/pool/slab"
)

// The states of a connection in the table. Between requests it is idle, in one of
// five states that tell how long it has been so and whether it was ever reused.
const (
	stateNew          slab.State = iota // has not sent a request yet
	stateActive                         // is being served
	stateOnce                           // has had one request
	stateOnceQuiet                      // and none since the last tick
	stateRegular                        // has had several
	stateRegularQuiet                   // and none since the last tick
	stateOld                            // has had none for a whole tick
	stateEvicted                        // was idle, and is about to be closed
	states            = iota
)

// idleStates are in the order in which their connections are evicted.
var idleStates = [...]slab.State{stateOld, stateOnceQuiet, stateOnce, stateRegularQuiet, stateRegular}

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
		if c.requests++; c.requests == 1 {
			t.enter(c, stateOnce)
		} else {
			t.enter(c, stateRegular)
		}
	case http.StateClosed, http.StateHijacked:
		// If c was evicted, its slot may have a new owner by now. The handle is
		// stale then, and removes nothing.
		t.slots.Remove(c.handle)
		t.open.Done()
	}
}

// age is one tick. It looks at no clock and at no connection.
func (t *table) age() {
	t.slots.MoveAll(stateOnceQuiet, stateOld)
	t.slots.MoveAll(stateRegularQuiet, stateOld)
	t.slots.MoveAll(stateOnce, stateOnceQuiet)
	t.slots.MoveAll(stateRegular, stateRegularQuiet)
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
		if !t.evict() {
			t.refused.Add(1)
			return
		}
	}
}

// evict closes the idle connection that is least likely to be missed, if there is one.
func (t *table) evict() bool {
	for _, state := range idleStates {
		// Clients that connect and say nothing must not push out those that talk.
		if state == stateRegularQuiet && t.slots.Count(stateNew) > t.slots.Count(stateRegularQuiet)+t.slots.Count(stateRegular) {
			return false
		}
		victim, ok := t.slots.Claim(state, stateEvicted)
		if !ok {
			continue
		}
		if c, ok := t.slots.Remove(victim); ok {
			t.evicted.Add(1)
			_ = c.Close() // fails only if it is closed already
		}
		return true
	}
	return false
}

// enter moves c to a state. It reports false if c was refused or evicted: its
// goroutine and evict may both try to take it out of an idle state, and one wins.
func (t *table) enter(c *conn, to slab.State) bool {
	for {
		from, ok := t.slots.State(c.handle)
		if !ok || from == stateEvicted {
			return false
		}
		if t.slots.Transition(c.handle, from, to) == nil {
			return true
		}
	}
}
