package cluster

import (
	"fmt"
	"math/bits"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/choicepool/choicepool/pool"
)

// An Option changes how [NewPool] joins.
type Option func(*options)

type options struct {
	block uint64
	ttl   time.Duration
}

// WithBlock sets how many IDs a member leases at a time. With 1, a member takes
// no ID ahead of need and gives a released one back within a second or so, which suits
// worker IDs.
//
// The default is 1,024, or for a small range the greatest power of two that cuts it
// into 256 blocks or more. The last block of a range may be short.
func WithBlock(ids uint64) Option { return func(o *options) { o.block = ids } }

// WithTTL sets how long a member's blocks outlive it, and so about how long it can
// do without etcd. The default is 10 seconds. The time is rounded up to whole
// seconds, and etcd raises it to its own least, which is 2 seconds by default.
func WithTTL(d time.Duration) Option { return func(o *options) { o.ttl = d } }

func optionsFor(ids uint64, opts []Option) (options, error) {
	o := options{block: 1 << (bits.Len64(min(max(ids/256, 1), 1024)) - 1), ttl: 10 * time.Second}
	for _, set := range opts {
		if set != nil {
			set(&o)
		}
	}
	// Half of etcd's limit keeps the sums of times from overflowing.
	const longest = clientv3.MaxLeaseTTL / 2 * time.Second
	switch {
	case o.block == 0:
		return o, fmt.Errorf("%w: a block of 0 IDs", pool.ErrOutOfRange)
	case o.ttl <= 0 || o.ttl > longest:
		return o, fmt.Errorf("%w: a TTL of %v", pool.ErrOutOfRange, o.ttl)
	}
	o.block = min(o.block, ids)
	return o, nil
}

func (o options) seconds() int64 { return int64((o.ttl + time.Second - 1) / time.Second) }
