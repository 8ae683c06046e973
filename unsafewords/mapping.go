package unsafewords

import (
	"fmt"
	"runtime"
	"sync"
	"weak"
)

// A mapping is the part of a Region that outlives it. Close, the cleanup and
// unmapForgotten may all reach it, and only the first may unmap: by the time
// the second comes, the addresses can belong to someone else.
type mapping struct {
	words []uint64
	once  sync.Once
}

// collectable holds the live mappings that have a cleanup, with their owners.
var collectable = struct {
	sync.Mutex
	owners map[*mapping]weak.Pointer[Region]
}{owners: map[*mapping]weak.Pointer[Region]{}}

func (m *mapping) unmap() (err error) {
	m.once.Do(func() {
		if err = unmapWords(m.words); err != nil {
			err = fmt.Errorf("unsafewords: unmapping: %w", err)
		}
		collectable.Lock()
		defer collectable.Unlock()
		delete(collectable.owners, m)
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
