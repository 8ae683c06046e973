package unsafewords

import (
	"runtime"
	"sync"
	"weak"
)

// A mapping is the part of a Region that outlives it. Close, the cleanup and
// unmapForgotten may all reach it, and only the first may give the lot back: by
// the time the second comes, the addresses can belong to someone else.
type mapping struct {
	lot   lot
	once  sync.Once
	round uint64 // of collectable, when the mapping joined it
}

func (m *mapping) bytes() uint64 { return uint64(len(m.lot.words)) * 8 }

// collectable holds the live mappings that have a cleanup, with their owners.
var collectable = struct {
	sync.Mutex
	owners map[*mapping]weak.Pointer[Region]
	round  uint64 // counts the calls of beginRound
	young  uint64 // bytes of the mappings of this round
}{owners: map[*mapping]weak.Pointer[Region]{}}

func (m *mapping) unmap() (err error) {
	m.once.Do(func() {
		err = process.giveBack(m.lot)
		collectable.Lock()
		defer collectable.Unlock()
		if _, ok := collectable.owners[m]; ok && m.round == collectable.round {
			collectable.young -= m.bytes()
		}
		delete(collectable.owners, m)
		m.lot = lot{} // the collector must not meet these addresses if its heap grows there
	})
	return err
}

// abandon unmaps for an owner that is gone, so nobody is left to hear an error.
func (m *mapping) abandon() { _ = m.unmap() }

func (r *Region) unmapWhenForgotten() {
	r.cleanup = runtime.AddCleanup(r, (*mapping).abandon, r.mapping)
	collectable.Lock()
	defer collectable.Unlock()
	collectable.owners[r.mapping] = weak.Make(r)
	r.mapping.round = collectable.round
	collectable.young += r.mapping.bytes()
}

// youngBytes returns the size of the mappings of this round that are still open.
func youngBytes() uint64 {
	collectable.Lock()
	defer collectable.Unlock()
	return collectable.young
}

// beginRound makes every mapping old.
func beginRound() {
	collectable.Lock()
	defer collectable.Unlock()
	collectable.round++
	collectable.young = 0
}

// unmapForgotten collects, and unmaps what that found unreachable. Cleanups run
// at some later time, too late for a caller that needs the room now.
func unmapForgotten() {
	runtime.GC()
	var forgotten []*mapping
	collectable.Lock()
	for m, owner := range collectable.owners {
		if owner.Value() == nil {
			forgotten = append(forgotten, m)
		}
	}
	collectable.Unlock()
	for _, m := range forgotten {
		m.abandon()
	}
}
