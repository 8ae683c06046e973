//go:build !wasm && !plan9

package ledger_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"time"

	"github.com/choicepool/choicepool/pool"
	"github.com/choicepool/choicepool/pool/ledger"
)

// Ports keep their owners from one run to the next, and a sweep frees the leaked.
func Example() {
	ctx := context.Background()
	dir, err := os.MkdirTemp("", "example")
	check(err)
	defer func() { check(os.RemoveAll(dir)) }()

	run := func(owners ...string) *ledger.Ledger[uint16] {
		ports, err := pool.New[uint16](8000, 8999, pool.WithOrder(pool.Lowest))
		check(err)
		l, err := ledger.Open(ctx, filepath.Join(dir, "ports.ledger"), ports, ledger.WithCooldown(time.Minute))
		check(err)
		for _, owner := range owners {
			port, err := l.Acquire(ctx, owner)
			check(err)
			fmt.Println(owner, port)
		}
		return l
	}
	check(run("web", "db").Close())

	l := run("db", "cache")
	defer l.Close()
	fmt.Println(l.Reserve(ctx, "proxy", 8000))

	// A program would pass an age that lets a new owner get started.
	leaked, err := l.Sweep(ctx, 0, func(owner string) bool { return owner != "web" })
	check(err)
	fmt.Println("swept", leaked[0].ID)
	// Output:
	// web 8000
	// db 8001
	// db 8001
	// cache 8002
	// ledger: ID 8000 is held by "web"
	// swept 8000
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
