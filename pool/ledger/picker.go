package ledger

import (
	"math/rand/v2"
	"sort"
	"time"

	"github.com/choicepool/choicepool/pool"
)

type picker[T pool.ID] struct {
	ids   *pool.Pool[T]
	aside [][2]T
	from  T
	apart time.Time
}

func isClosed[T pool.ID](ids *pool.Pool[T]) bool { return ids.Cap() == 0 }

func newPicker[T pool.ID](ids *pool.Pool[T]) *picker[T] {
	p := &picker[T]{ids: ids}
	for id := range ids.All() {
		if n := len(p.aside); n > 0 && p.aside[n-1][1] == id-1 {
			p.aside[n-1][1] = id
		} else {
			p.aside = append(p.aside, [2]T{id, id})
		}
	}
	return p
}

func (p *picker[T]) pick(now time.Time) (T, error) {
	if now.Before(p.apart) {
		_, last := p.ids.Range()
		if id, err := p.ids.AcquireIn(p.from, last); err == nil {
			return id, nil
		}
	}
	return p.ids.Acquire()
}

func (p *picker[T]) claim(id T) error {
	if p.isAside(id) {
		return errorOf(pool.ErrInUse, "ID %d is reserved in the pool", id)
	}
	if p.ids.InUse(id) {
		return nil
	}
	return p.ids.Reserve(id)
}

func (p *picker[T]) take(id T) { _ = p.claim(id) }

func (p *picker[T]) free(id T) {
	if p.ids.InUse(id) && !p.isAside(id) {
		_ = p.ids.Release(id)
	}
}

func (p *picker[T]) resumeAfter(T) {}

func (p *picker[T]) moveApart(lost T, now time.Time) {
	p.from, p.apart = lost+T(rand.Uint64N(min(p.ids.Cap()-p.ids.Len(), 1<<16)+1)), now.Add(time.Second)
}

func (p *picker[T]) isAside(id T) bool {
	i := sort.Search(len(p.aside), func(i int) bool { return p.aside[i][1] >= id })
	return i < len(p.aside) && p.aside[i][0] <= id
}
