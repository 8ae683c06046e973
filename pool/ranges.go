package pool

import (
	"fmt"
	"math/bits"
	"math/rand/v2"
	"runtime"
)

func (sp *space) exhausted() error {
	sp.shards[0].failed++
	return ErrExhausted
}

// room checks that n IDs are free.
func (sp *space) room(n uint64) error {
	if sp.size == 0 {
		return ErrClosed
	}
	if n > sp.size-sp.used() {
		return sp.exhausted()
	}
	return nil
}

func acquireN[T ID](sp *space, dst []T) error {
	if err := sp.room(uint64(len(dst))); err != nil {
		return err
	}
	for _, s := range sp.shards {
		n := min(uint64(len(dst)), s.size-s.used())
		for i := range n {
			id, _ := s.acquire() // it has room
			dst[i] = T(id)
		}
		s.countFresh()
		dst = dst[n:]
	}
	return nil
}

func (sp *space) release(id uint64) error {
	offset, err := sp.offset(id)
	if err != nil {
		return err
	}
	return sp.shards[offset>>sp.shift].release(id)
}

func (sp *space) inUse(id uint64) bool {
	offset := id - sp.first
	return offset < sp.size && sp.shards[offset>>sp.shift].inUse(id)
}

// flip changes an ID's bit and nothing else.
func (sp *space) flip(id uint64) {
	offset := id - sp.first
	s, word := sp.locate(offset)
	s.words[word] ^= 1 << (offset % wordIDs)
	runtime.KeepAlive(s)
}

// releaseN first rehearses on the bits alone, which finds an ID named twice
// without taking memory.
func releaseN[T ID](sp *space, ids []T) error {
	if sp.size == 0 {
		return ErrClosed
	}
	good := 0
	for ; good < len(ids) && sp.inUse(uint64(ids[good])); good++ {
		sp.flip(uint64(ids[good]))
	}
	for _, id := range ids[:good] {
		sp.flip(uint64(id))
	}
	if good < len(ids) {
		return sp.refuseRelease(uint64(ids[good]))
	}
	for _, id := range ids {
		_ = sp.release(uint64(id)) // rehearsed
	}
	return nil
}

// change applies shard.take or shard.give to each word of a span.
func (sp *space) change(in span, apply func(s *shard, word, mask uint64)) {
	for at := in.from &^ (wordIDs - 1); at < in.to; at += wordIDs {
		s, word := sp.locate(at)
		apply(s, word, in.mask(at/wordIDs))
	}
}

func (sp *space) takeOne(offset uint64) {
	s, word := sp.locate(offset)
	s.take(word, 1<<(offset%wordIDs))
}

func (sp *space) reserve(id uint64) error {
	offset, err := sp.offset(id)
	if err != nil {
		return err
	}
	if sp.inUse(id) {
		return sp.refuse(ErrInUse, id)
	}
	sp.takeOne(offset)
	return nil
}

func (sp *space) reserveRange(lo, hi uint64) error {
	in, err := sp.span(lo, hi)
	if err != nil {
		return err
	}
	if at, used := sp.firstUsed(in); used != 0 {
		return sp.refuse(ErrInUse, sp.first+at+lowestBit(used))
	}
	sp.change(in, (*shard).take)
	return nil
}

func (sp *space) releaseRange(lo, hi uint64) error {
	in, err := sp.span(lo, hi)
	if err != nil {
		return err
	}
	if offset, ok := sp.firstFree(in); ok {
		return sp.refuse(ErrNotInUse, sp.first+offset)
	}
	sp.change(in, (*shard).give)
	return nil
}

func (sp *space) acquireIn(lo, hi uint64) (uint64, error) {
	in, err := sp.span(lo, hi)
	if err != nil {
		return 0, err
	}
	start := in.from
	if sp.order == Random {
		start += rand.Uint64N(in.to - in.from)
	}
	offset, ok := sp.firstFree(span{start, in.to})
	if !ok {
		offset, ok = sp.firstFree(span{in.from, start})
	}
	if !ok {
		return 0, sp.exhausted()
	}
	sp.takeOne(offset)
	return sp.first + offset, nil
}

func (sp *space) acquireRun(n uint64) (uint64, error) {
	if n == 0 && sp.size > 0 {
		return 0, fmt.Errorf("%w: a run of 0 IDs, the least is 1", ErrOutOfRange)
	}
	if err := sp.room(n); err != nil {
		return 0, err
	}
	for starts := (span{0, sp.size - n + 1}); ; {
		start, ok := sp.firstFree(starts)
		if !ok {
			return 0, sp.exhausted()
		}
		at, used := sp.firstUsed(span{start, start + n})
		if used == 0 {
			sp.change(span{start, start + n}, (*shard).take)
			return sp.first + start, nil
		}
		starts.from = at + uint64(bits.Len64(used))
	}
}
