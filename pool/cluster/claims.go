package cluster

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"

	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/choicepool/choicepool/pool"
	"github.com/choicepool/choicepool/pool/cluster/internal/stock"
)

const (
	// fan is how many counts or returns go in a transaction. By default etcd takes 128.
	fan = 32
	// guesses is how many blocks are tried blindly before etcd is asked for a free one.
	guesses = 3
)

// claims takes blocks from etcd and gives them back, for one goroutine.
//
// Nobody watches the blocks: each change would go to every member. A member guesses
// while the range is roomy, and when it is crowded narrows down on a gap by counting.
type claims struct {
	lease          *lease
	prefix         string // of the blocks' keys
	ids, blockSize uint64
	describe       func(lo, hi uint64) string

	version int64  // of the member's key, as last seen
	newest  int64  // the token of the last block taken
	unsure  bool   // the claim on next has had no answer
	next    uint64 // the block being claimed
	leaving []stock.Block
	path    []span // while the range is crowded: all blocks, and ever smaller parts that had a gap
}

// A span is n blocks in a row.
type span struct{ first, n uint64 }

func (s span) pick() uint64 { return s.first + rand.Uint64N(s.n) }

func (c *claims) all() span { return span{0, (c.ids-1)/c.blockSize + 1} }

// take leases a free block, or returns pool.ErrExhausted if at some moment during
// the call there was none.
func (c *claims) take(ctx context.Context) (stock.Block, error) {
	for misses := 0; ; misses++ {
		if !c.unsure {
			c.next = c.all().pick()
			if len(c.path) > 0 || misses >= guesses {
				gap, err := c.findGap(ctx)
				if err != nil {
					return stock.Block{}, err
				}
				c.next = gap.pick()
			}
		}
		block, ok, err := c.claim(ctx, c.next)
		if c.unsure = err != nil; ok || err != nil {
			return block, err
		}
	}
}

// claim leases the block if it is free.
//
// A try that timed out may still arrive, and would lease a block that the member
// does not know of. So a claim is made on condition of the version of the member's
// key, and raises it: once one try is answered, no other can have an effect.
func (c *claims) claim(ctx context.Context, index uint64) (_ stock.Block, ok bool, _ error) {
	l, key, first := c.lease, numbered(c.prefix, index), index*c.blockSize
	block := stock.Block{Index: index, IDs: min(c.blockSize, c.ids-first)}
	value := fmt.Sprintf("%s %016x", c.describe(first, first+block.IDs-1), l.id)
	response, err := commit(ctx, l.client, together(
		when(clientv3.Compare(clientv3.Version(l.key), "=", c.version), []clientv3.Op{
			clientv3.OpPut(l.key, "", clientv3.WithIgnoreValue(), clientv3.WithLease(l.id)),
			when(createdAt(key, 0), []clientv3.Op{clientv3.OpPut(key, value, clientv3.WithLease(l.id))}),
		}),
		clientv3.OpGet(l.key),
		clientv3.OpGet(key)))
	if errors.Is(err, rpctypes.ErrLeaseNotFound) {
		return block, false, l.end(ErrLeaseLost)
	} else if err != nil {
		return block, false, err
	}
	member, holder := response.Responses[1].GetResponseRange().Kvs, response.Responses[2].GetResponseRange().Kvs
	if len(member) == 0 {
		return block, false, l.end(ErrLeaseLost)
	}
	c.version = member[0].Version
	// An older key under this lease is a block that is in stock, or is leaving.
	if len(holder) == 0 || holder[0].Lease != int64(l.id) || holder[0].CreateRevision <= c.newest {
		return block, false, nil
	}
	c.newest = holder[0].CreateRevision
	block.Token = c.newest
	return block, true, nil
}

// findGap returns blocks that were free a moment ago. It starts where it last
// found some, since etcd's work for a count follows the keys counted.
func (c *claims) findGap(ctx context.Context) (span, error) {
	if len(c.path) == 0 {
		c.path = append(c.path, c.all())
	}
	for {
		depth := len(c.path) - 1
		found, err := c.survey(ctx, c.path[depth])
		switch {
		case err != nil:
			return span{}, err
		case found.free == 0 && depth == 0:
			return span{}, pool.ErrExhausted
		case found.free == 0:
			c.path = c.path[:depth]
		case depth == 0 && found.free > c.all().n/2:
			c.path = nil // roomy again
			return found.part, nil
		case found.whole:
			return found.part, nil
		default:
			c.path = append(c.path, found.part)
		}
	}
}

// A finding is what a survey saw at one revision.
type finding struct {
	free  uint64 // blocks in all parts
	part  span   // the part of one free block, drawn at random so that members spread out
	whole bool   // all of that part is free
}

func (c *claims) survey(ctx context.Context, s span) (finding, error) {
	var parts []span
	var counts []clientv3.Op
	for step := (s.n-1)/fan + 1; s.n > 0; {
		part := span{s.first, min(step, s.n)}
		s = span{s.first + part.n, s.n - part.n}
		parts = append(parts, part)
		counts = append(counts, clientv3.OpGet(numbered(c.prefix, part.first),
			clientv3.WithRange(numbered(c.prefix, s.first)), clientv3.WithCountOnly()))
	}
	response, err := commit(ctx, c.lease.client, together(counts...))
	if err != nil {
		return finding{}, err
	}
	var found finding
	for i, part := range parts {
		free := part.n - min(part.n, uint64(response.Responses[i].GetResponseRange().Count))
		if found.free += free; free > 0 && rand.Uint64N(found.free) < free {
			found.part, found.whole = part, free == part.n
		}
	}
	return found, nil
}

// giveBack frees the blocks, and any that an earlier call could not. It deletes
// only the very key that was claimed, so a try that arrives late harms nobody.
func (c *claims) giveBack(ctx context.Context, blocks []stock.Block) {
	for c.leaving = append(c.leaving, blocks...); len(c.leaving) > 0; {
		var deletes []clientv3.Op
		for _, b := range c.leaving[:min(len(c.leaving), fan)] {
			key := numbered(c.prefix, b.Index)
			deletes = append(deletes, when(createdAt(key, b.Token), []clientv3.Op{clientv3.OpDelete(key)}))
		}
		if _, err := commit(ctx, c.lease.client, together(deletes...)); err != nil {
			return
		}
		c.leaving = c.leaving[len(deletes):]
	}
}
