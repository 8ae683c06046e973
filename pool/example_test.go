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

// Under Cyclic the IDs go around, as sequence numbers do.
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

// A message ID should not come back while a reply may be under way.
func ExampleWithQuarantine() {
	messages, _ := pool.New(1, 100, pool.WithOrder(pool.Lowest), pool.WithQuarantine(2))
	for range 6 {
		id, _ := messages.Acquire()
		fmt.Print(id, " ")
		_ = messages.Release(id)
	}
	// Output: 1 2 3 1 2 3
}

// A pool can be any set of ranges.
func ExamplePool_Include() {
	ports, _ := pool.New[uint16](30000, 32767)
	if err := errors.Join(ports.Include(80, 80), ports.Include(443, 443), ports.Exclude(31000, 31999)); err != nil {
		panic(err)
	}
	for lo, hi := range ports.Ranges() {
		fmt.Printf("%d..%d ", lo, hi)
	}
	fmt.Println(ports.Cap())
	fmt.Println(ports.Reserve(8080))
	// Output:
	// 80..80 443..443 30000..30999 32000..32767 1770
	// pool: out of range: ID 8080 is excluded
}
