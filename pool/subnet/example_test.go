package subnet_test

import (
	"fmt"
	"log"
	"net/netip"

	"github.com/choicepool/choicepool/pool"
	"github.com/choicepool/choicepool/pool/subnet"
)

// The addresses of an IPv4 /24, less its gateway.
func Example() {
	lan, err := subnet.New(netip.MustParsePrefix("192.0.2.0/24"))
	if err != nil {
		log.Fatal(err)
	}
	first, last := lan.Hosts()
	hosts, err := pool.New(first, last, pool.WithOrder(pool.Lowest))
	if err != nil {
		log.Fatal(err)
	}
	gateway, err := lan.ID(netip.MustParseAddr("192.0.2.1"))
	if err != nil {
		log.Fatal(err)
	}
	if err := hosts.Exclude(gateway, gateway); err != nil {
		log.Fatal(err)
	}

	fmt.Println(hosts.Cap(), "addresses")
	for range 2 {
		id, err := hosts.Acquire()
		if err != nil {
			log.Fatal(err)
		}
		addr, _ := lan.Addr(id) // every ID of the pool is in the subnet
		fmt.Println(addr)
	}
	// Output:
	// 253 addresses
	// 192.0.2.2
	// 192.0.2.3
}

// A whole IPv6 /64 is one pool, whose memory follows the addresses in use.
func Example_ipv6() {
	lan, err := subnet.New(netip.MustParsePrefix("2001:db8::/64"))
	if err != nil {
		log.Fatal(err)
	}
	first, last := lan.Hosts()
	hosts, err := pool.New(first, last, pool.WithOrder(pool.Cyclic))
	if err != nil {
		log.Fatal(err)
	}

	id, err := hosts.Acquire()
	if err != nil {
		log.Fatal(err)
	}
	addr, _ := lan.Addr(id)
	fmt.Println(addr, "of", hosts.Cap())

	fixed, err := lan.ID(netip.MustParseAddr("2001:db8::dead:beef:0:53"))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(hosts.Reserve(fixed), hosts.Len())
	// Output:
	// 2001:db8::1 of 18446744073709551615
	// <nil> 2
}
