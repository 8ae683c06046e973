package cluster_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/choicepool/choicepool/pool"
	"github.com/choicepool/choicepool/pool/cluster"
)

func ExampleOpenLedger() {
	ctx, client := context.Background(), cluster.LocalClient // yours comes from clientv3.New
	vlans, err := pool.New[uint16](2, 4094, pool.WithOrder(pool.Lowest))
	if err != nil {
		log.Fatal(err)
	}
	book, err := cluster.OpenLedger(ctx, client, "vlans", vlans)
	if err != nil {
		log.Fatal(err)
	}
	defer book.Close()
	fmt.Println(book.Acquire(ctx, "tenant-7")) // the same VLAN on every machine, until it is released
	// Output: 2 <nil>
}

func ExampleNewPool() {
	ctx, client := context.Background(), cluster.LocalClient // yours comes from clientv3.New
	workers, err := cluster.NewPool(ctx, client, "workers", 0, 1023, cluster.WithBlock(1))
	if err != nil {
		log.Fatal(err)
	}
	defer workers.Close()
	id, err := workers.Acquire(ctx)
	if err != nil {
		log.Print(err) // pool.ErrExhausted if 1,024 workers are alive
		return
	}
	token, ok := workers.Token(id)
	// Work as id, send token with each write, and stop when workers.Lost() is closed.
	fmt.Println(token > 0, ok)
	// Output: true true
}

// The main module compiles the docs' Go blocks, but cannot import this one. It passes over
// those marked "go cluster", which must be parts of this file.
func TestTheDocsShowTheseExamples(t *testing.T) {
	if _, err := os.Stat("../../go.mod"); err != nil {
		t.Skip("the docs are not part of this module's zip")
	}
	read := func(path string) string {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		return strings.NewReplacer("\t", "", "\r", "").Replace(string(text))
	}
	source := read("example_test.go")
	blocks := regexp.MustCompile("(?s)```go cluster\n(.*?)```").FindAllStringSubmatch(read("../../README.md")+read("../../docs/cluster.md"), -1)
	for _, block := range blocks {
		if !strings.Contains(source, block[1]) {
			t.Errorf("no example has:\n%s", block[1])
		}
	}
	if len(blocks) == 0 {
		t.Error("found no block")
	}
}
