package pool

import (
	"errors"
	"fmt"
	"iter"
	"math/bits"
	"runtime"

	"github.com/choicepool/choicepool/unsafewords"
)

// A space is a pool's whole range, cut into shards at multiples of a power of
// two. It has every operation that is not on a hot path, once for both pool
// types. The zero space is closed.
type space struct {
	idRange
	order  Order
	shift  uint64 // offset>>shift is the shard
	shards []*shard
	// One region for all shards costs one system call, and a refusal cannot come
	// after some of them have used up the address space.
	region *unsafewords.Region
}

// newSpace cuts the range into at most the given number of shards. The orders
// other than Any need to see the whole range, and get one.
func newSpace(ids idRange, order Order, shards uint64) (space, error) {
	if order != Any {
		shards = 1
	}
	sp := space{idRange: ids, order: order, shift: uint64(bits.Len64(max(ceilDiv(ids.size, shards), blockIDs) - 1))}
	last, stride := (ids.size-1)>>sp.shift, layoutFor(1<<sp.shift, order).total()
	var err error
	if sp.region, err = unsafewords.New(last*stride + layoutFor(ids.size-last<<sp.shift, order).total()); err != nil {
		return space{}, fmt.Errorf("%w: %d IDs: %w", ErrTooLarge, ids.size, err)
	}
	for i := range last + 1 {
		from := i << sp.shift
		s, err := newShard(idRange{ids.first + from, min(1<<sp.shift, ids.size-from), ids.signed}, order, sp.region, i*stride)
		if err != nil {
			return space{}, errors.Join(err, sp.close())
		}
		sp.shards = append(sp.shards, s)
	}
	return sp, nil
}

func spaceFor[T ID](first, last T, opts []Option, shards uint64) (space, error) {
	ids, err := rangeOf(first, last)
	if err != nil {
		return space{}, err
	}
	c, err := configure(opts)
	if err != nil {
		return space{}, err
	}
	return newSpace(ids, c.order, shards)
}

func (sp *space) close() error {
	region := sp.region
	for _, s := range sp.shards {
		*s = shard{}
	}
	*sp = space{}
	return region.Close()
}

func (sp *space) reset() {
	if sp.size == 0 {
		panic(ErrClosed)
	}
	for _, s := range sp.shards {
		s.reset()
	}
}

func (sp *space) used() (n uint64) {
	for _, s := range sp.shards {
		n += s.used()
	}
	return n
}

// locate returns an offset's shard, and its word there.
func (sp *space) locate(offset uint64) (s *shard, word uint64) {
	return sp.shards[offset>>sp.shift], offset & (1<<sp.shift - 1) / wordIDs
}

// pieces yields a span's part in each shard, as the offset of the shard and a
// span within it.
func (sp *space) pieces(in span) iter.Seq2[uint64, span] {
	return func(yield func(uint64, span) bool) {
		for from := in.from; from < in.to; {
			base := from >> sp.shift << sp.shift
			to := min(in.to, base+1<<sp.shift)
			if !yield(base, span{from - base, to - base}) {
				return
			}
			from = to
		}
	}
}

func (sp *space) firstFree(in span) (offset uint64, ok bool) {
	for base, piece := range sp.pieces(in) {
		if offset, ok := sp.shards[base>>sp.shift].firstFree(piece); ok {
			return base + offset, true
		}
	}
	return 0, false
}

// firstUsed returns the offset of the first word with offsets of the span in use,
// and their bits. The bits are 0 if there is none. The span may overhang.
func (sp *space) firstUsed(in span) (at, used uint64) {
	for base, piece := range sp.pieces(span{in.from, min(in.to, sp.size)}) {
		s := sp.shards[base>>sp.shift]
		word, used := s.firstUsed(piece)
		runtime.KeepAlive(s)
		if used != 0 {
			return base + word*wordIDs, used
		}
	}
	return 0, 0
}

// stretches returns ascending spans outside which no offset is in use.
func (sp *space) stretches() (found []span) {
	for i, s := range sp.shards {
		base := uint64(i) << sp.shift
		for _, stretch := range s.stretches() {
			found = append(found, span{base + stretch.from, base + stretch.to})
		}
		runtime.KeepAlive(s)
	}
	return found
}

// usedWords is a sequence of nonzero words, each with the offset of its first
// bit, in ascending order.
type usedWords = iter.Seq2[uint64, uint64]

func (sp *space) usedWords() usedWords { return wordsIn(sp.stretches(), sp.firstUsed) }

// firstUsedFrom is firstUsed for all offsets from the given one on. It looks only
// at the stretches, because firstUsed pays anew for each gap between them.
func (sp *space) firstUsedFrom(from uint64) (at, used uint64) {
	if from >= sp.size {
		return 0, 0
	}
	for _, stretch := range sp.stretches() {
		if at, used := sp.firstUsed(span{max(from, stretch.from), stretch.to}); used != 0 {
			return at, used
		}
	}
	return 0, 0
}

func wordsIn(stretches []span, firstUsed func(span) (at, used uint64)) usedWords {
	return func(yield func(at, used uint64) bool) {
		for _, rest := range stretches {
			for at, used := firstUsed(rest); used != 0; at, used = firstUsed(rest) {
				if !yield(at, used) {
					return
				}
				rest.from = at + wordIDs
			}
		}
	}
}

// eachID yields the IDs of the words that are still in use when their turn comes.
func eachID[T ID](first uint64, words usedWords, inUse, yield func(T) bool) {
	for at, used := range words {
		for ; used != 0; used &= used - 1 {
			if id := T(first + at + lowestBit(used)); inUse(id) && !yield(id) {
				return
			}
		}
	}
}
