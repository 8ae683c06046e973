package slab_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"sync"

	"github.com/choicepool/choicepool/pool/slab"
)

func Example() {
	names, err := slab.New[string](1 << 20)
	if err != nil {
		log.Fatal(err)
	}

	first, _ := names.Insert("alpha")
	names.Remove(first)
	second, _ := names.Insert("beta") // the same slot, under a new handle

	_, ok := names.Get(first)
	name, _ := names.Get(second)
	fmt.Println(ok, *name)
	// Output: false beta
}

// A full table makes room by dropping an idle entry.
func ExampleSlab_Pick() {
	const (
		busy slab.State = iota
		idle
	)
	peers, err := slab.New[string](2, slab.WithStates(2))
	if err != nil {
		log.Fatal(err)
	}

	_, _ = peers.Insert("db-1")
	h, _ := peers.Insert("db-2")
	if err := peers.Transition(h, busy, idle); err != nil {
		log.Fatal(err)
	}

	if _, err := peers.Insert("db-3"); errors.Is(err, slab.ErrFull) {
		victim, _ := peers.Pick(idle)
		fmt.Println(peers.Remove(victim))
	}
	// Output: db-2 true
}

func ExampleConcurrent_Update() {
	hits, err := slab.NewConcurrent[int](100)
	if err != nil {
		log.Fatal(err)
	}

	h, _ := hits.Insert(0)
	var workers sync.WaitGroup
	for range 8 {
		workers.Go(func() {
			if err := hits.Update(h, func(n *int) { *n++ }); err != nil {
				log.Print(err)
			}
		})
	}
	workers.Wait()
	fmt.Println(hits.Get(h))
	// Output: 8 true
}

// A bounded pool of outgoing connections: a caller borrows an idle one, and waits
// in line if all are busy.
func ExampleConcurrent_ClaimWait() {
	const (
		idle slab.State = iota
		busy
	)
	conns, err := slab.NewConcurrent[net.Conn](2, slab.WithStates(2))
	if err != nil {
		log.Fatal(err)
	}
	for range conns.Cap() {
		conn, peer := net.Pipe() // stands for a Dial
		go func() { _, _ = io.Copy(io.Discard, peer) }()
		defer func() { _ = conn.Close() }()
		_, _ = conns.Insert(conn)
	}

	send := func(ctx context.Context, message string) error {
		h, err := conns.ClaimWait(ctx, idle, busy)
		if err != nil {
			return err
		}
		conn, _ := conns.Get(h)
		if _, err := io.WriteString(conn, message); err != nil {
			conns.Remove(h) // the Insert of a replacement goes to the next in line
			return errors.Join(err, conn.Close())
		}
		return conns.Transition(h, busy, idle)
	}

	var callers sync.WaitGroup
	for range 8 {
		callers.Go(func() {
			if err := send(context.Background(), "ping"); err != nil {
				fmt.Println(err)
			}
		})
	}
	callers.Wait()
	fmt.Println(conns.Count(idle), "idle")
	// Output: 2 idle
}

// Entries age without a clock: each tick moves all of them one state on.
func ExampleSlab_MoveAll() {
	const (
		used slab.State = iota
		quiet
		expired
	)
	sessions, err := slab.New[string](100, slab.WithStates(3))
	if err != nil {
		log.Fatal(err)
	}
	tick := func() {
		sessions.MoveAll(quiet, expired)
		sessions.MoveAll(used, quiet)
	}

	h, _ := sessions.Insert("in use")
	_, _ = sessions.Insert("forgotten")
	tick()
	_ = sessions.SetState(h, used)
	tick()
	for h, name := range sessions.InState(expired) {
		fmt.Println(*name)
		sessions.Remove(h)
	}
	// Output: forgotten
}
