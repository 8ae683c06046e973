package pool_test

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/choicepool/choicepool/pool"
)

func Example() {
	ports, err := pool.New[uint16](49152, 65535)
	if err != nil {
		panic(err)
	}
	port, _ := ports.Acquire()
	fmt.Println(port, ports.Release(port))
	fmt.Println(ports.Release(port))
	// Output:
	// 49152 <nil>
	// pool: ID not in use: 49152
}

// A message ID should not come back while a reply may be under way.
func ExampleWithOrder() {
	messages, _ := pool.New(1, 3, pool.WithOrder(pool.Cyclic))
	for range 4 {
		id, _ := messages.Acquire()
		fmt.Print(id, " ")
		_ = messages.Release(id)
	}
	// Output: 1 2 3 1
}

// The low addresses of a subnet are for those who ask for them by number.
func ExamplePool_AcquireIn() {
	hosts, _ := pool.New[uint8](1, 254)
	_ = hosts.Reserve(10)
	dynamic, _ := hosts.AcquireIn(32, 254)
	fmt.Println(dynamic, errors.Is(hosts.Reserve(10), pool.ErrInUse))
	// Output: 32 true
}

func ExamplePool_MarshalBinary() {
	before, _ := pool.New(100, 999)
	_ = before.ReserveRange(500, 502)
	snapshot, _ := before.MarshalBinary()

	var after pool.Concurrent[uint16]
	if err := after.UnmarshalBinary(snapshot); err != nil {
		panic(err)
	}
	fmt.Println(slices.Collect(after.All()))
	// Output: [500 501 502]
}

func ExampleConcurrent_AcquireWait() {
	streams, _ := pool.NewConcurrent(7, 7)
	held, _ := streams.Acquire()
	go func() { _ = streams.Release(held) }()
	fmt.Println(streams.AcquireWait(context.Background()))
	// Output: 7 <nil>
}
