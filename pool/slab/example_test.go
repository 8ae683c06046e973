package slab_test

import (
	"errors"
	"fmt"
	"log"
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
