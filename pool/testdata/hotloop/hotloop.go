// Package hotloop is a user's loop, for a test that reads the code made for it.
package hotloop

import "github.com/choicepool/choicepool/pool"

// Hot exchanges each ID for another.
func Hot(p *pool.Pool[uint32], ids []uint32) (err error) {
	for i := 0; i < len(ids) && err == nil; i++ {
		if err = p.Release(ids[i]); err == nil {
			ids[i], err = p.Acquire()
		}
	}
	return err
}

// Shared is Hot for a Concurrent.
func Shared(p *pool.Concurrent[uint32]) error {
	id, err := p.Acquire()
	if err != nil {
		return err
	}
	return p.Release(id)
}
