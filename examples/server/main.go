// Server is an HTTP server on 127.0.0.1 whose connection table is a slab.
//
// A client that finds the table full takes the slot of an idle connection, which
// is closed: first one that has been silent for a whole tick, then one that was never
// reused, and last a regular. If none is idle, or only regulars are and more
// connections than those have yet to send anything, it gets 503 Service Unavailable.
// A client that stalls while it sends a request or reads a reply loses its slot.
//
// Each request has an ID from a cyclic pool. An interrupt lets the requests under
// way finish, and a second one ends the program at once.
//
//	go run ./examples/server -slots 2
//	curl 'http://127.0.0.1:8080/?delay=5s'   # keeps a slot busy
//	curl http://127.0.0.1:8080/debug/vars    # the counts, under "server"
package main

import (
	"context"
	"expvar"
	"flag"
	"fmt"
	"log"
	"net"
	"os"
	"os/signal"
	"syscall"
	"time"
)

func main() {
	port := flag.Int("port", 8080, "port on 127.0.0.1; 0 picks a free one")
	var with settings
	flag.IntVar(&with.slots, "slots", 1024, "most connections to serve at a time")
	flag.DurationVar(&with.timeout, "timeout", 5*time.Second, "how long a client may stall in a request or a reply")
	flag.DurationVar(&with.tick, "tick", time.Second, "how often idle connections age; two ticks make one old")
	flag.DurationVar(&with.grace, "grace", 10*time.Second, "how long requests may go on after an interrupt")
	flag.Parse()
	log.SetFlags(0)
	log.SetPrefix("server: ")
	if flag.NArg() > 0 {
		log.Fatalf("unexpected argument %q; see -help", flag.Arg(0))
	}
	if err := run(*port, with); err != nil {
		log.Fatal(err)
	}
}

func run(port int, with settings) error {
	s, err := newServer(with)
	if err != nil {
		return err
	}
	expvar.Publish("server", expvar.Func(func() any { return s.counts() }))

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop) // the next signal has its usual effect

	l, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1), Port: port})
	if err != nil {
		return err
	}
	fmt.Printf("listening on http://%s\n", l.Addr())
	err = s.serve(ctx, l)
	fmt.Printf("stopped: %+v\n", s.counts())
	return err
}
